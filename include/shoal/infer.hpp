// Hidden states and rates from noisy observations: smoothing, maximum likelihood, profiles and particle MCMC.
// docs/guide/infer.md and docs/guide/fitting.md describe the methods, and docs/reference/observations.md the texts in
// the options.
#pragma once

#include <limits>

#include "shoal/boxes.hpp"
#include "shoal/data_file.hpp"
#include "shoal/fit.hpp"
#include "shoal/master.hpp"
#include "shoal/simulate.hpp"

#pragma GCC visibility push(default)
namespace shoal {

enum class InferenceMethod : unsigned char {
  exact,      ///< forward-backward on the master equation
  meanfield,  ///< a factorised approximation
  particle,   ///< particle filters, whose stepper is the method of `engine`
};

enum class Optimiser : unsigned char { quasi_newton, em, iterated_filtering };

struct InferOptions {
  DataFile data;
  std::vector<std::string> noise;      ///< observation models, such as "gaussian:20" or "cases=poisson"
  std::vector<NamedFormula> observed;  ///< what a column shows, if its heading does not say
  std::vector<std::string> initial;    ///< uncertain initial counts, such as "I=uniform:1:10"
  std::optional<std::string> origin;   ///< the table's time or date at which the model starts

  // Outputs beside the table's times.
  std::optional<double> until;  ///< the end of a forecast
  std::optional<std::uint64_t> points;
  std::vector<double> times;
  std::uint64_t paths = 0;  ///< how many to draw from the posterior

  std::optional<InferenceMethod> method;  ///< by default whichever suits
  std::vector<Bound> bounds;
  std::optional<double> step;  ///< of the mean field
  std::optional<std::uint64_t> particles;
  std::optional<double> accuracy;  ///< wanted of the log-likelihood; by default 0.02, if a few seconds give that

  std::vector<std::string> fit;        ///< the parameters to estimate; "noise" stands for the numbers in `noise`
  std::vector<std::string> priors;     ///< for particle MCMC, such as "k=lognormal:1:0.5"
  std::optional<Optimiser> optimiser;  ///< by default quasi-Newton, or iterated filtering with particles
  std::optional<std::uint64_t> iterations;

  EngineOptions engine;
  std::vector<double> quantiles;  ///< the levels of those to report of the posterior and the observations

  // Independent runs of the model in one table.
  std::optional<std::string> units;   ///< the column whose values tell the runs apart
  bool snapshots = false;             ///< each row is a run of its own
  std::vector<std::string> per_unit;  ///< parameters that are estimated for each unit

  double floor = 0;                     ///< added to the probability of each observation, to allow for outliers
  std::vector<std::string> ranges;      ///< that unknowns must stay in, such as "k=0.1:10"
  std::optional<std::uint64_t> starts;  ///< of iterated filtering
  std::vector<std::string> profiles;    ///< names of unknowns, or one with its values, such as "k=1,2,3"
  std::vector<NamedFormula> derived;    ///< functions of the parameters, such as {"R0", "beta / gamma"}
  std::uint64_t simulations = 0;        ///< how many tables to simulate from the fitted model
  bool likelihood_only = false;         ///< the states are not estimated
};

struct ExactDiagnostics {
  std::size_t states = 0;
  std::vector<Bound> bounds;
  double truncation_error = 0;  ///< the expected number of jumps that the bounds have held back
};

struct MeanFieldDiagnostics {
  std::size_t chains = 0;
  std::uint64_t steps = 0;  ///< of the finest grid
  int sweeps = 0;           ///< on all grids
  double step_error = std::numeric_limits<double>::quiet_NaN();
  double acceptance = std::numeric_limits<double>::quiet_NaN();  ///< of the proposed paths
  std::uint64_t proposals = 0;
  bool has_edge_messages = false;  ///< it has followed pairs of neighbours, and not each agent alone
};

struct ParticleDiagnostics {
  std::uint64_t particles = 0;
  double standard_error = 0;
  std::vector<double> filter_sizes;    ///< effective, by time
  std::vector<double> smoother_sizes;  ///< likewise
};

/// One cell of the table.
struct ObservedValue {
  double time;
  double value;
  std::optional<std::uint32_t> agent;
};

struct ObservedColumn {
  std::string name;
  std::string shows;
  std::string noise;
  std::optional<std::size_t> reported;                     ///< what it shows, among the names of the statistics
  double gain = std::numeric_limits<double>::quiet_NaN();  ///< the mean observation over that, if it is a constant
  std::vector<ObservedValue> observations;
  std::vector<std::vector<double>> predicted;  ///< quantiles of a new observation, by level and time
  std::vector<std::vector<double>> simulated;  ///< by simulation and time
};

/// The highest log-likelihood at each of some values of one unknown.
struct Profile {
  std::string name;
  std::vector<double> values;  ///< increasing
  std::vector<double> logliks;
  std::vector<double> standard_errors;  ///< of those, from particles
  std::vector<double> smoothed;         ///< the curve from which the interval is read, at the same values
  double cutoff = 0;                    ///< the height of that curve at the ends of the interval
  /// The ends of the 95% confidence interval. One is NaN if the profile does not fall so far on that side.
  double low = std::numeric_limits<double>::quiet_NaN();
  double high = std::numeric_limits<double>::quiet_NaN();
};

struct Inference {
  InferenceMethod method = InferenceMethod::exact;
  std::string reason;  ///< for the method, if it was not asked for
  std::vector<ObservedColumn> columns;
  std::string origin;  ///< the date of the time 0, if the table has dates
  std::vector<double> times;
  double last_observed = 0;

  double loglik = 0;
  Statistics statistics;
  std::vector<std::uint8_t> agent_paths;  ///< by path, time and agent
  std::optional<ExactDiagnostics> exact;
  std::optional<MeanFieldDiagnostics> mean_field;
  std::optional<ParticleDiagnostics> particle;
  std::optional<Fit> fit;
  std::vector<std::string> warnings;
  RunStats stats;
  /// The posterior of each name, by time and name; none if those are over 10,000 together. One that has no values is
  /// undefined at its time.
  std::vector<std::vector<Marginal>> distributions;
  /// The log-likelihood of each time's data given the earlier ones. They add up to `loglik`. The mean field has none.
  std::vector<double> conditional_logliks;
  std::vector<Profile> profiles;
  /// With the option `units`, these have the columns, the times and the states, and their log-likelihoods add up.
  std::vector<Inference> units;
  std::string unit;  ///< the name of one of those
};

Inference infer(const ModelFile& model, const InferOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
