// Rate constants that differ between runs, but not within one.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// Gives each such constant of mass action a variable, which a run computes and checks once at its start. Its steps
/// then cost what they would with a number in that place.
void keep_rate_constants(Model& model);

}  // namespace shoal
