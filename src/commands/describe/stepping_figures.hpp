// Heat maps of where time-stepping agents are.
#pragma once

#include <functional>

#include "host/model/stepping/rules.hpp"
#include "src/report/figure.hpp"

namespace shoal::report {

/// The mean count at the k-th time in a state.
using MeanCount = std::function<double(std::size_t k, std::size_t state)>;

/// For each kind, maps over its first two attributes at several times, or one map over time if it has just one.
std::vector<Figure> occupancy_maps(const abm::Rules& rules, std::span<const double> times, const MeanCount& mean,
                                   std::span<const abm::Observation> observations);

}  // namespace shoal::report
