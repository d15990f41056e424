#include "host/engine/compile/sparse_plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/model/reactions/mass_action.hpp"

namespace shoal {
namespace {

/// Keeps the tables, and the time to make them, in proportion to the model.
constexpr std::size_t most_nodes_per_reaction = 64;

/// The operations that the roots need, and their inputs.
std::vector<NodeId> varying_part(const Graph& graph, std::span<const NodeId> roots) {
  return graph.reachable(roots, [&](NodeId id) { return graph[id].is_constant(); });
}

bool is_simple(std::span<const Amount> change, const RowTable<int>& readers) {
  return change.size() <= kernels::SparseReaction::most_shifts &&
         std::ranges::all_of(change, [&](const Amount& a) { return readers[a.species].empty(); });
}

void fill_shifts(kernels::SparseReaction& own, int number, std::span<const Amount> change, int species) {
  constexpr int most = kernels::SparseReaction::most_shifts;
  for (int k = 0; k < most; ++k) {
    // Spare work periods go round a few species, so that they neither wait for each other nor miss the cache.
    const bool is_spare = !own.is_simple || k >= std::ssize(change);
    own.species[k] = is_spare ? ((most * number) + k) % std::min(species, 32) : change[k].species;
    own.amounts[k] = is_spare ? 0 : change[k].count;
  }
}

}  // namespace

std::optional<SparsePlan::Product> SparsePlan::product_of(Graph& graph, const Model& model, const Reaction& reaction) {
  const std::optional<CountProduct> law = as_count_product(graph, model, reaction.law);
  if (!law) return std::nullopt;
  Term coefficient{&graph, law->coefficient};
  Product product{};
  for (const auto& [species, taken] : law->factors) {
    if (taken != 0) return std::nullopt;
    product.species.push_back(species);
  }
  for (const auto& [species, count] : reaction.reactants) {
    // A whole propensity must vanish by itself when its reactants are missing.
    if (!reaction.mass_action && (count > 1 || std::ranges::count(product.species, species) == 0)) return std::nullopt;
    if (!reaction.mass_action) continue;
    if (count > 2) return std::nullopt;
    product.species.insert(product.species.end(), static_cast<std::size_t>(count), species);
    coefficient = coefficient / count;
    product.taken = static_cast<int>(count) - 1;
  }
  if (product.species.size() > 2) return std::nullopt;
  product.coefficient = coefficient.id;
  return product;
}

std::optional<SparsePlan> SparsePlan::of(Graph& graph, const Model& model, const Timetable& timetable,
                                         std::span<const NodeId> rates) {
  if (rates.size() < fewest_reactions || model.species.empty()) return std::nullopt;
  SparsePlan plan;
  plan.rates_.assign(rates.begin(), rates.end());
  RowTable<int> read;
  std::size_t nodes = 0;
  for (const Reaction& reaction : model.reactions) {
    const NodeId rate = rates[read.rows()];
    if (graph[rate].reads_time) plan.timed_.push_back(read.rows());
    if (!plan.products_.emplace_back(product_of(graph, model, reaction)) && !graph[rate].reads_time) {
      const std::vector<NodeId> law = varying_part(graph, {&rate, 1});
      nodes += law.size();
      if (nodes > most_nodes_per_reaction * rates.size()) return std::nullopt;
      for (const NodeId id : law) {
        if (graph[id].kind == Node::Kind::state) read.entries.push_back(graph[id].index);
      }
    }
    read.end_row();
  }
  plan.readers_ = transposed(read, model.state_size());
  if (!plan.pays(graph, model, timetable)) return std::nullopt;
  plan.pool_products(graph);
  return plan;
}

/// Lets the last of many reactions with the same counts for factors stand for them all.
void SparsePlan::pool_products(Graph& graph) {
  constexpr std::size_t fewest_in_pool = 8;  // a choice within a pool makes a firing a third dearer
  std::map<std::pair<std::vector<int>, int>, std::vector<std::pair<int, NodeId>>> alike;
  for (int j = 0; const std::optional<Product>& product : products_) {
    if (product) alike[{product->species, product->taken}].emplace_back(j, product->coefficient);
    ++j;
  }
  for (const auto& [factors, reactions] : alike) {
    if (reactions.size() < fewest_in_pool) continue;
    Term sum{&graph, graph.number(0)};
    std::vector<std::pair<int, NodeId>> pool;
    for (const auto& [j, coefficient] : reactions) {
      sum = sum + Term{&graph, coefficient};
      pool.emplace_back(j, sum.id);
      products_[j] = Product{.coefficient = graph.number(0)};
    }
    products_[reactions.back().first] = Product{sum.id, factors.first, factors.second, std::move(pool)};
  }
}

std::vector<NodeId> SparsePlan::rates_of(std::span<const int> reactions) const {
  std::vector<NodeId> rates;
  for (const int j : reactions) rates.push_back(rates_[j]);
  return rates;
}

/// Compares the nodes that an event of a random reaction has to compute. SIMD lanes share the direct method's.
bool SparsePlan::pays(const Graph& graph, const Model& model, const Timetable& timetable) const {
  constexpr double gain_of_lanes = 8;
  constexpr double bounds_per_timed_node = 4;
  std::vector<double> law_nodes;
  std::size_t nodes = 0;
  for (int entry = 0; entry < readers_.rows(); ++entry) {
    const std::size_t own = varying_part(graph, rates_of(readers_[entry])).size();
    law_nodes.push_back(static_cast<double>(own));
    nodes += own;
    if (nodes > 4 * most_nodes_per_reaction * rates_.size()) return false;
  }
  double per_event = bounds_per_timed_node * static_cast<double>(varying_part(graph, rates_of(timed_)).size());
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& change : reaction.change)
      per_event += law_nodes[change.species] / static_cast<double>(rates_.size());
  }
  std::vector<NodeId> conditions;
  for (const int event : timetable.watched()) conditions.push_back(model.events[event].condition);
  const auto for_both = static_cast<double>(varying_part(graph, conditions).size());
  const auto for_direct = static_cast<double>(varying_part(graph, rates_).size() + rates_.size());
  return gain_of_lanes * (per_event + for_both) < for_direct + for_both;
}

