// Parameters that were estimated from data, as `infer` and `assimilate` give them.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

struct FittedValue {
  std::string name;
  double estimate;  ///< the maximum, or the posterior mean
  double error = std::numeric_limits<double>::quiet_NaN();
  double low = std::numeric_limits<double>::quiet_NaN();  ///< of the 95% confidence or credible interval
  double high = std::numeric_limits<double>::quiet_NaN();
  // Of a posterior:
  std::string prior;
  double rhat = std::numeric_limits<double>::quiet_NaN();
  double effective_size = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> draws;  ///< one chain after another
};

struct Fit {
  std::vector<FittedValue> values;
  std::vector<std::vector<double>> correlation;
  bool converged = false;
  std::uint64_t iterations = 0;  ///< of each chain, if there are any
  std::vector<double> course;    ///< the log-likelihood after each iteration of an optimiser
  std::size_t chains = 0;
  std::uint64_t particles = 0;
  double acceptance = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace shoal
#pragma GCC visibility pop
