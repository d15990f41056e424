#include "host/analysis/transfer/chain.hpp"

#include <algorithm>

#include "host/numerics/linalg/classes.hpp"

namespace shoal {

Chain chain_of(std::vector<CountRow> rows) {
  const std::vector<std::uint32_t> number = class_numbers(rows, &CountEntry::column);
  Chain chain{.size = rows.size(), .classes = std::vector<CommunicatingClass>(std::ranges::max(number) + 1)};
  std::vector<std::uint32_t> position(rows.size());
  for (std::uint32_t state = 0; state < rows.size(); ++state) {
    std::vector<std::uint32_t>& states = chain.classes[number[state]].states;
    position[state] = static_cast<std::uint32_t>(states.size());
    states.push_back(state);
  }
  for (std::uint32_t state = 0; state < rows.size(); ++state) {
    CommunicatingClass& own = chain.classes[number[state]];
    CountRow& row = rows[state];
    const double total = total_of(row);
    const auto exits = std::ranges::stable_partition(
        row, [&](const CountEntry& entry) { return number[entry.column()] == number[state]; });
    const std::span inner(row.begin(), exits.begin());
    for (CountEntry& entry : inner) entry = {position[entry.column()], entry.count()};
    own.inner.rows.emplace_back(inner);
    own.inner.scale.push_back(1 / total);
    own.exits.emplace_back(exits);
    own.closed = own.closed && exits.empty();
  }
  chain.closed_classes = std::ranges::count(chain.classes, true, &CommunicatingClass::closed);
  chain.storage = std::make_unique<std::vector<CountRow>>(std::move(rows));
  return chain;
}

std::vector<CountRow> rows_of(Chain chain) {
  std::vector<CountRow> rows = std::move(*chain.storage);
  for (const CommunicatingClass& own : chain.classes) {
    for (std::size_t k = 0; k < own.states.size(); ++k) {
      CountRow& row = rows[own.states[k]];
      const std::span inner = std::span(row).first(own.inner.rows[k].size());
      for (CountEntry& entry : inner) entry = {own.states[entry.column()], entry.count()};
      std::ranges::inplace_merge(row, row.begin() + std::ssize(inner), {}, &CountEntry::column);
    }
  }
  return rows;
}

}  // namespace shoal
