// The quasi-potential along the one direction of a model.
#pragma once

#include "host/analysis/action/action.hpp"

namespace shoal {

/// Over all the states, or if they have no end, some way past the fixed points and the path. Gives nothing if the
/// reactions go only one way.
std::optional<QuasiPotential> quasi_potential(const Model& model, const Action& known);

}  // namespace shoal
