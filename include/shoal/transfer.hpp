// Slow timescales from many short trajectories. The transfer operator is projected on boxes by counting
// transitions (Niemann, Winkelmann, Wolf and Schütte 2021, section III).
#pragma once

#include <complex>

#include "shoal/boxes.hpp"
#include "shoal/counts.hpp"
#include "shoal/engine.hpp"
#include "shoal/fokker_planck.hpp"
#include "shoal/model_file.hpp"

#pragma GCC visibility push(default)
namespace shoal {

/// The distribution of the starting states within a box.
enum class StartLaw : bool { uniform, stationary };

struct TransferOptions {
  std::vector<AxisRequest> boxes;
  double lag = 0;
  std::uint64_t runs = 1000;    ///< for each box
  std::size_t eigenvalues = 5;  ///< how many, counting the first
  StartLaw start = StartLaw::stationary;
  std::optional<std::size_t> sets;  ///< how many metastable sets to find; 0 for the suggested number
  std::vector<double> other_lags;   ///< at which to check the result
  bool is_exact = false;            ///< by the master equation, with no sampling
  std::vector<Bound> bounds;        ///< for the master equation
  EngineOptions engine;
  EquationOptions equation;  ///< of the exact method
  /// Two conditions, such as "X <= 82" and "X >= 563", between which to find the transition paths.
  std::optional<std::string> from;
  std::optional<std::string> to;
  /// How often the counts are resampled for the errors; 0 for never. By default 64 times, unless the matrix is large.
  std::optional<std::size_t> resamples;
};

/// An eigenvalue and what goes with it. The errors are those of sampling.
struct Mode {
  std::complex<double> eigenvalue;
  double standard_error;  ///< the root-mean-square error in the complex plane
  double timescale;       ///< -lag / log |eigenvalue|
  double timescale_error;
  std::vector<std::complex<double>>
      eigenfunction;  ///< the right eigenvector by box, with largest entry 1; NaN in empty boxes
};

/// A value and its sampling error.
struct Sampled {
  double value;
  double error;
};

/// A fuzzy set of boxes, from PCCA+. Its errors are NaN if the counts were not resampled.
struct MetastableSet {
  std::vector<double> membership;  ///< by box, from 0 to 1; NaN in empty boxes
  std::size_t core;                ///< the box that holds most of it
  double weight;                   ///< its stationary probability
  double lifetime;
  std::vector<double> transitions;  ///< to each set, within the lag; some may be slightly negative
  double weight_error = 0;
  double lifetime_error = 0;
  std::vector<double> transition_errors;
  std::vector<Sampled> rates;  ///< to each set, by transition path theory between their cores; never negative
};

/// The Chapman-Kolmogorov test for one set: the probability that a start in it is there again after a longer lag.
struct Persistence {
  Sampled predicted;  ///< by a power of the matrix
  Sampled found;
};

/// What the same starts give with another lag.
struct OtherLag {
  double lag;
  std::vector<Sampled> timescales;       ///< from the second eigenvalue on
  std::vector<Persistence> persistence;  ///< by set, if the lag is a multiple of the first
};

/// Whether the matrix of the boxes obeys detailed balance.
struct Reversibility {
  double imbalance = 0;  ///< the share of the stationary flux between boxes that no flux the other way matches
  // Pearson's test, if the matrix was sampled.
  double chi_square = 0;
  double degrees_of_freedom = 0;
  double p_value = 1;  ///< NaN if too few pairs of boxes have transitions both ways
};

/// The net number of transition paths in unit time that pass from one box to another.
struct BoxFlux {
  std::size_t from;
  std::size_t to;
  double flux;
};

/// The paths that lead from one set of states to another without a return (Metzner, Schütte and Vanden-Eijnden 2009).
struct TransitionPaths {
  Sampled rate;          ///< transitions for each unit of the time in which `from` was the last set visited
  Sampled reverse_rate;  ///< likewise the other way
  Sampled frequency;     ///< transitions for each unit of all the time
  // By box, and NaN in those that have no stationary probability.
  std::vector<double> committor;  ///< the probability of reaching `to` before `from`
  std::vector<double> committor_error;
  std::vector<double> backward_committor;  ///< the probability of having been in `from` later than in `to`
  std::vector<BoxFlux> flux;
};

/// The projected operator of one model.
struct BoxModel {
  Grid grid;
  std::vector<Mode> modes;         ///< by falling modulus
  std::vector<double> stationary;  ///< by box
  std::vector<CountRow> counts;    ///< from box to box; probabilities, if they are exact
  std::size_t suggested_sets = 1;
  std::vector<MetastableSet> sets;
  std::vector<OtherLag> other_lags;
  std::size_t empty_boxes = 0;     ///< in which no state was found
  std::size_t closed_classes = 0;  ///< sets of boxes that no trajectory left; more than one is a disconnected chain
  std::size_t transient_boxes = 0;
  std::uint64_t left_range = 0;  ///< trajectories that ended outside the boxes
  double truncation_error = 0;   ///< exact: the most probability that the bounds lose from a box
  Diagnostics diagnostics;
  std::vector<double> stationary_error;  ///< by box; NaN if the counts were not resampled
  std::size_t resamples = 0;
  Reversibility reversibility;
  std::optional<TransitionPaths> paths;
  std::optional<FokkerPlanckGrid> fokker_planck;
};

BoxModel transfer(const ModelFile& model, const TransferOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
