#include "host/analysis/simulate/tally.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/checks/output_limits.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

void check_detail(const Detail& detail) {
  check_quantiles(detail.quantiles);
  if (detail.histogram_bins != 0 &&
      (detail.histogram_bins < 2 || std::cmp_greater(detail.histogram_bins, Distribution::capacity))) {
    throw InputError(
        fmt::format("`histogram`: it needs at least 2 bins, and the limit is {}"_message, Distribution::capacity));
  }
}

void Tally::merge(const Tally& other) {
  moments.merge(other.moments);
  if (other.distribution) values().merge(*other.distribution);
}

Summary Tally::summary(const Detail& detail) const {
  Summary result{.mean = moments.mean(), .sd = moments.sd(), .standard_error = 0, .quantiles = {}, .histogram = {}};
  result.standard_error = result.sd / std::sqrt(static_cast<double>(moments.count()));
  Archive::require(distribution || !detail.wanted());
  for (const double level : detail.quantiles) result.quantiles.push_back(distribution->quantile(level));
  if (detail.histogram_bins > 0) result.histogram = distribution->histogram(detail.histogram_bins);
  return result;
}

}  // namespace shoal
