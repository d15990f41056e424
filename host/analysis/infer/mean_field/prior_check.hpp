// The mean field cannot tell its own bias. Without data, though, it should give what the agents do when simulated.
#pragma once

#include "host/analysis/infer/problem/problem.hpp"

namespace shoal::inference {

/// A warning, if the two clearly differ in the count of some state at some stop.
std::optional<std::string> prior_check(const Problem& problem, const EngineOptions& engine);

}  // namespace shoal::inference
