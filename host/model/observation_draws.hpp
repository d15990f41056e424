// Draws what an observation model shows of a true value.
#pragma once

#include "host/model/distributions.hpp"
#include "kernels/random/stream.hpp"

namespace shoal::inference {

/// `values` holds the true value, and then the valid arguments of the distribution.
double draw_observation(const ParametricDistribution& law, std::span<const double> values,
                        kernels::Stream<double>& stream);

}  // namespace shoal::inference
