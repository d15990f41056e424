// `shoal meanfield`: the limit of a large population, and its corrections in powers of 1/N (Allmeier 2024).
#pragma once

#include <optional>
#include <span>

#include "host/methods/mean_field/flow/fixed_point.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

struct Model;

struct MeanFieldOptions {
  std::vector<double> times;  ///< increasing; none for the steady state
  int order = 0;
  bool covariance = false;
  std::optional<std::vector<double>> frequencies;  ///< angular, for the power spectra; if empty, they are chosen
  Monitor monitor;
  bool per_agent = false;
};

/// Over the slow species, by row.
using SpeciesMatrix = std::vector<std::vector<double>>;

/// The terms of two_timescales.hpp, by slow species. W and U are there with the covariance.
struct TimescaleTerms {
  std::vector<double> v, t, s;
  SpeciesMatrix w, u;
};

struct MeanField {
  /// The mean field, and what orders 1 and 2 add to it.
  using Terms = std::array<double, 3>;

  Statistics statistics;                   ///< the sums of the terms, and from order 1 the sd
  std::vector<std::vector<Terms>> terms;   ///< by time and name; the steady state has one row
  std::vector<int> slow_species;           ///< all of them, if none is fast
  std::vector<SpeciesMatrix> covariances;  ///< by time

  // Of the steady state:
  std::vector<FixedPoint> fixed_points;
  std::size_t chosen = 0;
  std::vector<double> frequencies;
  std::vector<std::vector<double>> spectra;  ///< by name and frequency; NaN for a name that reads a fast species

  std::vector<int> fast_species;
  std::vector<std::vector<double>> fast_states;
  std::vector<double> fast_distribution;  ///< in the steady state, with its correction
  std::optional<TimescaleTerms> timescale_terms;

  std::vector<std::string> warnings;
};

MeanField solve_mean_field(const Model& model, const MeanFieldOptions& options);

/// Warns where a simulation at the same times differs by more than its errors, and by enough to matter.
std::optional<std::string> warning_of_gap(const Statistics& approximation, const Statistics& simulation,
                                          std::span<const double> times);

}  // namespace shoal
