#include "host/methods/mean_field/moment_equations.hpp"

#include "host/methods/mean_field/two_timescales.hpp"

namespace shoal {

MomentEquations::MomentEquations(Drift& drift, int order)
    : drift_(drift),
      jumps_(drift.transitions().jumps),
      order_(order),
      lower_(drift.transitions().graph, drift.transitions().model, drift.transitions().rates[1],
             derivatives_for(order - 1)),
      lowest_(drift.transitions().graph, drift.transitions().model, drift.transitions().rates[2], 0) {}

void MomentEquations::move_to(std::span<const double> state, double time) {
  drift_.move_to(state, time, derivatives_for(order_));
  lower_.move_to(state, time, derivatives_for(order_ - 1));
  if (order_ > 1) lowest_.move_to(state, time, 0);
}

// A sum holds one order of the indices, and its rotations make up the others.
Corrections MomentEquations::slopes(const Corrections& moments, std::size_t first) const {
  if (!drift_.transitions().fast.empty()) return averaged_slopes(drift_, lower_.values(), moments);
  const Means means{moments, {drift_.rates(), moments}, {lower_, moments}};
  const Index n = jumps_.cols();
  Corrections result;
  for (std::size_t which = first; which < moments.size(); ++which) {
    MatrixXd& sum = result.emplace_back(part::zero(which, n));
    for (Index k = 0; k < jumps_.rows(); ++k) add_transition(sum, which, k, means);
    if (part::ranks.at(which) == 1) continue;
    const MatrixXd once = rotated(sum, n);
    sum += once;
    if (which == part::c) sum += rotated(once, n);
  }
  return result;
}

void MomentEquations::add_transition(MatrixXd& sum, std::size_t which, Index transition, const Means& means) const {
  const Index k = transition;
  const double s = lower_.values()[k];
  if (which == part::w) {
    add_pairs(sum, k, means.r.first_with_state(k), drift_.fluxes()[k]);
  } else if (which == part::c) {
    add_triples(sum, k, means);
  } else if (which == part::b) {
    add_pairs(sum, k,
              means.r.second_with_state(k) + (s * means.moments[part::v].transpose()) + means.s.first_with_state(k),
              means.r.first(k) + s);
  } else {
    const double rate =
        which == part::v ? means.r.first(k) + s : means.r.second(k) + means.s.first(k) + lowest_.values()[k];
    for_each_in_row(jumps_, k, [&](Index i, double jump) { sum(0, i) += jump * rate; });
  }
}

void MomentEquations::add_pairs(MatrixXd& half, Index transition, const VectorXd& with_state, double rate) const {
  for_each_in_row(jumps_, transition, [&](Index i, double jump) {
    half.col(i) += jump * with_state;
    if (drift_.transitions().is_drift(transition)) return;
    for_each_in_row(jumps_, transition, [&](Index j, double other) { half(j, i) += jump * other * rate / 2; });
  });
}

void MomentEquations::add_triples(MatrixXd& third, Index transition, const Means& means) const {
  const Index n = jumps_.cols();
  const double rate = drift_.fluxes()[transition];
  const MatrixXd pairs = means.r.with_pairs(transition) + (lower_.values()[transition] * means.moments[part::w]);
  VectorXd singles = (rate * means.moments[part::v].transpose()) + means.r.first_with_state(transition);
  for_each_in_row(jumps_, transition, [&](Index i, double jump) { singles[i] += jump * rate / 3; });
  for_each_in_row(jumps_, transition, [&](Index i, double jump) {
    third.col(i) += jump * VectorXd::Map(pairs.data(), pairs.size());
    if (drift_.transitions().is_drift(transition)) return;
    for_each_in_row(jumps_, transition,
                    [&](Index j, double other) { third.col(i).segment(j * n, n) += jump * other * singles; });
  });
}

}  // namespace shoal
