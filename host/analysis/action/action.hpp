// The least action of a loaded model.
#pragma once

#include <array>

#include "host/formats/load.hpp"
#include "host/methods/mean_field/flow/fixed_point.hpp"
#include "shoal/action.hpp"

namespace shoal {

inline constexpr std::array<Hamiltonian, 2> hamiltonians{Hamiltonian::jump, Hamiltonian::diffusion};

/// The counts at the two ends, with which the model must be loaded.
std::vector<Query> queries_of(const ActionOptions& options);

Action least_action(const Model& model, const ActionOptions& options);

}  // namespace shoal
