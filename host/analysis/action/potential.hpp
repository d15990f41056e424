// The quasi-potential along the one direction of a model: the integral of the momentum p(x) other than 0 that solves
// H(x, p) = 0. For single births and deaths, p = log(deaths / births).
#pragma once

#include "host/analysis/action/action.hpp"

namespace shoal {

/// Integrates the momentum over all the states or, if they have no end, some way past the fixed points and the path.
/// Gives nothing if the reactions go only one way.
std::optional<QuasiPotential> quasi_potential(const Model& model, const Action& known);

}  // namespace shoal
