// The figures of `shoal meanfield`, beyond the means that it shares with `simulate`.
#pragma once

#include "src/commands/meanfield/report.hpp"

namespace shoal::report {

/// The orders beside each other, and beside the simulation if there is one.
std::vector<Figure> comparison_figures(const Model& model, const Approximation& result,
                                       const MeanFieldOptions& options);

/// The figures of the eigenvalues, the covariance, the spectra and the fast chain, as far as the result has them.
std::vector<Figure> detail_figures(const Model& model, const MeanField& result);

/// A power spectrum for each of the first few names.
std::vector<Figure> power_figures(const Model& model, const MeanField& result);

/// Labels a fast state, such as "On = 1, Off = 0".
std::string fast_state_label(const Model& model, const MeanField& result, std::size_t state);

}  // namespace shoal::report
