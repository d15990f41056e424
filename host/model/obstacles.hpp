// What keeps a model from being simulated, although it has a mean field.
#pragma once

#include "host/model/propensity.hpp"

namespace shoal {

/// Each with its place and its remedy; empty if the model is a process with such counts.
std::vector<std::string> obstacles_to_simulation(const Model& model, Counts counts);

}  // namespace shoal
