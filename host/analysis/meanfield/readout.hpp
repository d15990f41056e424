// From the mean field and its moments to the means and the spread of the species and the observables.
#pragma once

#include <set>

#include "host/analysis/meanfield/meanfield.hpp"
#include "host/methods/mean_field/equations.hpp"
#include "host/methods/mean_field/two_timescales.hpp"

namespace shoal {

class Readout {
 public:
  Readout(Drift& drift, const MeanFieldOptions& options, MeanField& result);

  /// Each adds a row to the result.
  void add(const Snapshot& snapshot);
  void add(std::span<const double> state, const AveragedMoments& moments, double time = 0);

  /// The derivatives of the reported names, by name and species, in the last row. With fast species they are averaged.
  [[nodiscard]] const SparseRows& slopes() const { return slopes_; }
  /// Whether it differs between the fast states.
  [[nodiscard]] bool is_fast(Index name) const { return is_fast_[name]; }
  [[nodiscard]] SpeciesMatrix among_slow(const MatrixXd& matrix) const;
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  /// The names that something is wrong with.
  struct Doubt {
    std::set<Index> names;
    double from = 0;

    void add(Index name, double time);
  };

  void add_averaged(const Snapshot& snapshot);
  void start_row(std::span<const double> state, double time);
  void finish_row(const VectorXd& variances, double time);
  void check_widths(double time);

  Drift& drift_;
  const MeanFieldOptions& options_;
  MeanField& result_;
  Index names_;
  std::vector<bool> is_fast_;  ///< by name
  Expansion formulas_;         ///< by fast state and name
  SparseRows slopes_;
  std::optional<MomentEquations> equations_;  ///< with fast species, over time
  std::vector<double> ceilings_;              ///< by species
  Doubt not_finite_;
  Doubt overcorrected_;
  Doubt negative_variance_;
  Doubt too_wide_;
};

}  // namespace shoal
