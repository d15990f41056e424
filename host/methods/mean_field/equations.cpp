#include "host/methods/mean_field/equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/methods/mean_field/two_timescales.hpp"

namespace shoal {
namespace {

std::vector<bool> changing_species(const Transitions& transitions) {
  std::vector<bool> changes(transitions.species());
  for (Index k = 0; k < transitions.jumps.rows(); ++k)
    for_each_in_row(transitions.jumps, k, [&](Index i, double) { changes[i] = true; });
  return changes;
}

double largest_of(std::span<const double> state, const std::vector<bool>& changes) {
  double largest = 0;
  for (std::size_t i = 0; i < changes.size(); ++i) largest = std::max(largest, changes[i] ? std::abs(state[i]) : 0);
  return largest;
}

Index entries_in(std::size_t which, Index species) { return std::lround(std::pow(species, part::ranks.at(which))); }

/// Appends a part to y, symmetric to the last bit. The equations do not damp the rest, which would spoil long steps.
double* store(const MatrixXd& tensor, std::size_t which, double* next) {
  const Index n = tensor.cols();
  if (part::ranks.at(which) == 1) return std::copy_n(tensor.data(), n, next);
  const Index depth = tensor.rows() / n;
  for (Index k = 0; k < depth; ++k) {
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) {
        const Index low = std::min({i, j, k});
        const Index high = std::max({i, j, k});
        *next++ = tensor(high + (n * low), i + j + k - low - high);
      }
    }
  }
  return next;
}

/// Solves a linear system for a tensor of rank 1 to 3, and keeps at exactly 0 the entries of species to which nothing
/// on the right-hand side leads. Rounding would otherwise seed a species that is absent, and that may then grow.
/// `influence` is the transposed Jacobian.
MatrixXd solve_keeping_zeros(const MatrixXd& b, int rank, const SparseRows& influence, const auto& solver) {
  const Index n = influence.rows();
  std::vector<bool> is_reached(n);
  std::vector<Index> open;
  const auto reach = [&](Index i, double weight) {
    if (weight == 0 || is_reached[i]) return;
    is_reached[i] = true;
    open.push_back(i);
  };
  // The tensors are symmetric, so the last index shows all species that have an entry.
  for (Index i = 0; i < n; ++i) reach(i, b.col(i).cwiseAbs().maxCoeff());
  while (!open.empty()) {
    const Index next = open.back();
    open.pop_back();
    for_each_in_row(influence, next, reach);
  }

  MatrixXd x = solver(b);
  if (std::ranges::count(is_reached, false) == 0) return x;
  for (Index column = 0; column < n; ++column) {
    for (Index row = 0; row < x.rows(); ++row) {
      if (!is_reached[column] || (rank > 1 && !is_reached[row % n]) || (rank > 2 && !is_reached[row / n]))
        x(row, column) = 0;
    }
  }
  return x;
}

}  // namespace

double scale_of(const Transitions& transitions) {
  const Model& model = transitions.model;
  const double largest =
      std::max(model.size.value_or(0), largest_of(model.initial_state(), changing_species(transitions)));
  if (largest > 0) return largest;
  return model.unit.empty() ? 1 : 1e-24;  // about one molecule, in moles
}

Equations::Equations(Drift& drift, int order, double tolerance, Troughs troughs, DenseAlgebra algebra)
    : drift_(drift),
      algebra_(std::move(algebra)),
      species_(drift.transitions().species()),
      parts_(part::count_by_order.at(order)),
      state_(drift.transitions().model.initial_state()),
      tolerance_(tolerance),
      peak_(scale_of(drift.transitions())),
      changes_(changing_species(drift.transitions())),
      makes_itself_(troughs == Troughs::followed ? drift.transitions().self_making() : std::vector<bool>(species_)),
      initial_(state_),
      sizes_(state_),
      variances_(VectorXd::Constant(species_, peak_)) {
  if (order > 0) moments_.emplace(drift, order);
}

// Each round follows one more link of a chain of reactions.
void Equations::expect_amounts_by(double horizon) {
  constexpr int rounds = 6;
  expects_amounts_ = true;
  for (int round = 0; round < rounds; ++round) {
    VectorXd flows = VectorXd::Zero(species_);
    for (const double share : {0.01, 0.37, 0.93}) {
      drift_.move_to(sizes_, share * horizon, 0);
      flows = flows.cwiseMax(drift_.changes().cwiseAbs() * drift_.fluxes().cwiseAbs());
    }
    for (Index i = 0; i < species_; ++i) {
      if (flows[i] == 0) variances_[i] = std::min(1.0, peak_);  // an event may yet fill it
      if (!std::isnormal(flows[i])) continue;
      variances_[i] = std::min(flows[i] * horizon, peak_);
      if (sizes_[i] == 0) sizes_[i] = variances_[i];
    }
  }
}

bool Equations::forget_expected_amounts() {
  variances_.setConstant(peak_);
  sizes_ = initial_;
  return std::exchange(expects_amounts_, false);
}

Snapshot Equations::start() const {
  Snapshot snapshot{.state = initial_};
  for (std::size_t which = 0; which < parts_; ++which) snapshot.moments.push_back(part::zero(which, species_));
  if (moments_ && !drift_.transitions().fast.empty()) {
    drift_.move_to(initial_, 0, 0);
    snapshot.moments[part::v] = initial_shift(drift_);
  }
  return snapshot;
}

