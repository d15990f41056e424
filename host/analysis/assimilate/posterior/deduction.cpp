#include "host/analysis/assimilate/posterior/deduction.hpp"

#include <algorithm>
#include <deque>

namespace shoal::abm {
namespace {

/// Bound propagation over the rows that are active, with a trail to go back on.
class Propagator {
 public:
  Propagator(const Support& support, const Poll& poll)
      : ranges(support.ranges),
        support_(support),
        poll_(poll),
        columns_(columns_of(support.rows, static_cast<int>(ranges.size()))),
        is_active_(support.limits.size()),
        is_queued_(support.limits.size()),
        work_left_(100'000'000 + (100LL * support.rows.size())) {}

  std::vector<Bounds> ranges;

  /// Each of these is false if it finds a contradiction.
  bool activate(int first, int end) {
    for (int row = first; row < end; ++row) {
      is_active_[row] = true;
      wake(row);
    }
    return propagate();
  }
  bool assume(int variable, Bounds range) {
    narrow(variable, range);
    return propagate();
  }

  void deactivate(int first, int end) { std::fill(is_active_.begin() + first, is_active_.begin() + end, false); }
  [[nodiscard]] std::size_t mark() const { return trail_.size(); }
  void go_back(std::size_t mark) {
    for (; trail_.size() > mark; trail_.pop_back()) ranges[trail_.back().first] = trail_.back().second;
  }
  [[nodiscard]] bool is_spent() const { return work_left_ <= 0; }

 private:
  void wake(int row) {
    if (!is_active_[row] || is_queued_[row]) return;
    is_queued_[row] = true;
    queue_.push_back(row);
  }

  void narrow(int variable, Bounds range) {
    if (range == ranges[variable]) return;
    trail_.emplace_back(variable, std::exchange(ranges[variable], range));
    for (const Entry& entry : columns_[variable]) wake(entry.index);
    work_left_ -= 10;  // which also bounds the trail
  }

  bool tighten(int row) {
    const Bounds reach = reach_of(support_.rows[row], ranges);
    const std::int64_t room_above = support_.limits[row].high - reach.low;
    const std::int64_t room_below = reach.high - support_.limits[row].low;
    if (room_above < 0 || room_below < 0) return false;
    return std::ranges::all_of(support_.rows[row], [&](const Entry& entry) {
      const auto [low, high] = ranges[entry.index];
      const std::int64_t size = std::abs(entry.weight);
      if ((high - low) * size <= std::min(room_above, room_below)) return true;
      const std::int64_t up = (entry.weight > 0 ? room_above : room_below) / size;
      const std::int64_t down = (entry.weight > 0 ? room_below : room_above) / size;
      const Bounds left{std::max(low, high - down), std::min(high, low + up)};
      if (!left.is_empty()) narrow(entry.index, left);
      return !left.is_empty();
    });
  }

  bool propagate() {
    poll_();
    bool is_consistent = true;
    for (; !queue_.empty(); queue_.pop_front()) {
      const int row = queue_.front();
      is_queued_[row] = false;
      if (!is_consistent || is_spent()) continue;
      work_left_ -= std::ssize(support_.rows[row]);
      is_consistent = tighten(row);
    }
    return is_consistent;
  }

  const Support& support_;
  const Poll& poll_;
  RowTable<Entry> columns_;
  std::vector<bool> is_active_;
  std::vector<bool> is_queued_;
  std::deque<int> queue_;
  std::vector<std::pair<int, Bounds>> trail_;
  std::int64_t work_left_;
};

/// The row that completes a contradiction belongs to it. That one is kept, and those before it are tried again.
std::vector<int> conflicting_rows(Propagator& propagator, int first, int end) {
  std::vector<int> conflict;
  for (;;) {
    const std::size_t mark = propagator.mark();
    int row = first;
    while (row < end && propagator.activate(row, row + 1)) ++row;
    if (row == end) break;  // the work has run out
    propagator.go_back(mark);
    propagator.deactivate(first, end);
    conflict.push_back(row);
    end = propagator.activate(row, row + 1) ? row : first;
    if (end == first) return conflict;
  }
  while (end > first) conflict.push_back(--end);
  return conflict;
}

}  // namespace

std::optional<std::vector<int>> deduce(Support& support, const Poll& poll) {
  const int first = support.first_observation;
  const int end = support.rows.rows();
  Propagator propagator(support, poll);
  if (std::ranges::any_of(support.ranges, &Bounds::is_empty) || !propagator.activate(0, first))
    return std::vector<int>();
  const std::size_t mark = propagator.mark();
  if (propagator.activate(first, end)) {
    support.ranges = std::move(propagator.ranges);
    return std::nullopt;
  }
  propagator.go_back(mark);
  propagator.deactivate(first, end);
  std::vector<int> observations;
  for (const int row : conflicting_rows(propagator, first, end))
    observations.push_back(support.observations[row - first]);
  std::ranges::reverse(observations);
  observations.erase(std::ranges::unique(observations).begin(), observations.end());
  return observations;
}

// Depth first: an open variable takes its lowest value, and failing that the others.
Verdict exhaust(const Support& support, const Poll& poll) {
  Propagator propagator(support, poll);
  const std::vector<Bounds>& ranges = propagator.ranges;
  std::vector<std::pair<int, std::size_t>> guesses;
  bool is_consistent = propagator.activate(0, support.rows.rows());
  for (int variable = 0; !propagator.is_spent();) {
    if (!is_consistent) {
      if (guesses.empty()) return {.is_impossible = true, .solution = {}};
      variable = guesses.back().first;
      propagator.go_back(guesses.back().second);
      guesses.pop_back();
      is_consistent = propagator.assume(variable, {ranges[variable].low + 1, ranges[variable].high});
    } else if (variable == std::ssize(ranges)) {
      Verdict verdict;
      for (const Bounds& range : ranges) verdict.solution.push_back(static_cast<int>(range.low));
      return verdict;
    } else if (ranges[variable].low == ranges[variable].high) {
      ++variable;
    } else {
      guesses.emplace_back(variable, propagator.mark());
      is_consistent = propagator.assume(variable, {ranges[variable].low, ranges[variable].low});
    }
  }
  return {};
}

}  // namespace shoal::abm
