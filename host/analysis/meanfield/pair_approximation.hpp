// `meanfield` with the pair closure, for individual agents on sparse graphs.
#pragma once

#include "host/model/model.hpp"
#include "shoal/meanfield.hpp"

namespace shoal {

/// Throws InputError for a model that it cannot take.
MeanField solve_pair_approximation(const Model& model, const MeanFieldOptions& options);

}  // namespace shoal
