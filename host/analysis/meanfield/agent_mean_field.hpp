// `shoal meanfield` for individual agents, or for the cells of their graphon.
#pragma once

#include "host/analysis/meanfield/meanfield.hpp"

namespace shoal {

/// A model with no product form (see agent_drift.hpp), and order 2, go by way of written_out().
MeanField solve_agent_mean_field(const Model& model, const MeanFieldOptions& options);

/// Solves any model of agents by writing it out. That shares no mathematics with the other way, which it serves to
/// check.
MeanField solve_written_out(const Model& model, const MeanFieldOptions& options);

}  // namespace shoal
