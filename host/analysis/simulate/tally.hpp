// What `simulate` keeps of one species or observable at one time.
#pragma once

#include <memory>

#include "host/numerics/statistics/distribution.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

/// Throws InputError for a level or a number of bins that is out of range.
void check_detail(const Detail& detail);

struct Tally {
  Moments moments;
  std::unique_ptr<Distribution> distribution;

  void add(double x, bool detailed) {
    moments.add(x);
    if (detailed) values().add(x);
  }

  Distribution& values() {
    if (!distribution) distribution = std::make_unique<Distribution>();
    return *distribution;
  }

  void merge(const Tally& other);
  void archive(Archive& archive) { archive(moments, distribution); }
  [[nodiscard]] Summary summary(const Detail& detail) const;
};

}  // namespace shoal
