// The numbers that are kept of each single run of each point of a sweep, and what follows from them.
#pragma once

#include "host/support/archive.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

/// The mean over the runs of a number less that of the same run at the first point of the sweep.
struct Difference {
  std::string name;
  double mean;
  double standard_error;
};

class RunRows {
 public:
  RunRows() = default;
  /// Throws InputError if they would be too many.
  RunRows(std::size_t groups, std::uint64_t runs, std::size_t width);

  [[nodiscard]] std::size_t width() const { return width_; }
  /// The room for one run's numbers. Threads may fill different ones at the same time.
  std::span<double> fill(std::size_t group, std::uint64_t run);
  /// The rows grow with the runs, so that a checkpoint can be extended.
  void tallies(Archive& archive);

  [[nodiscard]] std::vector<double> first_columns(std::size_t group, std::size_t columns) const;
  /// Over the runs in which the number is finite.
  [[nodiscard]] RunSummary summary(std::size_t group, std::size_t column, std::string name, Detail detail) const;
  [[nodiscard]] double mean(std::size_t group, std::size_t column) const;
  /// Over the runs in which both are.
  [[nodiscard]] Difference difference(std::size_t group, std::size_t column, std::string name) const;

 private:
  [[nodiscard]] double at(std::size_t group, std::uint64_t run, std::size_t column) const {
    return values_[(((run * groups_) + group) * width_) + column];
  }

  std::size_t groups_ = 0;
  std::uint64_t runs_ = 0;
  std::size_t width_ = 0;
  std::vector<double> values_;  ///< by run, group and column
  std::vector<std::uint8_t> is_filled_;
};

}  // namespace shoal
