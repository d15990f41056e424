// Owns the tables of kernels/agents/tables.hpp.
#pragma once

#include <functional>
#include <map>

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
  kernels::Links borrow(const Adjacency* graph) {
    return graph == nullptr ? kernels::Links{}
                            : kernels::Links{borrow(graph->begin), borrow(graph->targets), borrow(graph->weights)};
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
  /// The model must outlive it.
  explicit AgentPlan(const Model& model);

  /// Program::thinning finds them in the slots from this one on.
  void fetch(std::span<const AttributeLeaf> leaves, int first_slot);
  /// The tables in another memory, to which `copy` brings each array once.
  [[nodiscard]] kernels::AgentTables copied(const std::function<const void*(std::span<const std::byte>)>& copy) const;

  Arrays arrays;
  kernels::AgentTables tables{};
  std::vector<double> capacities;  ///< by rule: its total rate with full pools, but for its factor and its rest
  double event_cost = 0;           ///< roughly, in nanoseconds
};

// The parts of a plan.
kernels::Meeting meeting_of(const AgentRule& rule, Arrays& arrays);
void plan_pools(const Population& population, AgentPlan& plan);
void plan_attempts(const Model& model, AgentPlan& plan);

}  // namespace shoal
