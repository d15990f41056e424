// What a fit needs of a method that solves for the posterior.
#pragma once

#include <cmath>

#include "host/analysis/infer/problem/problem.hpp"

namespace shoal::inference {

struct Expectation {
  double loglik;
  /// The Q of EM, up to a constant: the log-likelihood of the hidden course and the data under other parameters,
  /// averaged over the present posterior. At the present ones it has the gradient of `loglik` (Fisher's identity).
  std::function<double(const Problem&)> of_other;
  long grid = 0;  ///< where it differs, so do the errors of the steps
};

/// One rate's part in Q, if it is multiplied by `ratio`. It fired `count` times, and was due to fire `due` times.
inline double gain_of_rate(double ratio, double count, double due) {
  return (count > 0 ? count * std::log(ratio) : 0) - (due * (ratio - 1));
}

/// A method that solves for the posterior. It may keep what it has learnt of one problem for the next.
class Smoother {
 public:
  Smoother() = default;
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;
  virtual ~Smoother() = default;

  /// Does the E step. This and smooth() throw Impossible if no path gives the data.
  virtual Expectation expect(const Problem& problem) = 0;
  /// Fills in the log-likelihood, the statistics and its own account.
  virtual void smooth(const Problem& problem, Inference& result) = 0;
};

}  // namespace shoal::inference
