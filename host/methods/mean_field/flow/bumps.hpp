// Finds what a step of the integrator has passed over. Error control sees a rate only at the ends of a step, so it
// misses one that is 0 there and large for a range of a count in between.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "host/model/expression/evaluator.hpp"

namespace shoal {

class BumpSearch {
 public:
  using Path = std::function<std::vector<double>(double time)>;

  /// Watches all parts of the formulas that are no polynomials of the state, which has so many entries.
  BumpSearch(Graph graph, std::span<const NodeId> formulas, int entries);

  /// A time within the step at which some part is well outside the range between its values at the two ends.
  std::optional<double> find(const Path& state_at, double from, double until);

 private:
  /// The state, followed by the time.
  using Point = std::vector<double>;

  [[nodiscard]] Point point_at(const Path& state_at, double time) const;
  void set_allowed_ranges(const Point& first, const Point& last);
  bool may_leave_range(std::span<const Point> samples);
  bool is_out_of_range(const Point& point);

  std::vector<NodeId> parts_;
  Evaluator values_;
  Evaluator bounds_;           ///< from the lowest and then the highest point, each part's least and greatest value
  std::vector<double> peaks_;  ///< by entry: its largest size so far
  std::vector<std::optional<double>> held_;  ///< by entry: its value, if it moves by no more than rounding in this step
  std::vector<double> scales_;               ///< by part: its largest size so far
  std::vector<double> lowest_;               ///< by part, like the next: the range that is no bump
  std::vector<double> highest_;
};

}  // namespace shoal
