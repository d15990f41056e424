// Puts into words what went wrong in trajectories.
#pragma once

#include "host/ensemble/options.hpp"
#include "host/model/model.hpp"
#include "host/statistics/moments.hpp"
#include "kernels/layout.hpp"

namespace shoal {

/// The place in the model, the cause, the time, the state and the remedy.
std::string describe_fault(const Model& model, const EngineOptions& options, const kernels::Fault& fault,
                           std::span<const double> state);

/// The strain of all the trajectories of one model.
class StrainTally {
 public:
  void add(const kernels::Strain& strain);
  void merge(const StrainTally& other);

  /// `duration` is that of one trajectory, and `steps` their number over all of them. Throws
  /// ComputationError if single precision could not resolve most of them.
  [[nodiscard]] Diagnostics diagnose(double duration, double steps) const;

 private:
  std::uint64_t unresolved_ = 0;
  std::uint64_t rationed_ = 0;
  std::uint64_t reflections_ = 0;
  Moments boundary_time_;
};

}  // namespace shoal
