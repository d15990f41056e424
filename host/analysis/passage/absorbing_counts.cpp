#include "host/analysis/passage/absorbing_counts.hpp"

#include <algorithm>
#include <numeric>

namespace shoal {

AbsorbingCounts::AbsorbingCounts(std::span<const CountRow> rows, std::uint32_t start, const Poll& poll)
    : rows_(rows), start_(start), poll_(poll), chain_(chain_of_shares(rows)), balance_(chain_, poll) {}

AbsorbingCounts::Solution AbsorbingCounts::committors() {
  std::vector<WideFloat> into_target;
  for (const CountRow& row : rows_) {
    const auto found = std::ranges::find(row, rows_.size(), &CountEntry::column);
    into_target.emplace_back(found == row.end() ? 0 : found->count() / total_of(row));
  }
  return solve(into_target, 1);
}

// A change dP moves f(start) by visits dP f, and the rows are independent multinomials. Only differences of f matter,
// and where the end is rare they drown in rounding. So they are taken from the most visited row, the hub:
// f - f(hub) = (what is gained before the hub) - (the probability of ending before the hub) f(hub).
AbsorbingCounts::Solution AbsorbingCounts::solve(const std::vector<WideFloat>& gains, double at_target) {
  Solution solution{.by_row = balance_.solve(Side::right, gains), .from_start = {}};
  const WideFloat value = solution.from_start.value = solution.by_row[start_];
  if (value.is_zero()) return solution;
  std::vector<WideFloat> at_start(rows_.size());
  at_start[start_] = 1;
  const std::vector<WideFloat> visits = balance_.solve(Side::left, at_start);
  const auto hub = solution.hub =
      static_cast<std::uint32_t>(std::max_element(visits.begin(), visits.end()) - visits.begin());

  std::vector<std::uint32_t> others(rows_.size());
  std::iota(others.begin(), others.end(), 0);
  std::erase(others, hub);
  const AbsorbingChain away = chain_.within(others);
  BalanceSolver before_hub(away, poll_);
  const auto until_hub = [&](std::vector<WideFloat> b, double in_target, double in_other) {
    b.erase(b.begin() + hub);
    std::vector<WideFloat> x = before_hub.solve(Side::right, b);
    x.emplace(x.begin() + hub, 0);
    x.insert(x.end(), {in_target, in_other});
    return x;
  };
  const std::vector<WideFloat> gained = until_hub(gains, at_target, 0);
  const std::vector<WideFloat> ending = until_hub({chain_.leaks.begin(), chain_.leaks.end()}, 1, 1);

  double variance = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const auto move = [&, weight = visits[i] / value](const CountEntry& entry) {
      return (weight * gained[entry.column()]).value() -
             (weight * ending[entry.column()] * solution.by_row[hub]).value();
    };
    const double runs = total_of(rows_[i]);
    double mean = 0;
    for (const CountEntry& entry : rows_[i]) mean += entry.count() / runs * move(entry);
    for (const CountEntry& entry : rows_[i]) variance += entry.count() * std::pow((move(entry) - mean) / runs, 2);
  }
  solution.from_start.relative_error = std::sqrt(variance);
  return solution;
}

}  // namespace shoal
