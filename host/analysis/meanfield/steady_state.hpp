// The fixed point that the model settles near, and the corrections there.
#pragma once

#include "host/analysis/meanfield/readout.hpp"

namespace shoal {

/// Throws InputError if it has events, or anything in it reads the time.
void require_steady_model(const Model& model);

/// Throws ComputationError if there is no such point, or the corrections do not exist there.
void find_steady_state(Drift& drift, const MeanFieldOptions& options, Readout& readout, MeanField& result);

}  // namespace shoal
