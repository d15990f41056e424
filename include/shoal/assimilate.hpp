// The posterior over whole trajectories of time-stepping agents, given observations, by Markov chain Monte Carlo
// (Tang and Malleson 2022). docs/guide/assimilate.md describes it.
#pragma once

#include "shoal/data_file.hpp"
#include "shoal/engine.hpp"
#include "shoal/fit.hpp"
#include "shoal/model_file.hpp"
#include "shoal/stepping.hpp"

#pragma GCC visibility push(default)
namespace shoal {

enum class Sampler : bool {
  flip,   ///< flips of single counts, in turns with moves of whole paths
  pivot,  ///< ordered pivots, for tiny problems
};

struct AssimilateOptions {
  DataFile data;
  std::optional<std::string> origin;  ///< the table's time or date at which the model starts
  std::optional<double> until;        ///< the number of steps; by default the model's
  std::optional<abm::Limit> limit;    ///< by default the model's
  Sampler sampler = Sampler::flip;
  std::optional<std::uint64_t> samples;  ///< feasible states over all chains; by default until they suffice
  std::optional<std::uint64_t> burn_in;  ///< likewise; by default from the size of the problem
  std::uint64_t chains = 4;
  std::uint64_t paths = 4;  ///< how many sampled trajectories to keep
  double path_share = 0.9;  ///< of the flip sampler's samples, those that move paths instead
  EngineOptions engine;
  std::vector<std::string> fit;     ///< the parameters to sample together with the trajectory
  std::vector<std::string> priors;  ///< of those, such as "p=beta:2:8"
};

/// The posterior of one quantity at one time. `rhat` and `effective_size` are NaN if it never changed.
struct PosteriorSummary {
  double mean;
  double sd;
  double standard_error;
  double rhat;
  double effective_size;
};

/// How one Markov chain has moved.
struct ChainSummary {
  double temperature;
  double infeasible_share;            ///< of the states after a flip or a pivot
  double acceptance;                  ///< of flips, or of pivots to another vertex
  double path_acceptance;             ///< NaN if no path was to be moved
  std::vector<double> log_posterior;  ///< at evenly spaced draws
};

struct SampledTrajectory {
  abm::Trajectory action_counts;
  double log_posterior;  ///< of the probability of the trajectory and the data together
};

struct Assimilation {
  int steps;
  std::vector<std::string> names;    ///< the states and then the observables
  std::vector<std::string> actions;  ///< their rules
  std::string origin;                ///< the date of the time 0, if the table has dates
  std::vector<abm::Observation> observations;
  std::uint64_t samples;
  std::uint64_t burn_in;
  std::vector<PosteriorSummary> occupancy;    ///< by time and state, from all samples
  std::vector<PosteriorSummary> observables;  ///< by time and observable, from the draws
  PosteriorSummary log_posterior;
  double worst_rhat;
  bool has_mixed;
  std::vector<ChainSummary> chains;
  std::vector<SampledTrajectory> paths;
  SampledTrajectory most_probable;
  std::vector<std::string> warnings;
  RunStats stats;
  std::optional<Fit> fit;
};

/// Data that no trajectory can give are an InputError. It is a ComputationError if none is found.
Assimilation assimilate(const ModelFile& model, const AssimilateOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
