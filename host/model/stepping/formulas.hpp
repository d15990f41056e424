// Formulas as functions of a few sums of counts. The states of a grid then share one formula, whose values can be
// remembered, and conditions on it become linear.
#pragma once

#include <map>

#include "host/model/stepping/rules.hpp"
#include "host/support/row_table.hpp"

namespace shoal::abm {

/// A formula that reads its k-th sum as entry k of the state.
struct Formula {
  Graph graph;
  std::vector<NodeId> roots;
  std::vector<NodeId> inputs;
  std::map<int, FreeParameter> parameters;  ///< the free ones that it reads, by number, with their nodes here
  bool reads_time = false;
};

/// A formula, and the sums that it is applied to.
struct Call {
  int formula;
  std::vector<int> sums;
};

class Formulas {
 public:
  /// The model must outlive this.
  explicit Formulas(const Model& model);

  /// Throws InputError if the sums grow too long.
  Call add(std::span<const NodeId> roots);

  [[nodiscard]] const Formula& operator[](int number) const { return formulas_[number]; }
  [[nodiscard]] int size() const { return static_cast<int>(formulas_.size()); }
  /// The terms of each sum, as often as they count in it. They number the states and then the actions.
  [[nodiscard]] const RowTable<int>& sums() const { return sums_; }

 private:
  int sum_number(NodeId sum);

  const Model& model_;
  const Graph& graph_;
  std::vector<int> lengths_;  ///< by node: how many counts it adds up, or 0 if it is no such sum
  std::vector<Formula> formulas_;
  RowTable<int> sums_;
  std::map<std::vector<std::int64_t>, int> formula_numbers_;
  std::map<NodeId, int> sum_numbers_;
};

}  // namespace shoal::abm
