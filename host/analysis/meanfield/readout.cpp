#include "host/analysis/meanfield/readout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

/// A count so small that nobody minds whether a mean below it has its digits.
constexpr double negligible_count = 1e-6;

std::vector<bool> fast_names(std::span<const NodeId> reported, Index names) {
  std::vector<bool> differs(names);
  for (Index k = names; k < std::ssize(reported); ++k) {
    if (reported[k] != reported[k % names]) differs[k % names] = true;
  }
  return differs;
}

}  // namespace

void Readout::Doubt::add(Index name, double time) {
  if (names.empty()) from = time;
  names.insert(name);
}

Readout::Readout(Drift& drift, const MeanFieldOptions& options, MeanField& result)
    : drift_(drift),
      options_(options),
      result_(result),
      names_(std::ssize(drift.transitions().reported) / std::ssize(drift.transitions().fast_states)),
      is_fast_(fast_names(drift.transitions().reported, names_)),
      formulas_(drift.transitions().graph, drift.transitions().model, drift.transitions().reported,
                derivatives_for(options.order)),
      ceilings_(ceilings_of(drift.transitions().model, drift.transitions().laws)) {
  result.statistics.names = drift.transitions().model.reported_names();
  for (int i = 0; i < drift.transitions().species(); ++i) {
    if (!std::ranges::binary_search(drift.transitions().fast, i)) result.slow_species.push_back(i);
  }
}

void Readout::add(const Snapshot& snapshot) {
  if (options_.order > 0 && !drift_.transitions().fast.empty()) {
    add_averaged(snapshot);
    return;
  }
  start_row(snapshot.state, snapshot.time);
  VectorXd variances = VectorXd::Constant(names_, not_a_number);
  const Corrections& moments = snapshot.moments;
  const Expectations means(formulas_, moments);
  for (Index q = 0; q < names_ && options_.order > 0; ++q) {
    MeanField::Terms& terms = result_.terms.back()[q];
    terms[1] = means.first(q);
    variances[q] = means.first_variance(q);
    if (options_.order == 1) continue;
    terms[2] = means.second(q);
    const double refined = variances[q] + means.second_variance(q);
    if (refined < -negligible_count * slopes_.row(q).squaredNorm()) negative_variance_.add(q, snapshot.time);
    if (drift_.transitions().model.is_count(q) && refined > (2 * variances[q]) + negligible_count)
      overcorrected_.add(q, snapshot.time);
    if (refined >= 0) variances[q] = refined;
  }
  finish_row(variances, snapshot.time);
  if (!options_.covariance) return;
  MatrixXd covariance = moments[part::w];
  if (options_.order > 1) covariance += moments[part::b] - product(moments[part::v].transpose(), moments[part::v]);
  result_.covariances.push_back(among_slow((covariance + covariance.transpose()) / 2));
}

void Readout::add_averaged(const Snapshot& snapshot) {
  if (!equations_) equations_.emplace(drift_, 1);
  equations_->move_to(snapshot.state, snapshot.time);
  AveragedMoments moments = averaged_moments(drift_, equations_->lower_rates(), snapshot.moments);
  if (snapshot.time == 0) {  // the fast chain has not left its initial state yet
    moments.law_shift = VectorXd::Unit(moments.law_shift.size(), 0) - drift_.chain().law();
    moments.with_state.setZero();
  }
  add(snapshot.state, moments, snapshot.time);
}

// The variance is that between the fast states, plus that of the slow species in the mean over them.
void Readout::add(std::span<const double> state, const AveragedMoments& moments, double time) {
  start_row(state, time);
  const VectorXd& law = drift_.chain().law();
  const Corrections covariance{moments.covariance};
  const Expectations means(formulas_, covariance);
  const SparseRows slopes = formulas_.slopes();
  const MatrixXd spread = on_last_index(moments.covariance, slopes_);
  VectorXd variances = VectorXd::Zero(names_);
  for (Index q = 0; q < names_; ++q) {
    MeanField::Terms& terms = result_.terms.back()[q];
    double mean_gap = 0;
    for (Index y = 0; y < law.size(); ++y) {
      if (law[y] == 0 && moments.law_shift[y] == 0) continue;
      const Index formula = (y * names_) + q;
      const double gap = is_fast(q) ? formulas_.values()[formula] - terms[0] : 0;
      terms[1] += (moments.law_shift[y] * gap) + (law[y] * means.bend(formula));
      for_each_in_row(slopes, formula, [&](Index i, double slope) { terms[1] += slope * moments.with_state(i, y); });
      mean_gap += moments.law_shift[y] * gap;
      variances[q] += (law[y] + moments.law_shift[y]) * gap * gap;
    }
    variances[q] -= mean_gap * mean_gap;
    for_each_in_row(slopes_, q, [&](Index i, double slope) { variances[q] += slope * spread(i, q); });
  }
  finish_row(variances, time);
  if (options_.covariance)
    result_.covariances.push_back(among_slow((moments.covariance + moments.covariance.transpose()) / 2));
}

