#include "host/analysis/assimilate/flips.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace shoal::abm {

// Most flips break a constraint, so their number sets the first penalty. Tang and Malleson advise 50 to 80% of
// infeasible states.
FlipWalker::FlipWalker(const Problem& problem, const Guide& guide, const Basis& basis, Ledger& ledger, Stream& stream,
                       std::uint64_t round, double path_share)
    : Walker(std::log(10 + (0.3 * static_cast<double>(basis.variables.size()))), 1.5),
      basis_(basis),
      ledger_(ledger),
      stream_(stream),
      relaxation_(basis, penalty_),
      paths_(problem, guide, ledger, stream),
      round_(round),
      longest_(std::max(round, std::min<std::uint64_t>(round * problem.dynamics.steps, 1'000'000))),
      path_share_(path_share) {}

// Every chain starts with an agent of its own for each sighting. Flips alone join these so slowly that the chains
// would agree on too many agents, so the burn-in always moves paths.
void FlipWalker::advance() {
  const double share = is_tuning() ? usual_path_share : path_share_;
  if (static_cast<double>(position_) < share * static_cast<double>(round_)) {
    ++all_proposals_;
    path_moves_.count(paths_.step());
    is_behind_ = true;
  } else {
    if (std::exchange(is_behind_, false)) relaxation_.follow(ledger_);
    make_excursion(longest_);
  }
  if (++position_ == round_) position_ = 0;
}

// The relaxation counts in whole numbers, so it depends on nothing but the ledger and the penalty.
void FlipWalker::archive(Archive& archive) {
  Walker::archive(archive);
  archive(position_);
  is_behind_ = is_behind_ || archive.is_reading();
}

// A zero that breaks no row is penalised as one that does.
double FlipWalker::log_target(const Score& score) const {
  return score.log_posterior() -
         (penalty_ * static_cast<double>(std::max<std::int64_t>(relaxation_.distance(), score.zeros)));
}

void FlipWalker::shift(Flip flip) {
  relaxation_.shift(flip.number, flip.change);
  basis_.shift(ledger_, flip.number, flip.change);
}

bool FlipWalker::propose() {
  if (relaxation_.is_frozen()) return true;
  const Flip flip = relaxation_.draw(stream_);
  const double forth = relaxation_.chance_of(flip);
  const double before = log_target(ledger_.score());
  shift(flip);
  const double odds = std::exp(log_target(ledger_.settle()) - before) * relaxation_.chance_of(flip.reversed()) / forth;
  if (moves_.count(stream_.uniform() < odds)) {
    ledger_.keep();
    taken_.push_back(flip);
  } else {
    ledger_.undo();
    relaxation_.shift(flip.number, -flip.change);
  }
  return relaxation_.distance() == 0 && ledger_.is_possible();
}

void FlipWalker::return_to_start() {
  for (const Flip flip : std::views::reverse(taken_)) shift(flip.reversed());
  ledger_.keep();
}

}  // namespace shoal::abm
