#include "host/analysis/assimilate/flips.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace shoal::abm {

// Most flips break a constraint, so their number sets the first penalty. Tang and Malleson advise 50 to 80% of
// infeasible states.
FlipSampler::FlipSampler(const Problem& problem, const Guide& guide, const Basis& basis, WeightedTrajectory& weighted,
                         Stream& stream, std::uint64_t round, double path_share)
    : ChainSampler(std::log(10 + (0.3 * static_cast<double>(basis.variables.size()))), 1.5),
      basis_(basis),
      weighted_(weighted),
      stream_(stream),
      relaxation_(basis, penalty_),
      paths_(problem, guide, weighted, stream),
      round_(round),
      longest_(std::max(round, std::min<std::uint64_t>(round * problem.dynamics.steps, 1'000'000))),
      path_share_(path_share) {}

// Every chain starts with an agent of its own for each observation. Flips alone join these so slowly that the chains
// would agree on too many agents, so the burn-in always moves paths.
void FlipSampler::advance() {
  const double share = is_tuning() ? AssimilateOptions().path_share : path_share_;
  if (static_cast<double>(position_) < share * static_cast<double>(round_)) {
    ++all_proposals_;
    path_moves_.count(paths_.step());
    is_behind_ = true;
  } else {
    if (std::exchange(is_behind_, false)) relaxation_.follow(weighted_);
    make_excursion(longest_);
  }
  if (++position_ == round_) position_ = 0;
}

// The relaxation counts in whole numbers, so it depends on nothing but the weighted trajectory and the penalty.
void FlipSampler::archive(Archive& archive) {
  ChainSampler::archive(archive);
  archive(position_);
  is_behind_ = is_behind_ || archive.is_reading();
}

// A zero that breaks no row is penalised as one that does.
double FlipSampler::log_target(const Score& score) const {
  return score.log_posterior() -
         (penalty_ * static_cast<double>(std::max<std::int64_t>(relaxation_.distance(), score.zeros)));
}

void FlipSampler::shift(Flip flip) {
  relaxation_.shift(flip.number, flip.change);
  basis_.shift(weighted_, flip.number, flip.change);
}

bool FlipSampler::propose() {
  if (relaxation_.is_frozen()) return true;
  const Flip flip = relaxation_.draw(stream_);
  const double forth = relaxation_.probability_of(flip);
  const double before = log_target(weighted_.score());
  shift(flip);
  const double odds =
      std::exp(log_target(weighted_.settle()) - before) * relaxation_.probability_of(flip.reversed()) / forth;
  if (moves_.count(stream_.uniform() < odds)) {
    weighted_.keep();
    taken_.push_back(flip);
  } else {
    weighted_.undo();
    relaxation_.shift(flip.number, -flip.change);
  }
  return relaxation_.distance() == 0 && weighted_.is_possible();
}

void FlipSampler::return_to_start() {
  for (const Flip flip : std::views::reverse(taken_)) shift(flip.reversed());
  weighted_.keep();
}

}  // namespace shoal::abm
