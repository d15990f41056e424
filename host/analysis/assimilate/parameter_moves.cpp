#include "host/analysis/assimilate/parameter_moves.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/random/discrete.hpp"

namespace shoal::abm {

// A proposal scores the whole trajectory again. The interval keeps that to a part of the chain's work.
ParameterMoves::ParameterMoves(const Problem& problem, std::span<const inference::Prior> priors,
                               WeightedTrajectory& weighted, Stream& stream)
    : priors_(priors), weighted_(weighted), stream_(stream), lengths_(priors.size(), 0.5) {
  const std::size_t factors = problem.dynamics.states + weighted.trajectory().size() + problem.class_of.size();
  interval_ = std::max<std::size_t>(20, priors.size() * factors / 8);
  for (const inference::Prior& prior : priors) places_.push_back(prior.start);
}

void ParameterMoves::attend(bool is_tuning) {
  constexpr double best_acceptance = 0.44;  // of a random walk in one dimension
  if (priors_.empty() || ++waited_ < interval_) return;
  waited_ = 0;
  tunings_ += is_tuning ? 1 : 0;
  for (std::size_t number = 0; number < priors_.size(); ++number) {
    const int accepted = step(number) ? 1 : 0;
    if (is_tuning) {
      lengths_[number] *= std::exp(2 * (accepted - best_acceptance) / std::sqrt(static_cast<double>(tunings_)));
    } else {
      ++tried_;
      accepted_ += accepted;
    }
  }
}

bool ParameterMoves::step(std::size_t number) {
  const inference::Prior& prior = priors_[number];
  const double place = places_[number] + (lengths_[number] * kernels::normal_pair(stream_, true).first);
  std::vector<double> values = weighted_.parameters();
  values[number] = prior.scale.from_free(place);
  weighted_.set_parameters(values);
  const Score& score = weighted_.settle();
  const double gain =
      score.weight - weighted_.score().weight + prior.log_density(place) - prior.log_density(places_[number]);
  if (score.zeros > 0 || !(gain > -stream_.exponential())) {
    weighted_.undo();
    return false;
  }
  weighted_.keep();
  places_[number] = place;
  return true;
}

void ParameterMoves::archive(Archive& archive) {
  if (priors_.empty()) return;
  archive.same_size(places_);
  archive.same_size(lengths_);
  archive(waited_, tunings_, tried_, accepted_);
}

}  // namespace shoal::abm
