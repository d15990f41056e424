// Inference by Dong's factorised smoother. Its error is of the order of the step, so it runs with two steps, one half
// the other, and extrapolates to none (Richardson). With a given step it is the paper's chain in discrete time.
#pragma once

#include <memory>

#include "host/analysis/infer/mean_field/chains.hpp"
#include "host/analysis/infer/problem/smoother.hpp"

namespace shoal::inference {

class NotSettled : public ComputationError {
 public:
  using ComputationError::ComputationError;
};

/// The mean-field method of inference. It throws NotFactorised and NotSettled where another method is needed.
std::unique_ptr<Smoother> mean_field_smoother(const InferOptions& options);

}  // namespace shoal::inference