std::vector<NodeId> SparsePlan::coefficients() const {
  std::vector<NodeId> nodes;
  for (const std::optional<Product>& product : products_) {
    if (!product) continue;
    nodes.push_back(product->coefficient);
    for (const auto& [reaction, sum] : product->pool) nodes.push_back(sum);
  }
  return nodes;
}

DependencyTables SparsePlan::tables(const Graph& graph, const Model& model,
                                    const std::unordered_map<NodeId, int>& leaves, const kernels::Slots& slots,
                                    int first_free, int& slot_count) const {
  const int one = model.state_size();
  DependencyTables tables{.readers = readers_, .timed = timed_};
  RowTable<int> factors;
  for (const std::optional<Product>& product : products_) {
    const int j = factors.rows();
    const std::vector<Amount>& change = model.reactions[j].change;
    const auto [coefficient, counts, taken, pool] = product.value_or(Product{});
    kernels::SparseReaction& own = tables.reactions.emplace_back(
        kernels::SparseReaction{.coefficient = product ? leaves.at(coefficient) : slots.rates + j,
                                .first = counts.empty() ? one : counts[0],
                                .second = counts.size() < 2 ? one : counts[1],
                                .taken = static_cast<double>(taken)});
    own.is_simple = pool.empty() && is_simple(change, readers_);
    fill_shifts(own, j, change, static_cast<int>(model.species.size()));
    for (const auto& [reaction, sum] : pool) tables.pools.entries.push_back({reaction, leaves.at(sum)});
    tables.pools.end_row();
    std::ranges::unique_copy(counts, std::back_inserter(factors.entries));
    factors.end_row();
    for (const auto& [species, amount] : change) tables.shifts.entries.push_back({species, amount});
    tables.shifts.end_row();
  }
  tables.multiplied = transposed(factors, model.state_size());

  for (int entry = 0; entry < readers_.rows(); ++entry) {
    std::vector<Placement> outputs;
    for (const int j : readers_[entry]) outputs.push_back({.node = rates_[j], .slot = slots.rates + j});
    std::unordered_map<NodeId, int> given;
    for (const NodeId id : varying_part(graph, rates_of(readers_[entry]))) {
      if (const auto leaf = leaves.find(id); leaf != leaves.end()) given.insert(*leaf);
    }
    std::ranges::copy(write_tape(graph, std::move(given), outputs, first_free, slot_count),
                      std::back_inserter(tables.laws.entries));
    tables.laws.end_row();
  }
  return tables;
}

}  // namespace shoal
