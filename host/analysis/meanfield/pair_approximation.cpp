#include "host/analysis/meanfield/pair_approximation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/meanfield/steady_state.hpp"
#include "host/engine/device_choice.hpp"
#include "host/methods/mean_field/flow/bumps.hpp"
#include "host/methods/mean_field/pairs/pair_equations.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/numerics/ode/cvode.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

[[noreturn]] void refuse_for_pairs(const std::string& place, std::string_view what,
                                   std::string_view remedy = R"(use "shoal simulate")") {
  throw InputError(fmt::format("{}: the pair approximation cannot take {}; {}", place, what, remedy));
}

void check_rule_for_pairs(const Model& model, const AgentRule& rule, const Reaction& reaction) {
  constexpr double most_terms = 1e5;
  const Population& population = population_of(model);
  if (rule.arity() > 2) {
    refuse_for_pairs(reaction.place, "a rule of three or more agents",
                     "write a rule of one agent whose rate reads neighbours(...)");
  }
  if (rule.arity() == 2 && !rule.links && rule.rest)
    refuse_for_pairs(reaction.place, "a rule among all whose rate is no product");
  const NodeId rest = rule.rest.value_or(rule.factor);
  double terms = 1;
  for (const AgentLeaf& leaf : leaves_read(model.graph, population, {&rest, 1})) {
    if (leaf.sum.weights) refuse_for_pairs(reaction.place, "attributes within neighbours(...)");
    if (leaf.sum.state == any_state) continue;
    if (rule.arity() > 1) refuse_for_pairs(reaction.place, "neighbours(...) in a rule of two agents");
    const Adjacency& graph = *population.layers[leaf.sum.layer].graph;
    if (!graph.weights.empty()) refuse_for_pairs(reaction.place, "neighbours(...) on a graph with weights");
    terms *= 1 + std::ranges::max(graph.degrees());
  }
  if (terms > most_terms) {
    refuse_for_pairs(reaction.place, fmt::format("the {:.3g} neighbourhoods that this rate tells apart", terms),
                     fmt::format("the limit is {:g}", most_terms));
  }
}

/// Watches the rates for short pulses. What they read of single agents is taken as 1.
BumpSearch bumps_of(const Model& model) {
  Graph graph = model.graph;
  std::unordered_map<NodeId, NodeId> ones;
  for (const AgentLeaf& leaf : population_of(model).leaves) ones.emplace(leaf.node, graph.number(1));
  Substitution without_agents(graph, std::move(ones));
  std::vector<NodeId> rates;
  for (const AgentRule& rule : population_of(model).rules)
    rates.insert(rates.end(), {rule.factor, without_agents(rule.rest.value_or(rule.factor))});
  return {std::move(graph), rates, model.state_size()};
}

class PairCourse {
 public:
  PairCourse(const Model& model, PairEquations& equations)
      : model_(model),
        equations_(equations),
        y_(equations.start()),
        cvode_(equations, Multistep::adams, 0, y_),
        bumps_(bumps_of(model)) {}

  [[nodiscard]] double time() const { return time_; }
  /// Interpolates in the last step.
  [[nodiscard]] VectorXd at(double time) const { return time < time_ ? cvode_.interpolate(time) : y_; }

  /// Takes a step that ends at `stop` or before.
  void step(double stop) {
    constexpr int most_steps = 1'000'000;
    const VectorXd before = y_;
    const std::optional<double> end = cvode_.step(std::min(stop, bump_.value_or(stop)), y_);
    if (const std::optional<std::string> fault = equations_.fault())
      throw ComputationError(fmt::format("{}, at t = {:.6g}", *fault, time_ + model_.initial_time));
    if (!end || ++steps_ > most_steps) {
      throw ComputationError(
          fmt::format("{}: the pair approximation cannot be followed past t = {:.6g}; its rates may lie too "
                      "far apart, or one may jump back and forth",
                      model_.source, time_ + model_.initial_time));
    }
    const double start = std::exchange(time_, *end);
    if (const auto bump = bumps_.find([this](double time) { return equations_.state_of(at(time)); }, start, time_)) {
      bump_ = bump;
      cvode_.restart(time_ = start, y_ = before);
    } else if (bump_ && time_ >= *bump_ * (1 - 1e-12)) {
      bump_.reset();
    }
  }

