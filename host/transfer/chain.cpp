#include "host/transfer/chain.hpp"

#include <algorithm>

namespace shoal {
namespace {

constexpr std::uint32_t none = ~0U;

/// The class of each state, numbered so that transitions never lead to a higher one. This is Tarjan's
/// algorithm with a stack of its own, since a path may be as long as the chain.
std::vector<std::uint32_t> class_numbers(const std::vector<CountRow>& rows) {
  struct Visit {
    std::uint32_t state;
    std::uint32_t order;
    std::size_t next_entry;
  };
  std::vector<std::uint32_t> number(rows.size(), none);
  std::vector<std::uint32_t> earliest(rows.size(), none);  // the first-visited open state known to be reachable
  std::vector<std::uint32_t> open;
  std::vector<Visit> path;
  std::uint32_t visited = 0;
  std::uint32_t classes = 0;
  const auto enter = [&](std::uint32_t state) {
    earliest[state] = visited;
    path.push_back({.state = state, .order = visited++, .next_entry = 0});
    open.push_back(state);
  };
  for (std::uint32_t root = 0; root < rows.size(); ++root) {
    if (earliest[root] == none) enter(root);
    while (!path.empty()) {
      const Visit visit = path.back();
      if (visit.next_entry < rows[visit.state].size()) {
        const std::uint32_t next = rows[visit.state][visit.next_entry].column;
        if (earliest[next] == none) {
          enter(next);  // the entry is looked at again on the way back
          continue;
        }
        if (number[next] == none) earliest[visit.state] = std::min(earliest[visit.state], earliest[next]);
        ++path.back().next_entry;
        continue;
      }
      path.pop_back();
      if (earliest[visit.state] != visit.order) continue;
      for (; number[visit.state] == none; open.pop_back()) number[open.back()] = classes;
      ++classes;
    }
  }
  return number;
}

}  // namespace

Chain chain_of(std::vector<CountRow> rows) {
  const std::vector<std::uint32_t> number = class_numbers(rows);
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
    double total = 0;
    for (const CountEntry& entry : row) total += entry.count;
    const auto exits = std::ranges::stable_partition(
        row, [&](const CountEntry& entry) { return number[entry.column] == number[state]; });
    const std::span inner(row.begin(), exits.begin());
    for (CountEntry& entry : inner) entry.column = position[entry.column];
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
      for (CountEntry& entry : inner) entry.column = own.states[entry.column];
      std::ranges::inplace_merge(row, row.begin() + std::ssize(inner), {}, &CountEntry::column);
    }
  }
  return rows;
}

}  // namespace shoal
