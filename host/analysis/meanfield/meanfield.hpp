// The mean field of a loaded model, which has its cells already.
#pragma once

#include <optional>
#include <span>

#include "host/methods/mean_field/flow/fixed_point.hpp"
#include "shoal/meanfield.hpp"

namespace shoal {

struct Model;

MeanField solve_mean_field(const Model& model, const MeanFieldOptions& options);

/// Warns where a simulation at the same times differs by more than its errors, and by enough to matter.
std::optional<std::string> warning_of_gap(const Statistics& approximation, const Statistics& simulation,
                                          std::span<const double> times);

}  // namespace shoal
