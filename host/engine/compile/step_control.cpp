#include "host/engine/compile/step_control.hpp"

#include <algorithm>
#include <limits>

#include "host/model/expression/derivative.hpp"

namespace shoal {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// A count may flow if it is at least so many firings away from 0.
constexpr double plentiful = 100;

/// A sparse row of terms, by species.
using Row = std::map<int, Term>;

/// Such a table while it is being summed: the weight of each node, so that equal ones merge or cancel.
using Sums = std::map<int, std::map<NodeId, double>>;

Row summed(Graph& graph, const Sums& sums) {
  Row row;
  for (const auto& [species, weights] : sums) {
    Term sum{&graph, graph.number(0)};
    for (const auto& [id, weight] : weights) {
      if (weight > 0) sum = sum + (weight * Term{&graph, id});
    }
    for (const auto& [id, weight] : weights) {
      if (weight < 0) sum = sum - (-weight * Term{&graph, id});
    }
    row.emplace(species, sum);
  }
  return row;
}

/// The smaller of the two, ignoring a candidate that is NaN, such as 0 / 0 from a rate that is switched off.
Term least(Term known, Term candidate) { return select(candidate < known, candidate, known); }

class StepRules {
 public:
  StepRules(Graph& graph, const Model& model, std::span<const NodeId> rates, Counts counts, bool is_hybrid)
      : graph_(graph),
        model_(model),
        counts_(counts),
        is_hybrid_(is_hybrid),
        derivatives_(graph),
        order_(model.species.size(), 0),
        jacobian_(model.species.size()) {
    Gathered sums{.jacobian = std::vector<Sums>(model.species.size())};
    for (const Reaction& reaction : model.reactions) watch_reaction(reaction);
    for (std::size_t i = 0; i < model.continuous().size(); ++i) watch_derivative(model.drifts[i]);
    for (const Event& event : model.events) watch_thresholds(event.thresholds.value_or(event.condition));
    for (std::size_t j = 0; j < rates.size(); ++j) add_reaction(model.reactions[j], rates[j], sums);
    drift_ = summed(graph, sums.drift);
    outflow_ = summed(graph, sums.outflow);
    variance_ = summed(graph, sums.variance);
    variance_slope_ = summed(graph, sums.variance_slope);
    std::ranges::transform(sums.jacobian, jacobian_.begin(), [&](const Sums& row) { return summed(graph, row); });
  }

  Term limit(double tolerance) {
    // However few there are, a step may move a count by this much: by one, or in the SDE by a part of one.
    const double drift_floor = counts_ == Counts::whole ? 1 : 10 * tolerance;
    const double noise_floor = counts_ == Counts::whole ? 1 : 30 * tolerance;
    Term step = number(unlimited);
    for (const auto& [i, variance] : variance_) {
      if (order_[i] == 0 && counts_ == Counts::whole) continue;
      Term scale = count(i) * (1 / std::max(order_[i], 1.0));
      if (reach_.contains(i)) scale = least(scale, reach_.at(i));
      const Term spread = max(3 * tolerance * scale, noise_floor);
      step = least(step, max(tolerance * scale, drift_floor) / abs(drift_.at(i)));
      step = least(step, spread * spread / variance);
      // A leap spends only what it starts with, however much comes in meanwhile.
      if (counts_ == Counts::whole && outflow_.contains(i)) step = least(step, 0.25 * count(i) / outflow_.at(i));
      // Where the noise fades towards a boundary, one step may change its variance by half. The variance is
      // taken a little way inside, or the steps would shrink without end as a path nears the boundary.
      if (counts_ == Counts::real && variance_slope_.contains(i)) {
        const Term slope = abs(variance_slope_.at(i));
        step = least(
            step, select(variance && slope < unlimited, 0.25 * ((variance / slope) + (5 * tolerance)) / slope, step));
      }
      // At equilibrium the drift vanishes, yet a step near the relaxation time would inflate the variance.
      const Term speed = relaxation_rate(i);
      if (!speed.is_number(0)) step = least(step, select(variance && speed < unlimited, 2 * tolerance / speed, step));
    }
    return step;
  }

  Term fastest_relaxation() {
    Term fastest = number(0);
    for (const auto& [i, variance] : variance_) {
      const Term speed = relaxation_rate(i);
      fastest = select(variance && speed < unlimited, max(fastest, speed), fastest);
    }
    return fastest;
  }

  Term is_critical(const Reaction& reaction) {
    const double margin =
        is_hybrid_ ? plentiful : 20;  // firings; a leap that expects one reaches 20 with probability 1e-19
    Term critical = number(reaction.bursts.empty() ? 0 : 1);  // no step can foresee what a burst does
    const auto watch = [&](Term room, double amount) {
      const Term near = room < margin * std::abs(amount);
      critical = critical.is_number(0) ? near : critical || near;
    };
    for (const auto& [i, amount] : reaction.change) {
      if (amount < 0 || is_hybrid_) watch(count(i), amount);
      if (reach_.contains(i)) watch(reach_.at(i), amount);
    }
    return critical;
  }

