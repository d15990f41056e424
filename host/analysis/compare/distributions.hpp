// The distributions of a model's species and observables at one time, and how far one method's are from another's.
#pragma once

#include "host/methods/projection/marginals.hpp"
#include "shoal/compare.hpp"
#include "shoal/master.hpp"

namespace shoal {

/// The distribution of one species or observable: a list of values, or without one a normal distribution.
struct SummarisedDistribution {
  std::vector<double> values;      ///< increasing
  std::vector<double> cumulative;  ///< the probability up to and with each
  double mean = 0;
  double variance = 0;
  double fourth_moment = 0;  ///< about the mean
  double runs = 0;           ///< 0 unless it is sampled

  static SummarisedDistribution of_sample(std::vector<double> sample);
  static SummarisedDistribution of_marginal(const Marginal& marginal);
  /// The same where each value is the middle of a cell, so that half of its probability lies below it.
  static SummarisedDistribution of_cells(const Marginal& marginal);
  static SummarisedDistribution normal(double mean, double sd);

  [[nodiscard]] double up_to(double x) const;
};

/// The size of an error, with the standard error of that size.
struct Gap {
  Sampled size{};
  double scatter = 0;  ///< what one run of a sampling method adds: its sd, in the same measure
};

/// The error in each Aspect. Gives nothing for an observable that is constant in the reference, or for a reference that
/// is not finite.
std::optional<std::array<Gap, aspect_count>> gaps_between(const SummarisedDistribution& law,
                                                          const SummarisedDistribution& reference, bool is_count);

/// Clear of the sampling noise, or else unclear.
Verdict verdict_on(Sampled error, double accuracy);

/// How many runs bring the root-mean-square error down to the accuracy. Infinite if the bias alone is above it.
double runs_needed(const Gap& gap, double accuracy);

}  // namespace shoal
