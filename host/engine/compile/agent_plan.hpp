// Owns the tables of kernels/agents/tables.hpp.
#pragma once

#include <functional>
#include <map>

#include "host/engine/compile/agent_output.hpp"
#include "host/engine/compile/tape.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/model.hpp"
#include "kernels/agents/tables.hpp"

namespace shoal {

/// The arrays that the tables point to, by their addresses.
class Arrays {
 public:
  /// The address of an array that outlives this, or null if the array is empty.
  template <class Entry>
  const Entry* borrow(const std::vector<Entry>& array) {
    if (array.empty()) return nullptr;
    sizes_.emplace(array.data(), array.size() * sizeof(Entry));
    return array.data();
  }
  const double* borrow(const Column& column) { return column ? borrow(*column) : nullptr; }
  kernels::Links borrow(const Adjacency& graph) {
    return {borrow(graph.begin), borrow(graph.targets), borrow(graph.weights)};
  }

  template <class Value>
  const Value& own(Value value) {
    const auto kept = std::make_shared<const Value>(std::move(value));
    owned_.push_back(kept);
    return *kept;
  }

  template <class Entry>
  const Entry* keep(std::vector<Entry> array) {
    return borrow(own(std::move(array)));
  }

  template <class Entry>
  kernels::Rows<Entry> keep_rows(const std::vector<std::vector<Entry>>& rows) {
    std::vector<int> begin{0};
    std::vector<Entry> entries;
    for (const std::vector<Entry>& row : rows) {
      entries.insert(entries.end(), row.begin(), row.end());
      begin.push_back(static_cast<int>(entries.size()));
    }
    return {keep(std::move(begin)), keep(std::move(entries)), static_cast<int>(rows.size())};
  }

  template <class Entry>
  [[nodiscard]] std::span<const Entry> at(const Entry* address) const {
    return {address, address == nullptr ? 0 : sizes_.at(address) / sizeof(Entry)};
  }

 private:
  std::map<const void*, std::size_t> sizes_;  ///< in bytes
  std::vector<std::shared_ptr<const void>> owned_;
};

struct AgentPlan {
  /// The model must outlive it. The formulas that the stepper needs are added to `graph`, which is a copy of the
  /// model's.
  AgentPlan(const Model& of, Graph& graph, AgentOutput output);

  /// Adds a formula with these two results, and returns its number.
  int add_formula(NodeId first, NodeId second);
  /// The links of a layer. `fixed` stands for one that does not change, and may have other weights than the layer's
  /// own.
  kernels::Links links_of(int layer, const Adjacency& fixed);
  /// The same with each row and column exchanged.
  kernels::Links reverse_of(int layer, const Adjacency& fixed);
  /// Takes so much of each trajectory's scratch memory, and returns where that begins.
  kernels::Uint64 take_scratch(kernels::Uint64 bytes);
  /// Gives the formulas their tapes, once the slots are known. What they read of agents is in those of `inputs`, from
  /// `first_slot` on and after the results.
  void write_formulas(const TapeWriter& writer, int first_slot);
  /// The tables in another memory, to which `copy` brings each array once.
  [[nodiscard]] kernels::AgentTables copied(const std::function<const void*(std::span<const std::byte>)>& copy) const;

  const Model& model;
  const Population& population;
  Arrays arrays;
  kernels::AgentTables tables{};
  std::vector<double> capacities;  ///< by rule: its total rate with full pools, but for its factor and its rest
  std::vector<NodeId> formulas;    ///< two results for each
  std::vector<NodeId> inputs;      ///< the leaves that they read of single agents
  std::vector<NeighbourSum> sums;  ///< that those need
  std::vector<kernels::OwnRate> own_rates;
  std::vector<kernels::ChangingGraph> graphs;
  int words = 0;          ///< of an output
  double event_cost = 0;  ///< roughly, in nanoseconds

 private:
  std::vector<kernels::Fetch> fetches_;  ///< by input, without their slots
  std::map<const Adjacency*, const Adjacency*> reverses_;

  void list_inputs(Graph& graph);
};

// The parts of a plan, in their order.
void plan_graphs(AgentPlan& plan);
/// Does nothing if that method does not suit the model.
void plan_next_reactions(AgentPlan& plan);
void plan_pools(Graph& graph, AgentPlan& plan);
void plan_changes(AgentPlan& plan);
void plan_local_state(const Graph& graph, AgentPlan& plan, AgentOutput output);
void plan_attempts(AgentPlan& plan);
/// Those of a model with a local state. There are none unless all its rates fit into a table.
void plan_threshold_attempts(AgentPlan& plan);

/// The lot below which this share of all lots lies.
kernels::Uint64 lot_at(double share);

}  // namespace shoal
