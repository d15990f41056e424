#include "host/methods/projection/state_sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/projection/state_index.hpp"
#include "kernels/observers/boxes.hpp"

namespace shoal {
namespace {

/// Takes each possible move with the same probability, so that it spreads further than the process.
class Rambler {
 public:
  Rambler(JumpEnumerator& moves, std::span<const double> bounds) : moves_(moves), bounds_(bounds) {}

  std::size_t below(std::size_t count) { return static_cast<std::size_t>(draws_.next() * static_cast<double>(count)); }

  std::vector<double> walk(std::vector<double> state, std::size_t steps) {
    for (std::size_t step = 0; step < steps; ++step) {
      choices_.clear();
      moves_.for_each(state, [&](const Move& move) {
        if (!move.goal && std::ranges::equal(move.state.first(bounds_.size()), bounds_, std::less_equal()))
          choices_.insert(choices_.end(), move.state.begin(), move.state.end());
      });
      if (choices_.empty()) break;
      std::copy_n(&choices_[below(choices_.size() / state.size()) * state.size()], state.size(), state.begin());
    }
    return state;
  }

 private:
  JumpEnumerator& moves_;
  std::span<const double> bounds_;
  kernels::StartDraws draws_{0, 0};
  std::vector<double> choices_;
};

}  // namespace

bool has_more_states(double count, JumpEnumerator& moves, std::span<const double> start,
                     std::span<const double> bounds) {
  constexpr std::size_t bases = 2048;
  constexpr std::size_t steps = 12;
  Rambler rambler(moves, bounds);
  // A start is often in a corner, where walks meet.
  std::vector<std::vector<double>> trail{rambler.walk({start.begin(), start.end()}, steps * bases / 2)};
  while (trail.size() < bases) trail.push_back(rambler.walk(trail.back(), steps));

  // Given the trail, the draws are independent.
  const double draws = 1 + std::sqrt(2 * count * std::log(1e12));
  StateIndex drawn(start.size());
  for (std::size_t k = 0; static_cast<double>(k) < draws; ++k) {
    if (drawn.number_of(rambler.walk(trail[rambler.below(bases)], steps)) != k) return false;
  }
  return true;
}

}  // namespace shoal
