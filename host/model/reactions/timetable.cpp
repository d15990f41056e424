#include "host/model/reactions/timetable.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/expression/substitution.hpp"
#include "kernels/trajectory/timetable.hpp"

namespace shoal {
namespace {

/// The times at which the event fires; nothing if they are many, or hard to find. `calm` takes the end of a window for
/// its state, and is nonzero if the condition does not change up to there.
std::optional<std::vector<double>> firing_times(const Event& event, Evaluator condition, Evaluator calm) {
  constexpr std::size_t most_firings = 8;
  constexpr int most_windows = 3000;
  const auto holds_at = [&](double time) { return condition({}, time).front() != 0; };
  std::vector<double> times;
  if (event.at_start && holds_at(0)) times.push_back(0);

  // Halving the bit patterns of the times reaches two neighbours in 64 rounds at most.
  std::vector<std::pair<std::uint64_t, std::uint64_t>> open{{0, std::bit_cast<std::uint64_t>(1e300)}};
  for (int windows = 0; !open.empty(); ++windows) {
    if (windows == most_windows || times.size() > most_firings) return std::nullopt;
    const auto [first, last] = open.back();
    open.pop_back();
    const auto from = std::bit_cast<double>(first);
    const auto until = std::bit_cast<double>(last);
    if (last == first + 1) {
      if (!holds_at(from) && holds_at(until)) times.push_back(until);
    } else if (calm({&until, 1}, from).front() == 0) {
      const std::uint64_t middle = std::midpoint(first, last);
      open.insert(open.end(), {{middle, last}, {first, middle}});
    }
  }
  return times;
}

/// The time of its first firing after this one, or infinity.
double next_of(const kernels::Repeat& repeat, double time) {
  const double guess = std::max(std::floor((time - repeat.first) / repeat.period) - 1, 0.0);
  for (int further = 0; further < 4; ++further) {
    if (const double next = kernels::time_of_repeat(repeat, guess + further); next > time) return next;
  }
  return std::numeric_limits<double>::infinity();
}

}  // namespace

Timetable::Timetable(const Model& model) {
  for (int number = 0; number < std::ssize(model.events); ++number) {
    const std::optional<EventTimes>& times = model.events[number].times;
    if (!times) {
      watched_.push_back(number);
      continue;
    }
    for (const double time : times->listed) firings_.push_back({time, number});
    if (times->count > 0) repeats_.push_back({times->first, times->period, times->count, number, 0});
  }
  list_conditions(model);
  std::ranges::sort(firings_);
  for (kernels::Repeat& repeat : repeats_) repeat.rank = rank_of(repeat.event);
}

void Timetable::list_conditions(const Model& model) {
  constexpr std::size_t most_firings = 1U << 24U;  // single precision can count so far
  const auto reads_only_time = [&](const Event& event) {
    return model.graph[event.condition].reads_time && !model.graph[event.condition].reads_state;
  };
  if (std::cmp_less(std::ranges::count_if(model.events, reads_only_time), fewest_events)) return;

  Graph graph = model.graph;
  LeafBounds bounds = LeafBounds::over_window(graph);
  Substitution with_end_as_state(graph, {{graph.window_end(), graph.state(0, 0)}});
  std::vector<Firing> firings = firings_;
  std::vector<int> watched;
  for (const int number : watched_) {
    const Event& event = model.events[number];
    std::optional<std::vector<double>> times;
    if (reads_only_time(event)) {
      const NodeId calm = with_end_as_state(bounds.has_no_step((!Term{&graph, event.condition}).id).id);
      times = firing_times(event, Evaluator(graph, {&event.condition, 1}), Evaluator(graph, {&calm, 1}));
    }
    if (!times) watched.push_back(number);
    for (const double time : times.value_or(std::vector<double>())) firings.push_back({time, number});
  }
  if (watched_.size() - watched.size() < fewest_events || firings.size() >= most_firings) return;
  firings_ = std::move(firings);
  watched_ = std::move(watched);
}

int Timetable::rank_of(int event) const {
  return static_cast<int>(std::ranges::lower_bound(watched_, event) - watched_.begin());
}

double Timetable::next_after(double time) const {
  const auto listed = std::ranges::upper_bound(firings_, time, {}, &Firing::time);
  double next = listed == firings_.end() ? std::numeric_limits<double>::infinity() : listed->time;
  for (const kernels::Repeat& repeat : repeats_) next = std::min(next, next_of(repeat, time));
  return next;
}

std::vector<Firing> Timetable::between(double earlier, double later) const {
  const auto first = std::ranges::upper_bound(firings_, earlier, {}, &Firing::time);
  std::vector<Firing> found(first, std::ranges::upper_bound(first, firings_.end(), later, {}, &Firing::time));
  for (const kernels::Repeat& repeat : repeats_) {
    for (double time = earlier; (time = next_of(repeat, time)) <= later;) found.push_back({time, repeat.event});
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace shoal
