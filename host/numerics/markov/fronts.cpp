#include "host/numerics/markov/fronts.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

namespace shoal {
namespace {

using Pattern = Eigen::SparseMatrix<float>;
using WorkItems = std::vector<std::uint32_t>;
constexpr std::uint32_t no_parent = ~0U;

/// Symmetric, with the diagonal, and with each state at its place in `turn`.
Pattern pattern_of(const AbsorbingChain& chain, const WorkItems& turn) {
  std::vector<Eigen::Triplet<float>> entries;
  entries.reserve(chain.size() + (2 * chain.links.size()));
  for (std::size_t state = 0; state < chain.size(); ++state) {
    entries.emplace_back(turn[state], turn[state], 1);
    for (const Link& link : chain[state]) {
      entries.emplace_back(turn[state], turn[link.to], 1);
      entries.emplace_back(turn[link.to], turn[state], 1);
    }
  }
  Pattern pattern(std::ssize(turn), std::ssize(turn));
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

WorkItems minimum_degree_turns(const AbsorbingChain& chain) {
  WorkItems turn(chain.size());
  for (std::uint32_t state = 0; state < turn.size(); ++state) turn[state] = state;
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(pattern_of(chain, turn), order);
  for (std::uint32_t k = 0; k < turn.size(); ++k) turn[order.indices()[k]] = k;
  return turn;
}

/// The elimination tree, and how many later states each pivot touches (Liu 1990).
struct EliminationTree {
  WorkItems parent;
  WorkItems touched;
};

std::optional<EliminationTree> tree_of(const Pattern& pattern, double most_work, Fronts& fronts) {
  constexpr std::size_t most_entries = 125'000'000;
  const auto size = static_cast<std::uint32_t>(pattern.rows());
  EliminationTree tree{.parent = WorkItems(size, no_parent), .touched = WorkItems(size)};
  WorkItems seen_by(size);
  for (std::uint32_t row = 0; row < size; ++row) {
    seen_by[row] = row;
    for (Pattern::InnerIterator entry(pattern, row); entry && entry.index() < static_cast<int>(row); ++entry) {
      for (auto k = static_cast<std::uint32_t>(entry.index()); seen_by[k] != row; k = tree.parent[k]) {
        if (tree.parent[k] == no_parent) tree.parent[k] = row;
        seen_by[k] = row;
        fronts.work += (2.0 * tree.touched[k]++) + 1;
        ++fronts.entries;
      }
    }
    if (fronts.entries > most_entries || fronts.work > most_work) return std::nullopt;
  }
  return tree;
}

}  // namespace

std::optional<Fronts> plan_fronts(const AbsorbingChain& chain, double most_work) {
  if (chain.size() == 0) return Fronts{};
  Fronts fronts{.turn = minimum_degree_turns(chain)};
  const Pattern pattern = pattern_of(chain, fronts.turn);
  const std::optional<EliminationTree> tree = tree_of(pattern, most_work, fronts);
  if (!tree) return std::nullopt;

  std::vector<WorkItems> inherited(chain.size());  // from the fronts that hand their remainder to this pivot
  for (std::uint32_t first = 0, end = 0; first < chain.size(); first = end) {
    WorkItems members;
    do {
      for (Pattern::InnerIterator entry(pattern, end); entry; ++entry) {
        if (entry.index() >= static_cast<int>(end)) members.push_back(entry.index());
      }
      members.insert(members.end(), inherited[end].begin(), inherited[end].end());
      inherited[end++] = WorkItems();
    } while (tree->parent[end - 1] == end && tree->touched[end - 1] == tree->touched[end] + 1);
    std::ranges::sort(members);
    members.erase(std::unique(members.begin(), members.end()), members.end());
    if (const std::uint32_t heir = tree->parent[end - 1]; heir != no_parent)
      inherited[heir].insert(inherited[heir].end(), members.begin() + (end - first), members.end());
    fronts.members.insert(fronts.members.end(), members.begin(), members.end());
    fronts.begin.push_back(fronts.members.size());
    fronts.pivots.push_back(end - first);
  }
  return fronts;
}

}  // namespace shoal
