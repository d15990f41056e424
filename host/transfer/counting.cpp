#include "host/transfer/counting.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

namespace shoal {
namespace {

constexpr std::uint32_t unoccupied = ~0U;

struct Gathered {
  std::mutex mutex;
  TransitionCounts counts;
  std::vector<std::uint32_t> number_of_box;  ///< among the occupied ones
};

/// The sum of two sorted rows, with no spare capacity: the rows are nearly all of the memory used.
CountRow merged(const CountRow& a, const CountRow& b) {
  CountRow both;
  std::ranges::merge(a, b, std::back_inserter(both), {}, &CountEntry::column, &CountEntry::column);
  auto end = both.begin();
  for (const CountEntry entry : both) {
    if (end != both.begin() && std::prev(end)->column == entry.column) {
      std::prev(end)->count += entry.count;
    } else {
      *end++ = entry;
    }
  }
  return {both.begin(), end};
}

class BoxObserver final : public Observer {
 public:
  BoxObserver(Gathered& gathered, const StateSpace& space) : gathered_(gathered), space_(space) {}

  void place(std::size_t group, StartDraws& draws, std::span<double> species) override {
    space_.draw(group, draws, species);
  }

  void record(const RunId& id, int /*output*/, std::span<const double> values) override {
    constexpr std::size_t most_pending = 1U << 15U;
    const std::uint32_t end = gathered_.number_of_box[space_.grid().box_of(values)];
    if (!space_.grid().covers(values)) ++outside_;
    if (end == unoccupied) {
      ++lost_;
      return;
    }
    pending_.push_back((static_cast<std::uint64_t>(id.group) << 32U) | end);
    if (pending_.size() == most_pending) flush();
  }

  void flush() override {
    std::ranges::sort(pending_);
    std::vector<std::pair<std::uint64_t, CountRow>> rows;
    for (const std::uint64_t transition : pending_) {
      if (rows.empty() || rows.back().first != transition >> 32U) rows.emplace_back(transition >> 32U, CountRow{});
      CountRow& row = rows.back().second;
      const auto column = static_cast<std::uint32_t>(transition);
      if (row.empty() || row.back().column != column) row.push_back({.column = column, .count = 0});
      ++row.back().count;
    }
    pending_.clear();

    const std::scoped_lock lock(gathered_.mutex);
    TransitionCounts& counts = gathered_.counts;
    for (const auto& [start, row] : rows) counts.rows[start] = merged(counts.rows[start], row);
    counts.outside += std::exchange(outside_, 0);
    counts.lost += std::exchange(lost_, 0);
  }

 private:
  Gathered& gathered_;
  const StateSpace& space_;
  std::vector<std::uint64_t> pending_;  ///< the start in the high half, the end in the low
  std::uint64_t outside_ = 0;
  std::uint64_t lost_ = 0;
};

}  // namespace

TransitionCounts count_transitions(const Network& network, const StateSpace& space, const TransferOptions& options,
                                   std::uint64_t first_trajectory) {
  const std::vector<std::size_t>& occupied = space.occupied();
  Gathered gathered;
  gathered.counts.rows.resize(occupied.size());
  gathered.number_of_box.assign(space.grid().size(), unoccupied);
  for (std::uint32_t number = 0; number < occupied.size(); ++number) gathered.number_of_box[occupied[number]] = number;

  const Ensemble ensemble{.networks = {&network, 1},
                          .groups = occupied.size(),
                          .runs = options.runs,
                          .times = {&options.lag, 1},
                          .first_trajectory = first_trajectory};
  gathered.counts.outcome =
      run_ensemble(ensemble, options.engine, [&] { return std::make_unique<BoxObserver>(gathered, space); });
  return std::move(gathered.counts);
}

}  // namespace shoal
