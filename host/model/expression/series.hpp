// A function of the time that a table gives: see kernels/series.hpp.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/op.hpp"

namespace shoal {
namespace kernels {
struct SeriesTable;
}

struct TimeSeries {
  /// As kernels::SeriesTable describes. Copies share it.
  std::shared_ptr<const std::vector<double>> data;
  bool is_step = false;
  double period = 0;  ///< 0 if it does not repeat
  double shift = 0;   ///< is added to the times

  /// The `data` for these knots, whose times increase.
  static std::shared_ptr<const std::vector<double>> data_of(std::span<const double> times,
                                                            std::span<const double> values);

  /// The times of the knots, without the shift.
  [[nodiscard]] std::span<const double> times() const { return std::span(*data).first(data->size() / 5); }
  [[nodiscard]] kernels::SeriesTable table() const;
  /// What an operation that reads a series gives.
  [[nodiscard]] double read(kernels::Op op, double a, double b) const;
  /// The derivative of one that is linear between its knots.
  [[nodiscard]] TimeSeries slopes() const;

  bool operator==(const TimeSeries& other) const;
};

}  // namespace shoal
