// The sampler of Tang and Malleson (2022), in turns with moves of whole paths.
#pragma once

#include "host/analysis/assimilate/chain_sampler.hpp"
#include "host/analysis/assimilate/path_moves.hpp"
#include "host/analysis/assimilate/relaxation.hpp"

namespace shoal::abm {

class FlipSampler final : public ChainSampler {
 public:
  /// Of each round's samples, the first `path_share` come from path moves.
  FlipSampler(const Problem& problem, const Guide& guide, const Basis& basis, WeightedTrajectory& weighted,
              Stream& stream, std::uint64_t round, double path_share);

  void advance() override;
  [[nodiscard]] std::uint64_t round() const override { return round_; }
  void archive(Archive& archive) override;

 private:
  bool propose() override;
  void return_to_start() override;
  void forget_start() override { taken_.clear(); }
  void reprice() override { relaxation_.set_penalty(penalty_); }

  void shift(Flip flip);
  [[nodiscard]] double log_target(const Score& score) const;

  const Basis& basis_;
  WeightedTrajectory& weighted_;
  Stream& stream_;
  Relaxation relaxation_;
  PathMoves paths_;
  std::uint64_t round_;
  std::uint64_t longest_;  ///< of an excursion: a broken path must be able to wander through all the steps
  double path_share_;
  std::uint64_t position_ = 0;  ///< in the round
  bool is_behind_ = true;       ///< the relaxation has yet to follow the weighted trajectory
  std::vector<Flip> taken_;     ///< since the last sample
};

}  // namespace shoal::abm
