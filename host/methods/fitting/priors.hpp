// The prior of the unknowns, on their free scales.
#pragma once

#include "host/methods/fitting/unknown.hpp"
#include "host/model/distributions.hpp"

namespace shoal::inference {

struct Prior {
  std::string name;  ///< of the unknown
  ParametricDistribution law;
  std::vector<double> arguments;
  Scale scale;   ///< within both the distribution's range and the unknown's own
  double start;  ///< on that scale

  /// The log of the prior density on the free scale, up to a constant.
  [[nodiscard]] double log_density(double free) const;
};

/// The prior of each unknown. One that is given none gets a wide one around its start. Throws InputError.
std::vector<Prior> priors_of(std::span<const Unknown> unknowns, std::span<const std::string> texts);

}  // namespace shoal::inference
