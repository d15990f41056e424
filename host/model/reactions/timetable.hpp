// The firings of the events whose times are known beforehand: those that the model schedules, and those of a long list
// of conditions on the time, which would cost the square of its length if each were tested at every step.
#pragma once

#include <span>
#include <vector>

#include "host/model/model.hpp"
#include "kernels/tables.hpp"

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

  /// Lists the scheduled events, and those whose conditions read only the time and turn true a few times at most.
  explicit Timetable(const Model& model);

  /// All firings but those of the repeats, by time and then in the order of the file.
  [[nodiscard]] const std::vector<Firing>& firings() const { return firings_; }
  [[nodiscard]] const std::vector<kernels::Repeat>& repeats() const { return repeats_; }
  [[nodiscard]] bool empty() const { return firings_.empty() && repeats_.empty(); }
  /// The time of the first firing after this one, or infinity.
  [[nodiscard]] double next_after(double time) const;
  /// The firings after the first time and up to the second, which should be few.
  [[nodiscard]] std::vector<Firing> between(double earlier, double later) const;
  /// The other events, whose conditions have to be tested. In increasing order.
  [[nodiscard]] const std::vector<int>& watched() const { return watched_; }
  /// How many of those stand before this event in the file.
  [[nodiscard]] int rank_of(int event) const;

 private:
  void list_conditions(const Model& model);

  std::vector<Firing> firings_;
  std::vector<kernels::Repeat> repeats_;
  std::vector<int> watched_;
};

}  // namespace shoal
