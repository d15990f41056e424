// The engine's options for the parts of a job, and what running it took.
#pragma once

#include "shoal/engine.hpp"

namespace shoal {

/// Throws InputError unless the step and the tolerance suit the method.
void check_steps(const EngineOptions& options);

/// Throws InputError for options that only the steppers of reactions have.
void check_engine(const EngineOptions& engine);

}  // namespace shoal
