// A start for the sweeps on a third grid. Coefficients have an error of the order of the step, so those of two grids
// tell the next one's to second order.
#pragma once

#include "host/numerics/factorised/stage.hpp"

namespace shoal::factorised {

/// Sets the held coefficients, if each stage has twice the steps of the next and all keep some. Gives whether it did.
bool predict_coefficients(Stage& fine, const Stage& coarser, const Stage& coarsest);

}  // namespace shoal::factorised