SpeciesMatrix Readout::among_slow(const MatrixXd& matrix) const {
  SpeciesMatrix rows;
  for (const int i : result_.slow_species) {
    std::vector<double>& row = rows.emplace_back();
    for (const int k : result_.slow_species) row.push_back(matrix(i, k) + 0.0);
  }
  return rows;
}

std::vector<std::string> Readout::warnings() const {
  std::vector<std::string> all;
  const auto warn = [&](const Doubt& doubt, std::string_view subject, std::string_view consequence) {
    std::vector<std::string> names;
    for (const Index q : doubt.names) names.push_back(result_.statistics.names[q]);
    const std::string when = options_.times.empty() ? ""
                                                    : fmt::format(", first at t = {:.12g}",
                                                                  doubt.from + drift_.transitions().model.initial_time);
    if (!names.empty()) all.push_back(fmt::format("{} for {}{}; {}", subject, list_some(names, 6), when, consequence));
  };
  warn(not_finite_, "the formula or a derivative is NaN or infinite", "there is no value then; guard it with if(...)");
  warn(overcorrected_, "the correction is larger than the value",
       "the expansion fails where counts are this small or the noise has grown this large, so do not trust those "
       "numbers");
  warn(negative_variance_, "order 2 makes the variance negative",
       "the sd is then that of order 1, and is not to be trusted");
  warn(too_wide_, "the sd is larger than the conservation laws allow",
       "the noise is too large for the expansion, so do not trust those numbers");
  return all;
}

void Readout::start_row(std::span<const double> state, double time) {
  formulas_.move_to(state, time, derivatives_for(options_.order));
  if (!drift_.transitions().fast.empty()) drift_.move_to(state, time, 0);
  const VectorXd& law = drift_.chain().law();
  SparseEntries weights;
  for (Index q = 0; q < names_; ++q) {
    if (!is_fast(q)) weights.emplace_back(q, q, 1);
    for (Index y = 0; y < law.size() && is_fast(q); ++y) {
      if (law[y] != 0) weights.emplace_back(q, (y * names_) + q, law[y]);
    }
  }
  const SparseRows averaging = sparse_of(names_, formulas_.size(), weights);
  std::vector<MeanField::Terms>& row = result_.terms.emplace_back();
  for (const double value : VectorXd(averaging * formulas_.values())) row.push_back({value, 0, 0});
  if (options_.order > 0) slopes_ = product(averaging, formulas_.slopes());
}

void Readout::finish_row(const VectorXd& variances, double time) {
  const Model& model = drift_.transitions().model;
  std::vector<MeanField::Terms>& row = result_.terms.back();
  std::vector<Summary>& summaries = result_.statistics.summaries.emplace_back();
  for (const Index formula : formulas_.singular()) {
    if (variances.any()) row[formula % names_][1] = not_a_number;
  }
  for (Index q = 0; q < names_; ++q) {
    const double correction = row[q][1] + row[q][2];
    const double mean = row[q][0] + correction;
    const double sd = std::isfinite(mean) ? std::sqrt(variances[q] < 0 ? 0 : variances[q]) : not_a_number;
    summaries.push_back({.mean = mean, .sd = sd, .standard_error = 0});
    if (!std::isfinite(mean)) not_finite_.add(q, time);
    if (options_.order == 0) continue;
    // A quantity of either sign may pass through 0, where only its spread gives it a size.
    const double floor = model.is_count(q) ? negligible_count : std::max(sd, negligible_count * slopes_.row(q).norm());
    if (std::abs(correction) > std::max(std::abs(row[q][0]), floor)) overcorrected_.add(q, time);
  }
  check_widths(time);
}

// A count between 0 and c with the mean m has a variance of at most m (c - m). The 10% leave room for the next order.
void Readout::check_widths(double time) {
  for (const int i : result_.slow_species) {
    const Summary& summary = result_.statistics.summaries.back()[i];
    const auto widest = [&](double mean) { return mean * (ceilings_[i] - mean); };
    const double limit = 1.1 * std::max(widest(summary.mean), widest(result_.terms.back()[i][0]));
    if (std::isfinite(ceilings_[i]) && summary.sd * summary.sd > limit + (negligible_count * (1 + ceilings_[i])))
      too_wide_.add(i, time);
  }
}

}  // namespace shoal
