// The communicating classes of a chain: its sets of states that can all reach each other.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

namespace shoal {

/// The class of each state, numbered so that transitions never lead to a higher one. This is Tarjan's
/// algorithm with a stack of its own, since a path may be as long as the chain.
template <class Rows, class End>
std::vector<std::uint32_t> class_numbers(const Rows& rows, End end_of) {
  constexpr std::uint32_t none = ~0U;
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
        const std::uint32_t next = std::invoke(end_of, rows[visit.state][visit.next_entry]);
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

struct Classes {
  std::vector<std::vector<std::uint32_t>> closed;  ///< each with its states in order
  std::vector<std::uint32_t> transient;            ///< the states of all the others
};

template <class Rows, class End>
Classes classes_of(const Rows& rows, End end_of) {
  const std::vector<std::uint32_t> number = class_numbers(rows, end_of);
  std::vector<bool> is_left(std::ranges::max(number) + 1);
  for (std::size_t state = 0; state < rows.size(); ++state) {
    for (const auto& link : rows[state]) {
      if (number[std::invoke(end_of, link)] != number[state]) is_left[number[state]] = true;
    }
  }
  Classes classes{.closed = std::vector<std::vector<std::uint32_t>>(is_left.size())};
  for (std::uint32_t state = 0; state < rows.size(); ++state)
    (is_left[number[state]] ? classes.transient : classes.closed[number[state]]).push_back(state);
  std::erase_if(classes.closed, [](const auto& states) { return states.empty(); });
  return classes;
}

}  // namespace shoal
