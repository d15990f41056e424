// The rules by which tau-leaping, Euler-Maruyama and the hybrid stepper choose their steps, written as expressions of
// the state so that the steppers evaluate them like any rate. docs/theory/simulation.md states them.
#pragma once

#include "host/engine/compile/steppers.hpp"

namespace shoal {

struct StepControl {
  NodeId limit;                  ///< the longest step; infinite if nothing limits it
  std::vector<NodeId> critical;  ///< whole counts only: by reaction, as kernels/trajectory/single_jumps.hpp has them
};

/// Adds the rule for adaptive steps to `graph`, which is a copy of the model's. `rates` are the propensities in it.
StepControl step_control(Graph& graph, const Model& model, std::span<const NodeId> rates, const StepperTraits& stepper,
                         double tolerance);

/// The rate at which the fastest species that moves returns to its balance: the inverse of the relaxation time.
NodeId fastest_relaxation(Graph& graph, const Model& model, Counts counts);

}  // namespace shoal
