// The expressions that a stepper needs of a model, before they become tapes.
#pragma once

#include "host/engine/compile/forcing_plan.hpp"
#include "host/engine/compile/rate_terms.hpp"
#include "host/engine/compile/sparse_plan.hpp"
#include "host/model/reactions/timetable.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

struct AgentPlan;

class Programs {
 public:
  /// Adds them to the graph, which is a copy of the model's.
  Programs(Graph& graph, const Model& model, const EngineOptions& options, const AgentPlan* agents);

  /// The expressions of a program, in the order of their slots. `factors` has those of the terms.
  std::vector<NodeId>& operator[](kernels::Program program) { return roots_[static_cast<std::size_t>(program)]; }
  [[nodiscard]] std::vector<NodeId> all() const;

  Timetable timetable;  ///< `triggers` has its watched events, and `assignments` has all
  std::optional<SparsePlan> sparse;
  std::optional<ForcingPlan> forcing;
  std::vector<NodeId> burst_sizes;
  std::vector<NodeId> delays;
  std::vector<NodeId> of_agents;  ///< see kernels::AgentFormulas
  std::vector<RateTerm> terms;
  kernels::Odes odes{};
  bool knows_stops = false;  ///< see kernels::Shape
  bool reads_row = false;    ///< each term is a slot of the row `rates`
  bool has_signed_rates;
  NodeId one;
  NodeId safe_total;  ///< see kernels::Slots

 private:
  void add_rules(Graph& graph, const Model& model, const AgentPlan& plan);
  void add_updates(Graph& graph, const Model& model, const Recursion& recursion);
  void add_odes(Graph& graph, const Model& model);
  void add_noise(Graph& graph, const Model& model);
  void add_values(Graph& graph, const Model& model);
  void add_terms(Graph& graph, const Model& model, const EngineOptions& options);

  std::array<std::vector<NodeId>, kernels::program_count> roots_;
};

}  // namespace shoal
