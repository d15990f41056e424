#include "host/analysis/passage/arrival_tally.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {

void ArrivalTally::add(Arrival arrival, double until) {
  const bool has_ended = arrival.ending != Ending::none;
  const std::array<double, terms> own{arrival.time, has_ended ? 0.0 : 1.0, std::max(arrival.time - (until / 2), 0.0),
                                      has_ended && arrival.time > until / 2 ? 1.0 : 0.0};
  ++runs_;
  at_target_ += arrival.ending == Ending::target ? 1 : 0;
  for (std::size_t a = 0; a < terms; ++a) {
    if (own[a] == 0) continue;
    sums_[a].add(own[a]);
    for (std::size_t b = a; b < terms; ++b) products_[a][b].add(own[a] * own[b]);
  }
}

void ArrivalTally::merge(const ArrivalTally& other) {
  runs_ += other.runs_;
  at_target_ += other.at_target_;
  for (std::size_t a = 0; a < terms; ++a) {
    sums_[a].merge(other.sums_[a]);
    for (std::size_t b = a; b < terms; ++b) products_[a][b].merge(other.products_[a][b]);
  }
}

void ArrivalTally::archive(Archive& archive) {
  archive(runs_, at_target_, sums_, products_);
  const auto runs = static_cast<double>(runs_);
  Archive::require(at_target_ <= runs_ && runs < 0x1p53 && censored() >= 0 && censored() <= runs);
}

WideEstimate ArrivalTally::mean() const {
  const auto runs = static_cast<double>(runs_);
  const double tail = censored() > 0 ? sums_[exposure].sum() / late_arrivals() : 0;
  const double leverage = censored() > 0 ? censored() / late_arrivals() : 0;
  const std::array<double, terms> slopes{1, tail, leverage, -leverage * tail};
  double squares = 0;
  for (std::size_t a = 0; a < terms; ++a) {
    for (std::size_t b = a; b < terms; ++b) {
      squares +=
          (a == b ? 1 : 2) * slopes[a] * slopes[b] * (products_[a][b].sum() - (sums_[a].sum() * sums_[b].sum() / runs));
    }
  }
  const double value = (sums_[waited].sum() + (censored() * tail)) / runs;
  return {value, value > 0 ? std::sqrt(std::max(squares, 0.0) / (runs * (runs - 1))) / value : 0};
}

}  // namespace shoal
