// The maximum of the likelihood, by EM or by quasi-Newton steps on EM's own gradient, with errors from its curvature.
#pragma once

#include "host/analysis/infer/problem/setup.hpp"
#include "host/analysis/infer/problem/smoother.hpp"

namespace shoal::inference {

/// Fills in the fit, and gives the problem at the maximum.
Problem maximise_likelihood(const InferenceSetup& setup, const InferOptions& options, Smoother& smoother,
                            Inference& result);

}  // namespace shoal::inference
