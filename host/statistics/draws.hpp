// Random numbers for an analysis's own choices, apart from those of its trajectories.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

#include "kernels/random/normal.hpp"

namespace shoal {

class Draws {
 public:
  /// Different numbers give independent draws.
  explicit Draws(std::uint64_t seed, std::uint64_t number = 0) {
    stream_.seed(0, {seed, number, kernels::Purpose::analysis});
  }

  /// Never 0 or 1.
  double uniform() { return stream_.uniform(); }
  double exponential() { return stream_.exponential(); }
  double normal() { return kernels::normal_pair(stream_, true).first; }

  /// A position with a chance in proportion to its weight. Some weight must be positive.
  std::size_t among(std::span<const double> weights) {
    double left = uniform() * std::accumulate(weights.begin(), weights.end(), 0.0);
    std::size_t chosen = 0;
    for (std::size_t k = 0; k < weights.size() && left >= 0; ++k) {
      if (weights[k] > 0) chosen = k;
      left -= weights[k];
    }
    return chosen;
  }

 private:
  kernels::Stream<double> stream_;
};

}  // namespace shoal
