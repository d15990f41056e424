#include "host/analysis/assimilate/relaxation.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::abm {

Relaxation::Relaxation(const Basis& basis, double penalty)
    : basis_(basis), row_values_(basis.factors.size()), places_(basis.factors.size()), tree_(basis.ranges.size()) {
  // They end at 1, so that every flip can be drawn.
  while (weights_.empty() || weights_.back() > 1)
    weights_.push_back(std::llround(0x1p36 * std::exp(-static_cast<double>(weights_.size()) / Level::per_nat)));
  for (const Bounds& range : basis.ranges) {
    variables_.push_back(
        {.gains = {}, .value = 0, .low = static_cast<int>(range.low), .high = static_cast<int>(range.high)});
  }
  for (int row = 0; row < basis.rows.rows(); ++row) {
    const Factor& factor = basis.factors[row];
    const Level level = basis.level(factor, 0);
    note_distance(row, 0, level.distance);
    for (const auto [number, weight] : basis.rows[row]) {
      auto& [more, less] = variables_[number].gains;
      more = more + (basis.level(factor, weight) - level);
      less = less + (basis.level(factor, -weight) - level);
    }
  }
  set_penalty(penalty);
}

void Relaxation::set_penalty(double penalty) {
  penalty_ = std::llround(Level::per_nat * penalty);
  for (int number = 0; number < std::ssize(variables_); ++number) reweigh(number);
}

void Relaxation::follow(const WeightedTrajectory& weighted) {
  for (int number = 0; number < std::ssize(variables_); ++number) {
    if (const int change = weighted[basis_.variables[number]] - variables_[number].value; change != 0)
      shift(number, change);
  }
}

void Relaxation::shift(int number, int change) {
  variables_[number].value += change;
  for (const auto [row, weight] : basis_.columns[number]) move_row(row, std::int64_t{weight} * change);
  reweigh(number);
}

void Relaxation::move_row(int row, std::int64_t change) {
  const Factor& factor = basis_.factors[row];
  const std::int64_t before = row_values_[row];
  const std::int64_t after = row_values_[row] += change;
  const Level old_level = basis_.level(factor, before);
  const Level new_level = basis_.level(factor, after);
  note_distance(row, old_level.distance, new_level.distance);
  const auto change_of_gain = [&](std::int64_t step) {
    return (basis_.level(factor, after + step) - new_level) - (basis_.level(factor, before + step) - old_level);
  };
  const Level up = change_of_gain(1);
  const Level down = change_of_gain(-1);
  ++work_;
  if (factor.is_unit && up == Level{} && down == Level{}) return;
  work_ += basis_.rows[row].size();
  for (const auto [number, weight] : basis_.rows[row]) {
    auto [more, less] = weight > 0 ? std::pair(up, down) : std::pair(down, up);
    if (std::abs(weight) != 1) {
      more = change_of_gain(weight);
      less = change_of_gain(-weight);
    }
    Variable& variable = variables_[number];
    variable.gains = {variable.gains[0] + more, variable.gains[1] + less};
    if ((more != Level{} && variable.value < variable.high) || (less != Level{} && variable.value > variable.low))
      reweigh(number);
  }
}

void Relaxation::note_distance(int row, int before, int after) {
  distance_ += after - before;
  if (before == 0 && after > 0) {
    places_[row] = static_cast<int>(broken_.size());
    broken_.push_back(row);
  } else if (before > 0 && after == 0) {
    places_[broken_.back()] = places_[row];
    broken_[places_[row]] = broken_.back();
    broken_.pop_back();
  }
}

std::uint64_t Relaxation::weight_of(Flip flip) const {
  if (!allows(flip)) return 0;
  const Level level = gain(flip);
  return weights_[std::clamp<std::int64_t>((level.distance * penalty_) - level.log, 0, std::ssize(weights_) - 1)];
}

Flip Relaxation::draw(Stream& stream) const {
  const auto [position, rest] = tree_.find(stream.below(tree_.total()));
  const Flip more{static_cast<int>(position), 1};
  return rest < weight_of(more) ? more : more.reversed();
}

}  // namespace shoal::abm
