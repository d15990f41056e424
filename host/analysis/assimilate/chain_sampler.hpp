// What the two samplers share: they pass through states that are no trajectories, at a price that they tune.
#pragma once

#include "host/model/stepping/rules.hpp"
#include "host/support/archive.hpp"
#include "host/support/monitor.hpp"
#include "shoal/assimilate.hpp"

namespace shoal::abm {

/// Makes the moves of one chain on its weighted trajectory.
class ChainSampler {
 public:
  ChainSampler(const ChainSampler&) = delete;
  ChainSampler& operator=(const ChainSampler&) = delete;
  virtual ~ChainSampler() = default;

  /// Moves the chain to its next sample.
  virtual void advance() = 0;
  /// The samples in which it uses all its moves, and between which its temperature may be tuned.
  [[nodiscard]] virtual std::uint64_t round() const = 0;

  /// Between these two calls, each round ends with a change of temperature. end_tuning() resets the acceptance counts.
  void begin_tuning() { is_tuning_ = true; }
  void end_tuning();
  void tune();
  [[nodiscard]] bool is_tuning() const { return is_tuning_; }

  [[nodiscard]] ChainSummary account() const;
  [[nodiscard]] std::uint64_t proposals() const { return all_proposals_; }
  /// Saves or restores the sampler, between two samples.
  virtual void archive(Archive& archive);

 protected:
  /// `outside` is how many infeasible states there should be to each feasible one.
  ChainSampler(double penalty, double outside) : penalty_(penalty), wanted_outside_(outside) {}

  struct Rate {
    std::uint64_t tried = 0;
    std::uint64_t accepted = 0;

    bool count(bool is_accepted) {
      ++tried;
      accepted += is_accepted ? 1 : 0;
      return is_accepted;
    }

    void archive(Archive& archive) { archive(tried, accepted); }
  };

  /// Proposes until the state is feasible. After `longest` proposals it goes back to where it began: a path and its
  /// reverse are equally long, so that keeps detailed balance.
  void make_excursion(std::uint64_t longest);

  double penalty_;  ///< 1 over the temperature
  Rate moves_;
  Rate path_moves_;
  std::uint64_t all_proposals_ = 0;

 private:
  /// Makes one proposal. Returns whether the state is feasible afterwards.
  virtual bool propose() = 0;
  virtual void return_to_start() = 0;
  virtual void forget_start() = 0;
  /// Follows a new penalty.
  virtual void reprice() = 0;

  double wanted_outside_;
  bool is_tuning_ = false;
  int tunings_ = 0;
  std::uint64_t inside_ = 0;
  std::uint64_t outside_ = 0;
};

}  // namespace shoal::abm