 private:
  const Model& model_;
  PairEquations& equations_;
  double time_ = 0;
  VectorXd y_;
  Cvode cvode_;
  BumpSearch bumps_;
  std::optional<double> bump_;  ///< a time at which a step must end
  int steps_ = 0;
};

/// Doubles the time until that no longer changes the counts. A count that is still tiny must have stopped growing too.
VectorXd long_run(const Model& model, PairEquations& equations, const Poll& poll) {
  constexpr int most_doublings = 24;
  PairCourse course(model, equations);
  VectorXd earlier = course.at(0);
  VectorXd slope(earlier.size());
  equations.slope(0, {earlier.data(), earlier.size()}, {slope.data(), slope.size()});
  if (slope.isZero(0)) return earlier;
  double time = (earlier.array() + 1).cwiseQuotient(slope.array().abs()).minCoeff();
  for (int doubling = 0; doubling < most_doublings; ++doubling, time *= 2) {
    for (; course.time() < time * (1 - 1e-12); poll()) course.step(time);
    const VectorXd y = course.at(time);
    if (doubling > 3 && ((y - earlier).array().abs() <= (1e-7 * y.array().abs()) + 1e-9).all()) return y;
    earlier = y;
  }
  throw ComputationError(
      fmt::format("{}: the pair approximation has not come to rest by t = {:.3g}; follow it with `until`"_message,
                  model.source, time / 2));
}

void check_pair_approximation(const Model& model) {
  const Population& population = population_of(model);
  if (population.layers.empty()) {
    throw InputError(fmt::format(
        R"(`closure pair`: it is for individual "agents" on a "graph", which {} does not have)"_message, model.source));
  }
  if (population.cell_size)
    throw InputError("`closure pair`: a graphon is dense, and has no pairs to follow; leave `cells` out"_message);
  refuse(model, beyond_mean_field, "the pair approximation", R"("shoal simulate")");
  if (!model.events.empty())
    refuse_for_pairs(model.events.front().place, "an event", "let the rates read the time, or a series");
  for (const Layer& layer : population.layers) {
    if (layer.contacts) refuse_for_pairs(layer.place, "timed contacts");
    if (!layer.graph->is_symmetric) refuse_for_pairs(layer.place, "a directed graph");
  }
  for (std::size_t j = 0; j < population.rules.size(); ++j)
    check_rule_for_pairs(model, population.rules[j], model.reactions[j]);
}

}  // namespace

MeanField solve_pair_approximation(const Model& model, const MeanFieldOptions& options) {
  check_pair_approximation(model);
  if (options.order > 0)
    throw InputError("`order`: the pair approximation has no refinements; leave out `order` or `closure`"_message);
  refuse_gpus(options.device, "the pair approximation, which has no dense matrices,");
  PairEquations equations(model);
  MeanField result;
  result.statistics.names = model.reported_names();
  for (int state = 0; state < std::ssize(model.species); ++state) result.slow_species.push_back(state);
  Evaluator reported(model.graph, model.reported_nodes());
  const auto add = [&](double time, const VectorXd& y) {
    result.terms.emplace_back();
    result.statistics.summaries.emplace_back();
    for (const double value : reported(equations.state_of(y), time)) {
      result.terms.back().push_back({value, 0, 0});
      result.statistics.summaries.back().push_back({.mean = value});
    }
    if (options.per_agent)
      std::ranges::copy(equations.probabilities_of(y), std::back_inserter(result.statistics.agents.mean));
  };
  if (options.times.empty()) {
    require_steady_model(model);
    add(0, long_run(model, equations, poll_of(options.monitor)));
    return result;
  }
  const std::vector<double> times = elapsed_times(model, options.times);
  PairCourse course(model, equations);
  for (const double time : times) {
    while (course.time() < time * (1 - 1e-14)) {
      course.step(times.back());
      if (options.monitor && !options.monitor(course.time() / times.back())) throw Interrupted();
    }
    add(time, course.at(time));
  }
  return result;
}

}  // namespace shoal
