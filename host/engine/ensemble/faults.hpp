// Puts into words what went wrong in trajectories.
#pragma once

#include "host/model/model.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "host/support/monitor.hpp"
#include "kernels/layout.hpp"

namespace shoal {

/// The place in the model, the cause, the time, the state and the remedy.
std::string describe_fault(const Model& model, const EngineOptions& options, kernels::Fault fault,
                           std::span<const double> state);

/// The diagnostics of all the trajectories of one model.
struct DiagnosticsTally {
  // The members of kernels::StepperDiagnostics, in its order.
  Moments unresolved;
  Moments rationed;
  Moments reflections;
  Moments boundary_time;

  void add(const kernels::StepperDiagnostics& diagnostics);
  void merge(const DiagnosticsTally& other);
  void archive(Archive& archive);

  /// `duration` is that of one trajectory, and `steps` their number over all of them. Throws
  /// ComputationError if single precision could not resolve most of them.
  [[nodiscard]] Diagnostics diagnose(double duration, double steps) const;
};

}  // namespace shoal
