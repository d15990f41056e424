// Forward-backward by uniformisation on the truncated joint space. A jump that would pass a bound does not happen.
#pragma once

#include <memory>

#include "host/analysis/infer/exact/joint_filter.hpp"
#include "host/analysis/infer/problem/smoother.hpp"

namespace shoal::inference {

/// The exact method of inference. It throws TooManyStates and TooMuchWork beyond the limits.
std::unique_ptr<Smoother> exact_smoother(const InferOptions& options, JointLimits limits);

}  // namespace shoal::inference
