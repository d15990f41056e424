#include "host/methods/mean_field/flow/kinks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/model/expression/interval.hpp"

namespace shoal {

std::optional<Term> gap_of(Term term) {
  const Op op = term.node().op;
  const Term a = term.operand(0);
  const auto from_whole = [](Term x) { return x - apply(Op::round, x); };
  if (is_comparison(op) || op == Op::min || op == Op::max) return a - term.operand(1);
  if (op == Op::abs || (op == Op::select && !has_steps(a.node().op))) return a;
  if (op == Op::floor || op == Op::ceil) return from_whole(a);
  if (op == Op::round) return from_whole(a - 0.5);
  if (op == Op::mod) return from_whole(a / term.operand(1));
  return std::nullopt;
}

std::string pushed_back(const std::string& subject, const std::string& where) {
  return fmt::format(
      "{} is not smooth {}, and the mean field is pushed back from both sides; smooth the step, as X / (X + 0.01) "
      "does for X > 0, or use \"shoal simulate\"",
      subject, where);
}

Kinks::Kinks(Transitions& transitions) : gaps_(transitions.graph, transitions.model, find_gaps(transitions), 1) {}

std::vector<NodeId> Kinks::find_gaps(Transitions& transitions) {
  const Model& model = transitions.model;
  std::vector<bool> is_unseen = reading_species(transitions.graph, model);
  std::vector<NodeId> gaps;
  const auto search = [&](NodeId root, const auto& subject) {
    for (std::vector<NodeId> open{root}; !open.empty();) {
      const Term term{&transitions.graph, open.back()};
      open.pop_back();
      if (!is_unseen[term.id]) continue;
      is_unseen[term.id] = false;
      const Node node = term.node();
      std::ranges::copy(node.operands(), std::back_inserter(open));
      if (const std::optional<Term> gap = gap_of(term)) {
        gaps.push_back(gap->id);
        subjects_.push_back(subject());
      }
    }
  };
  for (Index k = 0; k < std::ssize(transitions.list); ++k)
    search(transitions.rates[0][k], [&] { return transitions.subject(k); });
  of_rates_ = gaps.size();
  for (std::size_t k = 0; k < transitions.reported.size(); ++k) {
    search(transitions.reported[k], [&] {
      const Quantity& observable =
          model.observables[(k % (model.species.size() + model.observables.size())) - model.species.size()];
      return fmt::format("{}: the observable '{}'", observable.place, observable.name);
    });
  }
  return gaps;
}

std::optional<std::string> Kinks::touching(const Snapshot& snapshot) {
  gaps_.move_to(snapshot.state, snapshot.time, 1);
  const SparseRows slopes = gaps_.slopes();
  const Expectations spread(gaps_, snapshot.moments);
  const double largest = vector_of(snapshot.state).cwiseAbs().maxCoeff();
  for (std::size_t k = 0; k < of_rates_; ++k) {
    double rounding = 0;
    for_each_in_row(slopes, k,
                    [&](Index, double slope) { rounding += 1e-8 * std::abs(slope) * std::max(largest, 1.0); });
    if (rounding == 0 || std::abs(gaps_.values()[k]) > rounding) continue;
    if (snapshot.moments.empty() || spread.first_variance(k) > std::pow(100 * rounding, 2)) return subjects_[k];
  }
  return std::nullopt;
}

std::optional<std::string> Kinks::within_reach(const Snapshot& snapshot) {
  gaps_.move_to(snapshot.state, snapshot.time, 1);
  const VectorXd before = std::exchange(last_gaps_, gaps_.values());
  const Corrections covariance{snapshot.moments[part::w]};
  const Expectations spread(gaps_, covariance);
  for (Index k = 0; k < gaps_.size(); ++k) {
    const double gap = last_gaps_[k];
    const double variance = spread.first_variance(k);
    const bool has_passed = std::cmp_less(k, of_rates_) && before.size() > 0 && before[k] * gap < 0;
    if (variance > 1e-20 && (gap * gap < 9 * variance || has_passed)) return subjects_[k];
  }
  return std::nullopt;
}

std::optional<std::string> Stops::within_reach(const Snapshot& snapshot) {
  const Transitions& transitions = drift_.transitions();
  if (transitions.model.traits().in_discrete_time) return std::nullopt;
  drift_.move_to(snapshot.state, snapshot.time, 0);
  const VectorXd rates = drift_.rates().values();
  for (Index k = 0; k < rates.size(); ++k) {
    if (transitions.is_drift(k)) continue;
    const Reaction& reaction = transitions.model.reactions[transitions.list[k].reaction];
    if (reaction.mass_action || is_cleared_[k] || rates[k] == 0) continue;
    std::size_t cleared = 0;
    for (const auto& [i, count] : reaction.reactants) {
      const double variance = snapshot.moments[part::w](i, i);
      if (variance < 1e-6 || snapshot.state[i] - (count - 1) > 3 * std::sqrt(variance)) continue;
      std::vector<double> state = snapshot.state;
      state[i] = count - 1;
      drift_.move_to(state, snapshot.time, 0);
      if (std::abs(drift_.rates().values()[k]) > 1e-9 * rates.cwiseAbs().maxCoeff()) return transitions.subject(k);
      ++cleared;
    }
    is_cleared_[k] = cleared == reaction.reactants.size();
  }
  return std::nullopt;
}

}  // namespace shoal
