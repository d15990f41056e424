// The rate function for a finite time (Niemann, Winkelmann, Wolf and Schütte 2021, section IV A): the probability of
// being near x at the time T falls as exp(-I(x, T)), where I is the least action of the paths that take that time.
#pragma once

#include "host/analysis/action/action.hpp"
#include "host/numerics/linalg/vectors.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

/// For a model with one free species, over its counts on either side of the mean field's.
RateFunction rate_function(const Model& model, const VectorXd& from, double duration, const Action& known,
                           const Poll& poll);

}  // namespace shoal
