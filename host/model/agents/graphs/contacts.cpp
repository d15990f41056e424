#include "host/model/agents/graphs/contacts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace shoal {

Contacts::Contacts(std::vector<kernels::Contact> contacts, const std::vector<double>& contact_weights,
                   double repeats_after)
    : list(std::move(contacts)), by_end(list.size()), period(repeats_after) {
  for (std::uint32_t k = 0; k < list.size(); ++k) list[k].place = k;
  std::ranges::sort(list, {}, [](const kernels::Contact& c) { return std::pair(c.start, c.place); });
  for (std::size_t k = 0; k < contact_weights.size(); ++k) weights.push_back(contact_weights[list[k].place]);
  std::iota(by_end.begin(), by_end.end(), 0);
  std::ranges::sort(by_end, {}, [&](std::uint32_t k) { return std::pair(list[k].end, k); });

  // A contact takes the place that the last one to end has left.
  std::vector<std::uint32_t> free;
  auto ended = by_end.begin();
  for (std::size_t k = 0; k < list.size(); ++k) {
    for (; list[*ended].end <= list[k].start; ++ended) free.push_back(list[*ended].place);
    if (free.empty()) free.push_back(most_at_once++);
    list[k].place = free.back();
    free.pop_back();
    if (k % kernels::ContactList::block == 0) latest_ends.push_back(list[k].end);
    latest_ends.back() = std::max(latest_ends.back(), list[k].end);
  }
}

Adjacency Contacts::at(double time, std::uint32_t nodes) const {
  const double shift = period > 0 ? period * std::floor((time - list.front().start) / period) : 0;
  EdgeSet set{.nodes = nodes};
  for (std::size_t k = 0; k < list.size() && shift + list[k].start <= time; ++k) {
    if (shift + list[k].end <= time) continue;
    set.edges.push_back(list[k].edge);
    set.weights.push_back(weight(k));
  }
  return adjacency_of(std::move(set), [](Edge /*edge*/, double known, double again) { return known + again; });
}

}  // namespace shoal
