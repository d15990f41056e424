#include "host/analysis/assimilate/posterior/free_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/expression/copying.hpp"
#include "host/model/expression/interval.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

using inference::Prior;
using inference::Unknown;

/// The formulas that the posterior reads.
std::vector<NodeId> formulas_of_posterior(const Model& model) {
  std::vector<NodeId> roots = model.laws();
  for (const AgentState& state : model.get<Rules>().states) roots.push_back(state.formula);
  for (const Probe& probe : model.get<Rules>().probes) std::ranges::copy(probe.formulas, std::back_inserter(roots));
  return roots;
}

/// Whether the parameter, all by itself, is the probability of an action, of an agent at the start or in the noise.
bool is_probability(const Model& labelled, const Quantity& parameter) {
  const auto& rules = labelled.get<Rules>();
  const auto is_it = [&](NodeId id) {
    return labelled.graph[id].is_label() && labelled.labels[labelled.graph[id].index].name == parameter.name;
  };
  const auto starts_with_it = [&](const AgentState& state) {
    return !state.is_poisson && state.mean < 1 && is_it(state.formula);
  };
  for (const Probe& probe : rules.probes) {
    for (std::size_t k = 1; k < probe.formulas.size(); ++k) {
      if (is_it(probe.formulas[k]) && rules.laws[probe.law].is_probability(k - 1)) return true;
    }
  }
  return std::ranges::any_of(labelled.laws(), is_it) || std::ranges::any_of(rules.states, starts_with_it);
}

std::vector<Unknown> unknowns_named(const Model& labelled, std::span<const std::string> names) {
  constexpr std::size_t most_unknowns = 100;
  std::vector<Unknown> unknowns;
  for (const std::string& name : names) {
    const std::size_t before = unknowns.size();
    for (const Quantity& parameter : labelled.parameters) {
      if (!inference::answers_to(parameter.name, name)) continue;
      if (unknowns.size() == most_unknowns)
        throw InputError(fmt::format("`fit`: too many parameters; the limit is {}"_message, most_unknowns));
      unknowns.push_back(inference::unknown_of(parameter, labelled, is_probability(labelled, parameter)));
    }
    if (unknowns.size() == before) inference::reject_unknown(name, labelled);
  }
  inference::check_distinct(unknowns);
  for (const Label& label : labelled.labels) {
    if (!label.is_built_in || std::ranges::count(unknowns, label.name, &Unknown::name) == 0) continue;
    throw InputError(fmt::format(
        "`fit`: '{}' cannot vary, since it decides a range, an index, a count, a coverage or an if(...) that reads no count"_message,
        label.name));
  }
  return unknowns;
}

/// Copies the graph without its labels, and with a node of its own for each name in `freed`. Returns each node's copy.
std::vector<NodeId> copy_graph(const Model& labelled, const std::map<std::string, NodeId>& freed, Graph& graph) {
  std::vector<NodeId> copies;
  const auto copy_of = [&](const Node& node) {
    if (node.is_label()) {
      const auto own = freed.find(labelled.labels[node.index].name);
      return own != freed.end() ? own->second : copies[node.operand[0]];
    }
    if (node.kind == Node::Kind::state) return graph.state(node.index, node.value);
    if (node.kind == Node::Kind::time) return graph.time();
    if (node.arity == 0) return graph.number(node.value);
    return copy_operation(graph, node, [&](NodeId operand) { return copies[operand]; });
  };
  for (NodeId id = 0; id < labelled.graph.size(); ++id) copies.push_back(copy_of(labelled.graph[id]));
  return copies;
}

/// The counts that a state can start with must not depend on the free parameters, since they bound the trajectories.
void check_start(const Model& model) {
  const auto& rules = model.get<Rules>();
  Graph graph = model.graph;
  std::unordered_map<NodeId, Interval> ranges;
  for (const FreeParameter& parameter : rules.free_parameters)
    ranges.emplace(parameter.node, Interval::between(graph, parameter.low, parameter.high));
  LeafBounds bounds(graph, std::move(ranges));
  for (std::size_t k = 0; k < rules.states.size(); ++k) {
    const AgentState& state = rules.states[k];
    if (!graph[state.formula].reads_state) continue;
    const Interval mean = bounds.of(state.formula);
    const double fewest = std::floor(state.mean);
    const bool keeps_counts = mean.low.node().value >= fewest && mean.high.node().value <= fewest + 1;
    if (state.is_drawn() && (state.is_poisson || keeps_counts)) continue;
    throw InputError(fmt::format(
        R"(`fit`: the initial mean of {} must start and stay between two neighbouring whole numbers; narrow the `prior`, or give the model "prior": "poisson" and a mean above 0)"_message,
        model.species[k].name));
  }
}

}  // namespace

FreeModel with_free_parameters(const Model& labelled, const AssimilateOptions& options) {
  FreeModel free{.model = labelled,
                 .priors = inference::priors_of(unknowns_named(labelled, options.fit), options.priors)};
  Model& model = free.model;
  model.graph = {};
  model.labels.clear();
  Rules rules = labelled.get<Rules>();
  std::map<std::string, NodeId> freed;
  for (const Prior& prior : free.priors) {
    const auto entry = static_cast<int>(model.species.size() + model.reactions.size() + freed.size());
    freed[prior.name] = model.graph.state(entry, prior.scale.from_free(prior.start));
    rules.free_parameters.push_back({freed[prior.name], prior.scale.low, prior.scale.high});
  }
  const std::vector<NodeId> copies = copy_graph(labelled, freed, model.graph);
  for (std::vector<Quantity>* quantities : {&model.species, &model.parameters, &model.observables}) {
    for (Quantity& quantity : *quantities) quantity.node = copies[quantity.node];
  }
  for (Reaction& action : model.reactions) action.law = copies[action.law];
  for (Probe& probe : rules.probes) {
    for (NodeId& formula : probe.formulas) formula = copies[formula];
  }
  for (AgentState& state : rules.states) {
    state.formula = copies[state.formula];
    if (model.graph[state.formula].reads_state) state.mean = model.graph[state.formula].value;
  }
  model.kind = std::make_shared<const Rules>(std::move(rules));
  const std::vector<NodeId> read = model.graph.reachable(formulas_of_posterior(model));
  for (const auto& [name, node] : freed) {
    if (std::ranges::binary_search(read, node)) continue;
    throw InputError(fmt::format(
        "`fit`: the data say nothing of '{}', which no action, initial count or observation reads"_message, name));
  }
  check_start(model);
  return free;
}

}  // namespace shoal::abm
