// The mean field cannot tell its own bias. Without data, though, it should give what the agents do when simulated.
#pragma once

#include "host/analysis/infer/mean_field/chains.hpp"

namespace shoal::inference {

/// A warning, if the two clearly differ in the count of some state at some stop.
std::optional<std::string> prior_check(const Problem& problem, const EngineOptions& engine, Messages messages);

}  // namespace shoal::inference