  /// For the hybrid stepper: how much more often than its rate a critical reaction needs candidates.
  Term margin_of(NodeId rate) {
    Term may_flow = number(0);
    for (const int i : graph_.entries_read({&rate, 1})) {
      if (!model_.is_count(i)) continue;
      may_flow = may_flow.is_number(0) ? plentiful <= count(i) : may_flow || plentiful <= count(i);
    }
    return select(may_flow, number(kernels::hybrid_margin), number(1));
  }

 private:
  struct Gathered {
    Sums drift, outflow, variance, variance_slope;
    std::vector<Sums> jacobian;
  };

  Term number(double value) { return {&graph_, graph_.number(value)}; }
  Term count(int species) { return {&graph_, model_.species[species].node}; }

  void watch_reaction(const Reaction& reaction) {
    double order = 0;
    for (const Amount& reactant : reaction.reactants) order += reactant.count;
    for (const auto& [i, needed] : reaction.reactants)
      order_[i] = std::max(order_[i], reaction.mass_action ? order : 1);
    watch(reaction.law);
    watch_thresholds(reaction.law);
  }

  /// A derivative may rest at 0, so only the counts in it set a scale.
  void watch_derivative(NodeId derivative) {
    note_counts(derivative);
    watch_thresholds(derivative);
  }

  void add_reaction(const Reaction& reaction, NodeId rate, Gathered& sums) {
    // The jumps of the hybrid stepper each end a step, and so set no limit to it.
    const Term jumps = is_hybrid_ ? is_critical(reaction) : number(0);
    const auto of_flow = [&](NodeId id) { return select(jumps, number(0), {&graph_, id}).id; };
    const Term law = unguarded_propensity(graph_, model_, reaction, counts_);
    for (const auto& [i, amount] : reaction.change) {
      sums.drift[i][of_flow(rate)] += amount;
      if (amount < 0) sums.outflow[i][of_flow(rate)] -= amount;
      sums.variance[i][of_flow(rate)] += amount * amount;
      for (const auto& [k, slope] : derivatives_.gradient(law.id)) {
        if (model_.is_count(k)) sums.jacobian[i][k][of_flow(slope.id)] += amount;
        if (k == i) sums.variance_slope[i][slope.id] += amount * amount;
      }
    }
  }

  void note_counts(NodeId f) {
    for (const int i : graph_.entries_read({&f, 1})) {
      if (model_.is_count(i)) order_[i] = std::max(order_[i], 1.0);
    }
  }

  /// Notes, for each species, how far it must move to bring f to zero at the present slope.
  void watch(NodeId f) {
    note_counts(f);
    for (const auto& [i, slope] : derivatives_.gradient(f)) {
      if (!model_.is_count(i)) continue;
      const auto entry = reach_.emplace(i, number(unlimited)).first;
      entry->second = least(entry->second, abs(Term{&graph_, f} / slope));
    }
  }

  /// Steps shrink as the state nears the threshold of a comparison, so that they do not jump across it.
  void watch_thresholds(NodeId root) {
    for (const NodeId id : graph_.reachable({&root, 1})) {
      const Term term{&graph_, id};
      // A rate that is 0 on one side of a kink would have no candidates for the other.
      const bool is_kink = is_hybrid_ && term.node().op == Op::max;
      if ((is_comparison(term.node().op) || is_kink) && term.node().reads_state)
        watch((term.operand(0) - term.operand(1)).id);
    }
  }

  /// sqrt(sum over k of |J_ik J_ki|): the size of the drift's eigenvalues, from its loops of length one and two.
  Term relaxation_rate(int i) {
    Term sum = number(0);
    for (const auto& [k, entry] : jacobian_[i]) {
      if (jacobian_[k].contains(i)) sum = sum + abs(entry * jacobian_[k].at(i));
    }
    return apply(Op::sqrt, sum);
  }

  Graph& graph_;
  const Model& model_;
  Counts counts_;
  bool is_hybrid_;
  Differentiator derivatives_;
  std::vector<double> order_;  ///< the highest order of a reaction that reads the species; 0 if nothing does
  std::vector<Row> jacobian_;
  Row drift_;
  Row outflow_;
  Row variance_;
  Row variance_slope_;  ///< with respect to the species itself
  Row reach_;
};

}  // namespace

NodeId fastest_relaxation(Graph& graph, const Model& model, Counts counts) {
  std::vector<NodeId> rates;
  for (const Reaction& reaction : model.reactions) rates.push_back(propensity(graph, model, reaction, counts).id);
  return StepRules(graph, model, rates, counts, false).fastest_relaxation().id;
}

StepControl step_control(Graph& graph, const Model& model, std::span<const NodeId> rates, const StepperTraits& stepper,
                         double tolerance) {
  // The error of the midpoint rule goes as the square of the step. Continuous variables see the counts held still.
  if (stepper.is_hybrid) tolerance = std::min(model.continuous().empty() ? 4 * tolerance : tolerance, 0.06);
  StepRules rules(graph, model, rates, stepper.counts, stepper.is_hybrid);
  StepControl control{.limit = rules.limit(tolerance).id, .critical = {}};
  for (std::size_t j = 0; j < rates.size() && stepper.counts == Counts::whole; ++j) {
    const Term critical = rules.is_critical(model.reactions[j]);
    control.critical.push_back((stepper.is_hybrid ? critical * rules.margin_of(rates[j]) : critical).id);
  }
  return control;
}

}  // namespace shoal
