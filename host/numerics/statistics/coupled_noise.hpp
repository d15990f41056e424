// A Poisson process Y(u) of rate 1 and a Brownian motion W(u) on one probability space, such that Y(u) - u - W(u) is
// O(log u) (Komlós, Major and Tusnády 1975). Both are refined by halving intervals. One normal number gives the
// midpoint of the Brownian bridge, and through its quantile the binomial share of the arrivals in the first half.
//
// The intervals at the top are [0, 1], [1, 2], [2, 4] and so on. Each interval's normal number depends only on its
// place, so the two processes can be read at different paces, and neither is stored.
#pragma once

#include <cstdint>
#include <vector>

namespace shoal {

/// An interval of that tree, with the increase of one process over it.
struct NoiseInterval {
  double start;
  double length;
  double increase;
};

class CoupledArrivals {
 public:
  /// The CoupledMotion with the same seed follows it.
  explicit CoupledArrivals(std::uint64_t seed) : seed_(seed) {}

  /// The time of the next arrival.
  double next();

 private:
  std::uint64_t seed_;
  double covered_ = 0;
  std::vector<NoiseInterval> ahead_;  ///< the next is last
};

class CoupledMotion {
 public:
  explicit CoupledMotion(std::uint64_t seed) : seed_(seed) {}

  /// W at a time that is no earlier than the last. It is straight over each quarter of a unit.
  double at(double time);

 private:
  std::uint64_t seed_;
  double covered_ = 0;
  double passed_ = 0;  ///< W at the start of the next interval
  std::vector<NoiseInterval> ahead_;
};

}  // namespace shoal
