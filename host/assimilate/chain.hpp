// One Markov chain, and what is kept of its samples.
#pragma once

#include "host/assimilate/ledger.hpp"
#include "host/assimilate/walker.hpp"
#include "host/stepping/forward.hpp"

namespace shoal::abm {

/// Consecutive samples.
struct Batch {
  std::uint64_t samples;
  std::vector<double> sums;  ///< by cell
};

struct Record {
  static constexpr std::size_t batch_count = 16;

  std::vector<Batch> batches;
  std::vector<double> squares;             ///< by cell, summed over all samples
  std::vector<std::vector<double>> draws;  ///< evenly spaced: the log posterior, then the observables by time
  std::vector<WeighedTrajectory> paths;
  /// It starts unbeatable, since in the burn-in most samples would be the best so far.
  WeighedTrajectory best{.deeds = {}, .log_posterior = std::numeric_limits<double>::infinity()};
};

class Chain {
 public:
  using Hire = std::function<std::unique_ptr<Walker>(Ledger&, Stream&)>;

  Chain(const Problem& problem, const Guide& guide, const Trajectory& start, const Stream& stream, const Hire& hire);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain() = default;

  void burn_in(std::uint64_t samples, const Poll& poll);
  /// `draws` is a multiple of the number of batches, and at most `samples`. Each later call takes as many samples as
  /// all before it, and the record then holds the whole at the same size. Its paths are from the last call.
  void sample(std::uint64_t samples, std::size_t draws, std::size_t paths, const Poll& poll);

  [[nodiscard]] const Record& record() const { return record_; }
  [[nodiscard]] const Walker& walker() const { return *walker_; }

 private:
  void advance(std::uint64_t samples, const Poll& poll);
  void halve_record();
  void add_draw();
  void add_batch(std::uint64_t samples);
  [[nodiscard]] WeighedTrajectory present() const;

  const Problem& problem_;
  Stream stream_;
  Ledger ledger_;
  std::unique_ptr<Walker> walker_;
  Evaluator observables_;
  Record record_;
};

}  // namespace shoal::abm
