// The fixed basis of Tang and Malleson (2022): continuity is solved for the later cells and for one action of each
// state, and all that matters to a flip is then a sparse row in the variables that are left.
#pragma once

#include "host/analysis/assimilate/posterior/weighted_trajectory.hpp"

namespace shoal::abm {

/// A value of the approximate log posterior, or a change of it. Whole numbers keep it free of drift.
struct Level {
  static constexpr double per_nat = 64;

  int log = 0;       ///< in parts of a nat
  int distance = 0;  ///< from the bounds

  Level operator-(Level other) const { return {log - other.log, distance - other.distance}; }
  Level operator+(Level other) const { return {log + other.log, distance + other.distance}; }
  bool operator==(const Level&) const = default;
};

/// The factor of one row, as a function of its value.
struct Factor {
  Bounds bounds;
  int curve = 0;               ///< the logs at 0, 1, 2, ...; they go on in a straight line
  bool is_unit = true;         ///< all its weights are 1 or -1
  bool is_continuity = false;  ///< it counts the agents of a cell that take no free action
};

class Basis {
 public:
  Basis(const Problem& problem, const Support& support, const Guide& guide);

  std::vector<int> variables;  ///< the free ones: founders and action counts, less those that must be 0
  std::vector<int> numbers;    ///< by variable: its place among the free, or -1
  std::vector<Bounds> ranges;  ///< of the free
  std::vector<int> endings;    ///< by state: its basic action, which leaves no agent; or -1, and agents must not end
  RowTable<Entry> rows;
  RowTable<Entry> columns;
  std::vector<Factor> factors;  ///< by row
  RowTable<int> curves;
  std::vector<std::pair<int, int>> observations;  ///< the rows that bound one, and its number

  [[nodiscard]] Level level(const Factor& factor, std::int64_t value) const {
    constexpr std::int64_t farthest = 1 << 20;
    const std::int64_t inside = factor.bounds.nearest(value);
    const std::span logs = curves[factor.curve];
    const std::int64_t at = std::clamp<std::int64_t>(inside, 0, std::ssize(logs) - 2);
    const std::int64_t log = logs[at] + ((inside - at) * (logs[at + 1] - logs[at]));
    return {static_cast<int>(std::clamp(log, -16 * farthest, 16 * farthest)),
            static_cast<int>(std::min(std::abs(value - inside), farthest))};
  }

  /// Changes a free variable in the weighted trajectory, and the basic actions with it.
  void shift(WeightedTrajectory& weighted, int number, int change) const;

 private:
  const Problem& problem_;
};

}  // namespace shoal::abm
