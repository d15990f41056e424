// Whether Markov chains have mixed: the rank-normalised split R-hat and bulk effective sample size of Vehtari,
// Gelman, Simpson, Carpenter and Bürkner (2021).
#pragma once

#include <span>

namespace shoal {

struct ChainDiagnostics {
  double rhat;
  double effective_size;  ///< of all the chains together
};

/// `draws` holds equally long chains, one after another. Both diagnostics are NaN if no draw differs from another.
ChainDiagnostics diagnose_chains(std::span<const double> draws, std::size_t chains);

}  // namespace shoal
