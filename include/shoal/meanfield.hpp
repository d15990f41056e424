// The mean field, or rate equations: the limit of a large population. Order 1 adds the linear noise approximation and
// the correction of the means by 1/N, and order 2 that by 1/N^2 (Allmeier 2024). docs/theory/mean-field.md describes
// them.
#pragma once

#include <array>

#include "shoal/fixed_point.hpp"
#include "shoal/simulate.hpp"

#pragma GCC visibility push(default)
namespace shoal {

/// How the equations of individual agents are closed.
enum class Closure : unsigned char {
  independent,  ///< all agents are independent
  pair,         ///< the neighbours of an agent are independent, given its state
};

struct MeanFieldOptions {
  std::vector<double> times;  ///< increasing; none for the steady state
  int order = 0;              ///< 0, 1 or 2
  bool covariance = false;    ///< from order 1: also the covariances of the species
  /// In the steady state from order 1: the angular frequencies of the power spectra. If empty, they are chosen.
  std::optional<std::vector<double>> frequencies;
  Monitor monitor;
  bool per_agent = false;              ///< of individual agents: also each one's probability of each state
  std::optional<std::uint64_t> cells;  ///< of individual agents: the limit of their graphon, on so many cells
  Device device = Device::automatic;   ///< for the dense linear algebra
  Closure closure = Closure::independent;
};

/// A square matrix over the slow species, by row.
using SpeciesMatrix = std::vector<std::vector<double>>;

/// The corrections of a model with fast species, by slow species, as docs/theory/mean-field.md defines them. The mean
/// moves by v + t + s. The matrices are there with the covariance, which is w - u - u^T.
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
  std::size_t chosen = 0;  ///< the fixed point that the initial state flows to
  std::vector<double> frequencies;
  std::vector<std::vector<double>> spectra;  ///< by name and frequency; NaN for a name that reads a fast species

  std::vector<int> fast_species;
  std::vector<std::vector<double>> fast_states;  ///< by state and fast species
  std::vector<double> fast_distribution;         ///< in the steady state, with its correction
  std::optional<TimescaleTerms> timescale_terms;

  std::vector<std::string> warnings;
  RunStats stats;  ///< the GPU, if one did dense problems
};

MeanField meanfield(const ModelFile& model, const MeanFieldOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
