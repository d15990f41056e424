// One Markov chain, and what is kept of its samples.
#pragma once

#include "host/analysis/assimilate/chain_sampler.hpp"
#include "host/analysis/assimilate/parameter_moves.hpp"

namespace shoal {

inline void archive(Archive& archive, SampledTrajectory& path) { archive(path.action_counts, path.log_posterior); }

}  // namespace shoal

namespace shoal::abm {

/// Consecutive samples.
struct Batch {
  std::uint64_t samples;
  std::vector<double> sums;  ///< by cell

  void archive(Archive& archive) { archive(samples, sums); }
};

struct Record {
  static constexpr std::size_t batch_count = 16;

  std::vector<Batch> batches;
  std::vector<double> squares;  ///< by cell, summed over all samples
  std::vector<std::vector<double>>
      draws;  ///< evenly spaced: the log posterior, the observables by time, the free parameters
  std::vector<SampledTrajectory> paths;
  /// The most probable sample so far. It starts unbeatable, since in the burn-in most samples would be the best so far.
  SampledTrajectory best{.action_counts = {}, .log_posterior = std::numeric_limits<double>::infinity()};

  void archive(Archive& archive) { archive(batches, squares, draws, paths, best); }
};

/// What a chain is to do next.
struct SamplingRound {
  std::uint64_t burn_in;
  std::uint64_t samples;  ///< after the first round, as many as all before
  std::size_t draws;      ///< a multiple of the number of batches, and at most `samples`
  std::size_t paths;
};

class Chain {
 public:
  using SamplerFactory = std::function<std::unique_ptr<ChainSampler>(WeightedTrajectory&, Stream&)>;

  Chain(const Problem& problem, const Guide& guide, std::span<const inference::Prior> priors, const Trajectory& start,
        const Stream& stream, const SamplerFactory& make_sampler);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain() = default;

  /// Makes ready for a round. After that, the record holds all samples at the same size, and the round's paths.
  void begin();
  /// Goes on with the round, and returns whether it is done. `goes_on` hears what share is, after every few samples.
  bool work(const SamplingRound& plan, const std::function<bool(double)>& goes_on);
  void archive(Archive& archive);

  [[nodiscard]] const Record& record() const { return record_; }
  [[nodiscard]] const ChainSampler& sampler() const { return *sampler_; }
  [[nodiscard]] const ParameterMoves& parameter_moves() const { return *parameter_moves_; }
  [[nodiscard]] bool has_met_faults() const { return weighted_.has_met_faults(); }

 private:
  /// Tunes or records what is due after `done_` samples, and returns when more is.
  std::uint64_t attend(const SamplingRound& plan);
  void end_burn_in();
  void advance();
  void halve_record();
  void add_draw();
  void add_batch(std::uint64_t samples);
  [[nodiscard]] SampledTrajectory present() const;

  const Problem& problem_;
  Stream stream_;
  WeightedTrajectory weighted_;
  std::unique_ptr<ChainSampler> sampler_;
  std::unique_ptr<ParameterMoves> parameter_moves_;
  Evaluator observables_;
  Record record_;
  std::uint64_t done_ = 0;  ///< of the round's samples, with its burn-in
  std::uint64_t batch_start_ = 0;
  std::size_t old_draws_ = 0;
};

}  // namespace shoal::abm
