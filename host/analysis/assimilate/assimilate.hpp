// `shoal assimilate`: the posterior over whole trajectories of time-stepping agents, given observations.
#pragma once

#include "host/jobs/run_stats.hpp"
#include "host/model/stepping/rules.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

enum class Sampler : bool { flip, pivot };

constexpr double usual_path_share = 0.9;

struct AssimilateOptions {
  std::string data;  ///< the text of the table
  std::string data_source;
  std::optional<std::string> origin;
  std::optional<double> until;
  Sampler sampler = Sampler::flip;
  std::optional<std::uint64_t> samples;  ///< feasible states over all chains; by default until they suffice
  std::optional<std::uint64_t> burn_in;  ///< likewise; by default from the size of the problem
  std::uint64_t chains = 4;
  std::uint64_t paths = 4;
  double path_share = usual_path_share;  ///< of the flip sampler's samples, those that move paths instead
  EngineOptions engine;
};

/// Of one quantity at one time. `rhat` and `effective_size` are NaN if it never changed.
struct PosteriorSummary {
  double mean;
  double sd;
  double standard_error;
  double rhat;
  double effective_size;
};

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

  void archive(auto& archive) { archive(action_counts, log_posterior); }
};

struct Assimilation {
  int steps;
  std::string origin;  ///< the date of the time 0, if the table has dates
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
};

/// Throws InputError, also for data that no trajectory can give, and ComputationError if none is found.
/// If other ranks or shards have some of the chains, the result has only its effort.
Assimilation assimilate(const Model& model, const AssimilateOptions& options);

}  // namespace shoal
