// Statistics of an ensemble at given times, or averaged over a long time.
#pragma once

#include "shoal/engine.hpp"
#include "shoal/histogram.hpp"
#include "shoal/model_file.hpp"

#pragma GCC visibility push(default)
namespace shoal {

/// What to say of a distribution beyond its moments.
struct Detail {
  std::vector<double> quantiles;  ///< levels from 0 to 1
  int histogram_bins = 0;         ///< the most bins; 0 for no histogram

  [[nodiscard]] bool wanted() const { return !quantiles.empty() || histogram_bins > 0; }
};

/// One species or observable at one time.
struct Summary {
  double mean;
  double sd;
  double standard_error;
  std::vector<double> quantiles;
  Histogram histogram;
};

struct SimulateOptions {
  std::vector<double> times;  ///< increasing, from the model's initial time or later
  std::uint64_t runs = 1000;
  Detail detail;
  std::uint64_t paths = 0;     ///< how many of the trajectories to keep whole
  bool end_histogram = false;  ///< one at the last time, even if `detail` asks for none
  EngineOptions engine;
  bool per_agent = false;               ///< of individual agents: also the probabilities of each
  std::vector<NamedFormula> summaries;  ///< numbers for each run, such as {"peak", "highest(I)"}
  std::vector<NamedFormula> observed;   ///< the columns of synthetic data, such as {"cases", "new(infection)"}
  std::vector<std::string> noise;       ///< their observation models, such as "poisson" or "cases=binomial:0.5"
  /// Of individual agents: the states in which one is infected, if it is to be recorded who infects whom.
  std::vector<std::string> transmissions;
};

struct SteadyOptions {
  std::optional<double> until;  ///< the length of each run; by default it grows until the averages settle
  std::uint64_t runs = 128;
  Detail detail;
  EngineOptions engine;
  bool per_agent = false;
  /// Without `until`: the runs grow until each mean has this relative standard error, and each agent's probabilities
  /// this absolute one. By default it is 0.001, as far as some seconds allow.
  std::optional<double> accuracy;
  /// The angular frequencies at which to estimate power spectra. If empty, they are chosen.
  std::optional<std::vector<double>> frequencies;
};

/// The power spectra of the stationary process. Each integrates to the variance times pi over the positive frequencies.
struct PowerSpectra {
  std::vector<double> frequencies;
  std::vector<std::vector<double>> densities;  ///< by name and frequency
  std::vector<std::vector<double>> errors;
};

/// The stretch of each run that a time average covers.
struct Averaging {
  double from;
  double until;
  bool settled;  ///< false if a warning says why the error bars cannot be trusted
};

/// The probability that each individual agent is in each state.
struct AgentChances {
  std::vector<double> mean;            ///< by time, agent and state
  std::vector<double> standard_error;  ///< likewise, if they are sampled
};

/// The distribution of a number that sums up each run.
struct RunSummary {
  std::string name;
  Summary summary;     ///< always with a histogram
  std::uint64_t runs;  ///< that have a value, and that it is over: a first time may not come
};

/// Numbers under their headings.
struct NumberTable {
  std::vector<std::string> columns;
  std::vector<double> values;  ///< by row and column
};

/// How many others the cases of one group infect, up to the end of their runs.
struct Offspring {
  double cases;  ///< in a run, on average
  double mean;   ///< for each case; NaN if there is none
  double standard_error;
};

/// A case begins when an agent enters one of the infected states from another state, or starts in one.
struct Transmissions {
  /// Cases without a source are generation 0. The hundredth entry also has all later generations.
  std::vector<Offspring> by_generation;
  std::vector<Offspring> by_time;  ///< by output time: of the cases since the one before
  Summary generation_time;         ///< from the source's infection to that of the case; always with a histogram
  double unfinished;               ///< the share of the cases that are still infected at the end
  /// A row for each case of each path, or else of the first run: the path, the time, the agent and its source as
  /// numbers from 0, and the generation. The source is NaN if there is none.
  NumberTable tree;
};

/// The statistics of one model.
struct Statistics {
  std::vector<std::string> names;               ///< the species and then the observables
  std::vector<std::vector<Summary>> summaries;  ///< by time and then by name; a time average has one row
  std::vector<double> paths;                    ///< by path, time and name
  std::optional<Averaging> averaging;
  Diagnostics diagnostics;
  AgentChances agents;   ///< empty unless they were asked for
  PowerSpectra spectra;  ///< likewise
  std::vector<RunSummary> run_summaries;
  NumberTable runs;  ///< with summaries, a row for each run: its drawn parameters, and then those
  /// A row for each time of each path, or else of the first run. New cases at the start are NaN.
  NumberTable observations;
  std::optional<Transmissions> transmissions;  ///< if they were asked for
};

/// `points` times from 0 to `until`, as the decimals that one would write: 0.1, not 0.09999999999999999.
std::vector<double> even_times(double until, std::uint64_t points);

Statistics simulate(const ModelFile& model, const SimulateOptions& options);
Statistics simulate_steady(const ModelFile& model, const SteadyOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
