// How the corrections change in time (Gast, Bortolussi and Tribastone 2019). A reaction jumps by l at the rate
// r + s + u, where s and u are the lower terms of mass action. With sums over the reactions, and Sym for the mean over
// the orders of the indices:
//
//   W' = 2 Sym[l (r1.W)] + l l r
//   V' = l (first(r) + s)
//   C' = 3 Sym[l (r1.C + r2.D / 2 + s W) + l l (r V + r1.W)] + l l l r
//   B' = 2 Sym[l (r1.B + r2.C / 2 + r3.D / 6 + s V + s1.W)] + l l (first(r) + s)
//   A' = l (second(r) + first(s) + u)
#pragma once

#include "host/methods/mean_field/drift.hpp"
#include "host/methods/mean_field/expectations.hpp"

namespace shoal {

/// The highest derivative that an order of the refinement needs, of rates and of observables.
constexpr int derivatives_for(int order) { return 2 * order; }

class MomentEquations {
 public:
  /// The order is 1 or 2. The drift must outlive this.
  MomentEquations(Drift& drift, int order);

  /// Moves the drift too.
  void move_to(std::span<const double> state, double time);

  /// The time derivatives of the given parts, from part `first` on. With fast species they are those of
  /// two_timescales.hpp.
  [[nodiscard]] Corrections slopes(const Corrections& moments, std::size_t first = 0) const;
  /// The terms s of the rates, by transition.
  [[nodiscard]] const VectorXd& lower_rates() const { return lower_.values(); }

 private:
  struct Means {
    const Corrections& moments;
    Expectations r;
    Expectations s;
  };

  void add_pairs(MatrixXd& half, Index transition, const VectorXd& with_state, double rate) const;
  void add_triples(MatrixXd& third, Index transition, const Means& means) const;
  void add_transition(MatrixXd& sum, std::size_t which, Index transition, const Means& means) const;

  Drift& drift_;
  const SparseRows& jumps_;
  int order_;
  Expansion lower_;
  Expansion lowest_;
};

}  // namespace shoal
