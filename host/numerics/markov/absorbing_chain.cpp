#include "host/numerics/markov/absorbing_chain.hpp"

#include <algorithm>
#include <numeric>

#include "host/numerics/linalg/count_matrix.hpp"

namespace shoal {

std::vector<double> AbsorbingChain::outflows() const {
  std::vector<double> sums = leaks;
  for (std::size_t state = 0; state < size(); ++state) {
    for (const Link& link : (*this)[state]) sums[state] += link.weight;
  }
  return sums;
}

AbsorbingChain AbsorbingChain::reversed() const {
  AbsorbingChain result{
      .links = std::vector<Link>(links.size()), .begin = std::vector<std::size_t>(begin.size()), .leaks = leaks};
  for (const Link& link : links) ++result.begin[link.to + 1];
  std::partial_sum(result.begin.begin(), result.begin.end(), result.begin.begin());
  std::vector<std::size_t> next = result.begin;
  for (std::uint32_t state = 0; state < size(); ++state) {
    for (const Link& link : (*this)[state]) result.links[next[link.to]++] = {state, link.weight};
  }
  return result;
}

AbsorbingChain AbsorbingChain::within(std::span<const std::uint32_t> states) const {
  AbsorbingChain result;
  for (const std::uint32_t state : states) {
    double leak = leaks[state];
    for (const Link& link : (*this)[state]) {
      const auto found = std::ranges::lower_bound(states, link.to);
      if (found != states.end() && *found == link.to) {
        result.links.push_back({static_cast<std::uint32_t>(found - states.begin()), link.weight});
      } else {
        leak += link.weight;
      }
    }
    result.end_state(leak);
  }
  return result;
}

std::vector<std::uint32_t> AbsorbingChain::cut_off_from(std::span<const double> weights) const {
  const AbsorbingChain back = reversed();
  std::vector<bool> leads_there(size());
  std::vector<std::uint32_t> open;
  const auto mark = [&](std::uint32_t state) {
    if (!leads_there[state]) open.push_back(state);
    leads_there[state] = true;
  };
  for (std::uint32_t state = 0; state < size(); ++state) {
    if (weights[state] > 0) mark(state);
  }
  while (!open.empty()) {
    const std::uint32_t state = open.back();
    open.pop_back();
    for (const Link& link : back[state]) mark(link.to);
  }
  std::vector<std::uint32_t> others;
  for (std::uint32_t state = 0; state < size(); ++state) {
    if (!leads_there[state]) others.push_back(state);
  }
  return others;
}

AbsorbingChain chain_of_shares(std::span<const CountRow> rows) {
  AbsorbingChain chain;
  for (const CountRow& row : rows) {
    const double total = total_of(row);
    double leak = 0;
    for (const CountEntry& entry : row) {
      if (entry.column() >= rows.size()) {
        leak += entry.count() / total;
      } else if (entry.column() != chain.size()) {
        chain.links.push_back({entry.column(), entry.count() / total});
      }
    }
    chain.end_state(leak);
  }
  return chain;
}

WideFloat sum_of(std::span<const WideFloat> terms) { return std::accumulate(terms.begin(), terms.end(), WideFloat()); }

std::vector<double> shares_of(std::span<const WideFloat> terms) {
  const WideFloat total = sum_of(terms);
  std::vector<double> shares;
  for (const WideFloat term : terms) shares.push_back((term / total).value());
  return shares;
}

}  // namespace shoal
