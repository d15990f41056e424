// Power spectra from simulated paths, by Welch's method (Welch 1967).
#pragma once

#include "host/analysis/simulate/simulate.hpp"

namespace shoal {

/// Runs further paths, with the burn-in of the time average that `steady` holds. Adds their work to `stats`.
PowerSpectra power_spectra(const Model& model, const Statistics& steady, const SteadyOptions& options, RunStats& stats);

}  // namespace shoal
