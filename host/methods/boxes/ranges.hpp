// What the conservation laws leave for each species, and the grid that a request makes of that.
#pragma once

#include "host/model/reactions/conservation.hpp"
#include "host/model/reactions/propensity.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

/// Tightens the bounds of the species by each law in turn, a few times over.
void tighten(std::span<const ConservationLaw> laws, Counts counts, std::vector<Bounds>& bounds);

/// The range that the conservation laws leave to each species.
std::vector<Bounds> allowed_ranges(const Model& model, Counts counts);

/// Throws InputError if the boxes do not fit the model.
Grid grid_of(const Model& model, std::span<const AxisRequest> requests, Counts counts);

}  // namespace shoal
