// The path of least action between two states (Freidlin and Wentzell 1984). It minimises the integral of p . dx along
// H(x, p) = 0, where H is the sum over the reactions of rate(x) (exp(p . change) - 1).
#pragma once

#include "host/analysis/action/action.hpp"
#include "host/analysis/action/ends.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

struct PathSearch {
  std::optional<LeastAction> path;  ///< none if the reactions cannot get there
  bool has_converged = false;
};

/// The least of the local minima that it finds.
PathSearch search_path(const Model& model, const VectorXd& from, const PathEnd& to,
                       std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll);

/// The same among the paths that take this time.
PathSearch search_timed_path(const Model& model, const VectorXd& from, const PathEnd& to, double duration,
                             std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll,
                             double tolerance = 1e-6);

}  // namespace shoal
