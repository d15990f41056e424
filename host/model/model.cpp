#include "host/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {

std::vector<double> Model::initial_state() const {
  std::vector<double> state(state_size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = graph[state_entry(i).node].value;
  return state;
}

std::vector<std::string> Model::reported_names() const {
  std::vector<std::string> names;
  for (const auto* group : {&species, &observables}) {
    for (const Quantity& quantity : *group) names.push_back(quantity.name);
  }
  return names;
}

std::vector<NodeId> Model::reported_nodes() const {
  std::vector<NodeId> nodes;
  for (const auto* group : {&species, &observables})
    std::ranges::transform(*group, std::back_inserter(nodes), &Quantity::node);
  return nodes;
}

std::vector<NodeId> Model::laws() const {
  std::vector<NodeId> nodes;
  for (const Reaction& reaction : reactions) nodes.push_back(reaction.law);
  return nodes;
}

const KindTraits& Model::traits() const {
  static constexpr std::array<KindTraits, std::variant_size_v<ModelKind>> by_kind{{
      {.rate = "propensity", .refusal = ""},
      {.rate = "rate",
       .refusal = "needs species and reactions, but this model has individual agents",
       .has_drawn_start = true,
       .counts_fix_state = false},
      {.rate = "probability",
       .refusal =
           R"(needs species and reactions, but this model is a recursion; use "shoal meanfield" or "shoal simulate")",
       .in_discrete_time = true},
      {.rate = "probability",
       .refusal = R"(does not take time-stepping agents; use "shoal simulate" over time, or "shoal assimilate")",
       .in_discrete_time = true,
       .has_drawn_start = true},
  }};
  return by_kind.at(kind.index());
}

std::optional<double> Model::step_length() const {
  const auto* const recursion = this->as<Recursion>();
  return recursion != nullptr ? std::optional(graph[recursion->step].value) : std::nullopt;
}

bool Model::sets_parameters() const {
  return std::ranges::any_of(variables, [](const Quantity& variable) { return !variable.name.empty(); });
}

bool Model::depends_on_time() const {
  const auto reads_time = [this](NodeId id) { return graph[id].reads_time; };
  return !timed_agents.empty() || std::ranges::any_of(reactions, reads_time, &Reaction::law) ||
         std::ranges::any_of(drifts, reads_time) || std::ranges::any_of(events, [&](const Event& event) {
           return event.times || reads_time(event.condition) ||
                  std::ranges::any_of(event.assignments, reads_time, &Assignment::value);
         });
}

int Model::species_number(const std::string& wanted, std::string_view option) const {
  std::vector<std::string> names = reported_names();
  const auto number = static_cast<std::size_t>(std::ranges::find(names, wanted) - names.begin());
  if (number < species.size()) return static_cast<int>(number);
  const bool is_observable = number < names.size();
  names.resize(species.size());
  const std::string hint = did_you_mean(wanted, names);
  throw InputError(fmt::format("{}: '{}' is {}{}", option, wanted,
                               is_observable ? "an observable, not a species" : "not a species of the model",
                               hint.empty() ? "; the species are " + list_some(names, 10) : hint));
}

const Quantity* Model::query(std::string_view option) const {
  const auto found = std::ranges::find(queries, option, &Quantity::place);
  return found == queries.end() ? nullptr : &*found;
}

std::string Model::describe_state(std::span<const double> state, std::span<const NodeId> formula) const {
  const std::vector<NodeId> read = graph.reachable(formula);
  std::vector<std::string> leading;
  std::vector<std::string> others;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const Quantity& entry = state_entry(i);
    if (entry.name.empty()) continue;  // an analysis has added it
    (std::ranges::binary_search(read, entry.node) ? leading : others)
        .push_back(fmt::format("{} = {:.16g}", entry.name, state[i]));
  }
  leading.insert(leading.end(), others.begin(), others.end());
  return list_some(leading, 12);
}

std::vector<bool> reading_entries(const Graph& graph, std::size_t entries) {
  std::vector<bool> reads(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node node = graph[id];
    reads[id] = (node.kind == Node::Kind::state && std::cmp_less(node.index, entries)) ||
                std::ranges::any_of(node.operands(), [&](NodeId operand) { return reads[operand]; });
  }
  return reads;
}

Term add_variable(Model& model, std::string name, std::string place, double initial) {
  const NodeId node = model.graph.state(model.state_size(), initial);
  model.variables.push_back({.name = std::move(name), .place = std::move(place), .node = node});
  return {&model.graph, node};
}

Term add_hidden_variable(Model& model) { return add_variable(model, "", model.source, 0); }

std::optional<double> as_whole(double x) {
  const double whole = std::round(x) + 0.0;  // no -0
  if (std::abs(x - whole) <= 1e-9 + (4 * std::numeric_limits<double>::epsilon() * std::abs(whole))) return whole;
  return std::nullopt;
}

std::vector<Amount> nonzero_amounts(const std::map<int, double>& counts) {
  std::vector<Amount> amounts;
  for (const auto& [species, count] : counts) {
    if (count != 0) amounts.push_back({.species = species, .count = count});
  }
  return amounts;
}

}  // namespace shoal
