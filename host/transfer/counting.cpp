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

class BoxObserver final : public TransitionObserver {
 public:
  BoxObserver(Gathered& gathered, const Grid& grid) : TransitionObserver(for_kernels(grid)), gathered_(gathered) {}

  void record(const RunId& id, int /*output*/, std::span<const double> values) override {
    constexpr std::size_t most_pending = 1U << 15U;
    pending_.push_back(key_of(id, values));
    if (pending_.size() == most_pending) flush();
  }

  void add_transitions(const KeyCounts& transitions) override {
    std::vector<std::pair<std::uint32_t, CountRow>> rows;
    std::uint64_t outside = 0;
    std::uint64_t lost = 0;
    for (std::size_t k = 0; k < transitions.keys.size(); ++k) {
      const kernels::Transition transition{transitions.keys[k]};
      const auto count = static_cast<std::uint32_t>(transitions.counts[k]);
      const std::uint32_t end = gathered_.number_of_box[transition.end_box()];
      if (transition.ended_outside()) outside += count;
      if (end == unoccupied) {
        lost += count;
        continue;
      }
      if (rows.empty() || rows.back().first != transition.group()) rows.emplace_back(transition.group(), CountRow{});
      rows.back().second.push_back({.column = end, .count = count});
    }

    const std::scoped_lock lock(gathered_.mutex);
    TransitionCounts& counts = gathered_.counts;
    for (const auto& [start, row] : rows) counts.rows[start] = merged(counts.rows[start], row);
    counts.outside += outside;
    counts.lost += lost;
  }

  void flush() override { add_transitions(count_keys(std::exchange(pending_, {}))); }

 private:
  Gathered& gathered_;
  std::vector<std::uint64_t> pending_;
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
                          .starts = &space.starts(),
                          .first_trajectory = first_trajectory};
  gathered.counts.outcome =
      run_ensemble(ensemble, options.engine, [&] { return std::make_unique<BoxObserver>(gathered, space.grid()); });
  return std::move(gathered.counts);
}

}  // namespace shoal
