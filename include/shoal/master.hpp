// The probability distribution of a small model, from the chemical master equation with no sampling. It is solved by
// finite state projection (Munsky and Khammash 2006). docs/theory/master-equation.md describes the method and its
// limits.
#pragma once

#include <span>

#include "shoal/boxes.hpp"
#include "shoal/fokker_planck.hpp"
#include "shoal/simulate.hpp"

#pragma GCC visibility push(default)
namespace shoal {

struct MasterOptions {
  std::vector<double> times;  ///< increasing; none for the long run
  std::vector<Bound> bounds;  ///< species without one get bounds that widen as needed
  Monitor monitor;
  bool per_agent = false;     ///< of individual agents: also each one's probability of each state
  double most_entries = 1e8;  ///< more states times species and reactions than this are refused
  double most_work = 5e12;    ///< and so is a course over time that takes more multiplications
  EquationOptions equation;
};

/// The distribution of one species or observable at one time.
struct Marginal {
  std::vector<double> values;  ///< increasing
  std::vector<double> probabilities;
  Summary summary{};  ///< given that the process has stayed within the bounds

  /// The least value with at least this probability at or below it; NaN if there are no values.
  [[nodiscard]] double quantile(double level) const;
};

/// States of a model, one after another. Each has the species, and then the parameters that events set.
struct StateList {
  std::size_t width = 1;
  std::vector<double> entries;

  [[nodiscard]] std::size_t size() const { return entries.size() / width; }
  [[nodiscard]] std::span<const double> operator[](std::size_t number) const {
    return std::span(entries).subspan(number * width, width);
  }
};

struct MasterSolution {
  std::vector<std::vector<Marginal>> marginals;  ///< by time and name; the long run has one row
  Statistics statistics;                         ///< the names, and the summaries of the marginals
  StateList states;
  std::vector<double> probabilities;  ///< by state, at the last time
  std::vector<Bound> bounds;          ///< those that cut off a jump
  double truncation_error = 0;        ///< the probability that has crossed them by the last time
  std::vector<std::string> warnings;
  std::optional<FokkerPlanckGrid> fokker_planck;  ///< if it is there, the states are its cells
};

MasterSolution master(const ModelFile& model, const MasterOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
