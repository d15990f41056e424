// What direct simulation keeps of its runs. A run that is given up counts for the time that it had, and for the rest
// of an exponential tail, whose rate is that of the arrivals in the second half of the time.
#pragma once

#include <array>

#include "host/analysis/passage/passage.hpp"
#include "host/numerics/statistics/moments.hpp"

namespace shoal {

/// The sums of four numbers of each run, and of their products.
class ArrivalTally {
 public:
  void add(Arrival arrival, double until);
  void merge(const ArrivalTally& other);
  void archive(Archive& archive);

  [[nodiscard]] std::uint64_t runs() const { return runs_; }
  [[nodiscard]] double at_target() const { return static_cast<double>(at_target_); }
  [[nodiscard]] double censored() const { return sums_[unended].sum(); }
  [[nodiscard]] double late_arrivals() const { return sums_[late].sum(); }
  /// The mean first-passage time, with its error by the delta method.
  [[nodiscard]] WideEstimate mean() const;

 private:
  enum Term : unsigned char { waited, unended, exposure, late };  // NOLINT(*-use-enum-class): they are indices
  static constexpr std::size_t terms = 4;

  std::uint64_t runs_ = 0;
  std::uint64_t at_target_ = 0;
  std::array<Moments, terms> sums_{};
  std::array<std::array<Moments, terms>, terms> products_{};  ///< on the diagonal and above it
};

}  // namespace shoal
