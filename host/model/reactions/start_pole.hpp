// Rates that have no value at the time 0 but a finite integral, such as the Weibull hazard k t^(k - 1) with k < 1.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// Such a rate with max(t, t0) in the place of t, where t0 is so early that the integral changes by about 1e-12 at
/// most. Any other rate is returned as it is, and so is one whose pole is too steep for double precision.
NodeId without_pole_at_start(Model& model, NodeId rate);

}  // namespace shoal
