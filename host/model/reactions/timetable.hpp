// The firings of a long schedule of events, worked out beforehand. Testing every condition at every step would make
// the cost of a schedule grow with the square of its length.
#pragma once

#include <span>
#include <vector>

#include "host/model/model.hpp"

namespace shoal {

struct Firing {
  double time;  ///< the first at which the condition holds, to the last bit
  int event;

  auto operator<=>(const Firing&) const = default;
};

class Timetable {
 public:
  /// Fewer events than this are quicker to test than to look up.
  static constexpr std::size_t fewest_events = 20;

  /// Lists the events whose conditions read only the time and turn true a few times at most.
  explicit Timetable(const Model& model);

  /// All firings, by time and then in the order of the file.
  [[nodiscard]] const std::vector<Firing>& firings() const { return firings_; }
  /// The firings after the first time and up to the second.
  [[nodiscard]] std::span<const Firing> between(double earlier, double later) const;
  /// The other events, whose conditions have to be tested. In increasing order.
  [[nodiscard]] const std::vector<int>& watched() const { return watched_; }

 private:
  std::vector<Firing> firings_;
  std::vector<int> watched_;
};

}  // namespace shoal