VectorXd Equations::pack(const Snapshot& snapshot) {
  state_ = snapshot.state;
  Index size = species_;
  for (const MatrixXd& tensor : snapshot.moments) size += tensor.size();
  VectorXd y(size);
  double* next = std::copy_n(state_.data(), species_, y.data());
  for (std::size_t which = 0; which < parts_; ++which) next = store(snapshot.moments[which], which, next);
  return y;
}

Snapshot Equations::unpack(double time, const In& y) const {
  Snapshot snapshot{.time = time, .state = state_};
  std::copy_n(y.data(), species_, snapshot.state.begin());
  const double* next = y.data() + species_;
  for (std::size_t which = 0; which < parts_; ++which) {
    next += snapshot.moments.emplace_back(MatrixXd::Map(next, entries_in(which, species_) / species_, species_)).size();
  }
  return snapshot;
}

bool Equations::slope(double time, const In& y, Out slope) {
  std::copy_n(y.data(), species_, state_.begin());
  if (moments_) {
    moments_->move_to(state_, time);
    double* next = slope.data() + species_;
    const Corrections slopes = moments_->slopes(unpack(time, y).moments);
    for (std::size_t which = 0; which < parts_; ++which) next = store(slopes[which], which, next);
  } else {
    drift_.move_to(state_, time, 0);
  }
  slope.head(species_) = drift_.value();
  if (std::isfinite(slope.sum())) return true;
  if (y.allFinite()) {
    fault_ = drift_.fault(fmt::format("at t = {:.9g}, in the state {}", time + drift_.transitions().model.initial_time,
                                      drift_.transitions().describe(state_)));
  }
  return false;
}

// CVODE takes the root mean square, in which a small part would count for little without its share.
void Equations::weights(const In& y, Out weights) {
  peak_ = std::max(peak_, largest_of({y.data(), changes_.size()}, changes_));
  const auto share_of = [&](Index entries) { return std::sqrt(1.0 * y.size() / entries / (parts_ + 1)); };
  for (Index i = 0; i < species_; ++i) {
    double floor = (makes_itself_[i] && y[i] > 0 ? 1e-28 : 1e-15) * peak_;
    if (sizes_[i] != 0) floor = std::min(floor, std::max(tolerance_ * std::abs(sizes_[i]), 1e-45 * peak_));
    weights[i] = share_of(species_) / ((tolerance_ * std::abs(y[i])) + floor);
  }
  Index first = species_;
  for (std::size_t which = 0; which < parts_; ++which) {
    const Index entries = entries_in(which, species_);
    const auto sizes = y.segment(first, entries).array().abs();
    const double natural = which == part::w || which == part::c ? peak_ : 1;
    const double largest = std::max(natural, sizes.maxCoeff());
    VectorXd floors = VectorXd::Constant(entries, largest);
    if (which == part::w) {  // a small variance keeps its digits beside a large one
      const VectorXd sds =
          MatrixXd::Map(y.data() + first, species_, species_).diagonal().cwiseMax(variances_).cwiseSqrt();
      floors = (sds * sds.transpose()).reshaped().cwiseMax(1e-9 * largest);
    }
    // The corrections need fewer digits than the mean field that they are added to.
    weights.segment(first, entries) = share_of(entries) / (10 * tolerance_) / (sizes + (1e-4 * floors.array()));
    first += entries;
  }
}

double Equations::linearise(double time, const In& y) {
  std::copy_n(y.data(), species_, state_.begin());
  drift_.move_to(state_, time, 1);
  jacobian_ = drift_.jacobian();
  influence_ = jacobian_.transpose();
  sylvester_.reset();
  VectorXd column_sums = VectorXd::Zero(species_);
  for (Index i = 0; i < species_; ++i)
    for_each_in_row(jacobian_, i, [&](Index k, double value) { column_sums[k] += std::abs(value); });
  return column_sums.maxCoeff();
}

void Equations::factorise(double gamma) {
  gamma_ = gamma;
  if (moments_ && !sylvester_) sylvester_.emplace(jacobian_, algebra_);
  SparseEntries entries;
  for (Index i = 0; i < species_; ++i) {
    entries.emplace_back(i, i, 1);
    for_each_in_row(jacobian_, i, [&](Index k, double value) { entries.emplace_back(i, k, -gamma * value); });
  }
  factors_.emplace(sparse_of(species_, species_, entries), algebra_);
}

bool Equations::solve(Out b) const {
  if (!factors_) return false;
  const auto by_factors = [this](const MatrixXd& row) -> MatrixXd {
    return factors_->solve(row.transpose()).transpose();
  };
  b.head(species_) = solve_keeping_zeros(b.head(species_).transpose(), 1, influence_, by_factors).transpose();
  double* next = b.data() + species_;
  for (std::size_t which = 0; which < parts_ && sylvester_; ++which) {
    const MatrixXd tensor = MatrixXd::Map(next, entries_in(which, species_) / species_, species_) / -gamma_;
    const int rank = part::ranks.at(which);
    const auto by_sylvester = [&](const MatrixXd& source) { return sylvester_->solve(source, rank, -1 / gamma_); };
    next = store(solve_keeping_zeros(tensor, rank, influence_, by_sylvester), which, next);
  }
  return std::isfinite(b.sum());
}

}  // namespace shoal
