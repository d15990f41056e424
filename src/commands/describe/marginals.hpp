// Tables and figures of the distributions of single species and observables.
#pragma once

#include "shoal/master.hpp"
#include "src/commands/describe/course.hpp"

namespace shoal::report {

/// By time and name.
using MarginalTable = std::span<const std::vector<Marginal>>;

/// A distribution without its far tails, in bins of equal width: one for each value, if they are few and on a lattice.
struct Binned {
  Axis axis;
  std::vector<double> probabilities;

  Binned(const Marginal& marginal, const std::string& name, double most_bins);

  [[nodiscard]] double width() const { return (axis.range.high - axis.range.low) / axis.count; }
  [[nodiscard]] std::optional<std::size_t> bin_of(double value) const;
};

/// The distribution of the q-th name at the times that are `shown`, in at most so many bins.
Figure marginal_figure(MarginalTable marginals, std::size_t q, const std::string& name, Times times,
                       std::span<const std::size_t> shown, bool is_count, double most_bins = 400);

/// The arguments must outlive it.
Table saved_marginals(MarginalTable marginals, std::span<const std::string> names, Times times);

}  // namespace shoal::report
