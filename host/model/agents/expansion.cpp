#include "host/model/agents/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/model/agents/leaves.hpp"
#include "host/model/expression/copying.hpp"
#include "host/model/reactions/propensity.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

double tuples_of(const Population& population, const AgentRule& rule) {
  if (!rule.links) return std::pow(population.size, rule.arity());
  double tuples = 0;
  for (std::uint32_t agent = 0; agent < population.size; ++agent)
    tuples += std::pow(rule.links->neighbours(agent), rule.arity() - 1);
  return tuples;
}

class WriterOut {
 public:
  explicit WriterOut(const Model& model)
      : old_(model),
        population_(model.get<Population>()),
        new_{.name = model.name, .source = model.source, .variant = model.variant} {}

  Model write() {
    new_.graph.adopt_series(old_.graph);
    new_.initial_time = old_.initial_time;
    add_state();
    for (const auto* group : {&old_.species, &old_.observables}) {
      for (const Quantity& quantity : *group)
        new_.observables.push_back({quantity.name, quantity.place, copy(quantity.node)});
    }
    for (const Quantity& query : old_.queries) new_.queries.push_back({query.name, query.place, copy(query.node)});
    for (Event event : old_.events) {
      event.condition = copy(event.condition);
      for (Assignment& assignment : event.assignments) {
        assignment.target = new_.graph[copies_.at(old_.state_entry(assignment.target).node)].index;
        assignment.value = copy(assignment.value);
      }
      new_.events.push_back(std::move(event));
    }
    for (std::size_t number = 0; number < population_.rules.size(); ++number) {
      std::vector<std::uint32_t> agents;
      add_reactions(number, agents, 1);
    }
    return std::move(new_);
  }

 private:
  [[nodiscard]] int species_of(std::uint32_t agent, int state) const {
    return static_cast<int>(agent * population_.states) + state;
  }

  NodeId sum_of(const Column& column, int state) {
    Term sum{&new_.graph, new_.graph.number(0)};
    for (std::uint32_t agent = 0; agent < population_.size; ++agent)
      sum = sum + (entry_of(column, agent) * Term{&new_.graph, new_.species[species_of(agent, state)].node});
    return sum.id;
  }

  void add_state() {
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      for (int state = 0; state < population_.states; ++state) {
        const double start = population_.multiplicity() * population_.start_probability(agent, state);
        new_.species.push_back({.name = fmt::format("{} of {}", old_.species[state].name, population_.names[agent]),
                                .place = old_.species[state].place,
                                .node = new_.graph.state(species_of(agent, state), start)});
      }
    }
    for (int state = 0; state < population_.states; ++state) copies_[old_.species[state].node] = sum_of(nullptr, state);
    for (const AgentTotal& total : population_.totals)
      copies_[old_.state_entry(total.entry).node] = sum_of(total.column, total.state);
    for (const StartValue& kept : population_.start_values) {
      copies_[old_.state_entry(kept.entry).node] =
          new_.graph.number(old_.graph[old_.state_entry(kept.entry).node].value);
    }
    for (const Quantity& variable : old_.variables) {
      if (variable.name.empty()) continue;
      const NodeId node = copies_[variable.node] = new_.graph.state(new_.state_size(), old_.graph[variable.node].value);
      new_.variables.push_back({variable.name, variable.place, node});
    }
  }

  /// Copies a formula into the new graph. What reads the `agents`, who are by position, is forgotten afterwards.
  NodeId copy(NodeId root, std::span<const std::uint32_t> agents = {}) {
    std::unordered_map<NodeId, NodeId> own;
    const auto is_known = [&](NodeId id) { return copies_.contains(id) || old_.graph[id].is_constant(); };
    const auto copied = [&](NodeId id) { return own.contains(id) ? own.at(id) : copies_.at(id); };
    for (const AttributeLeaf& leaf : population_.leaves) {
      if (leaf.position < std::ssize(agents)) own[leaf.node] = new_.graph.number((*leaf.column)[agents[leaf.position]]);
    }
    for (const NodeId id : old_.graph.reachable({&root, 1}, is_known)) {
      if (copies_.contains(id) || own.contains(id)) continue;
      const Node node = old_.graph[id];
      if (node.is_constant() || node.arity == 0) {
        copies_[id] = node.is_constant() ? new_.graph.number(node.value) : new_.graph.time();
        continue;
      }
      const NodeId made = copy_operation(new_.graph, node, copied);
      (std::ranges::any_of(node.operands(), [&](NodeId operand) { return own.contains(operand); }) ? own
                                                                                                   : copies_)[id] =
          made;
    }
    return copied(root);
  }

  /// Adds a reaction for each tuple that begins with these agents, whose weights and links multiply to `weight`.
  void add_reactions(std::size_t number, std::vector<std::uint32_t>& agents, double weight) {
    const AgentRule& rule = population_.rules[number];
    const auto add = [&](std::uint32_t agent, double link) {
      const double product = weight * link * entry_of(rule.weights[agents.size()], agent);
      if (product == 0 || (!population_.cell_size && std::ranges::count(agents, agent) > 0)) return;
      agents.push_back(agent);
      std::ssize(agents) == rule.arity() ? add_reaction(number, agents, product)
                                         : add_reactions(number, agents, product);
      agents.pop_back();
    };
    if (rule.links && !agents.empty()) {
      rule.links->for_each(agents.front(),
                           [&](std::uint32_t agent, double link) { add(agent, link / population_.multiplicity()); });
    } else {
      for (std::uint32_t agent = 0; agent < population_.size; ++agent) add(agent, 1);
    }
  }

  void add_reaction(std::size_t number, std::span<const std::uint32_t> agents, double weight) {
    const AgentRule& rule = population_.rules[number];
    std::map<int, double> reactants;
    std::map<int, double> change;
    for (int position = 0; position < rule.arity(); ++position) {
      weight *= ++reactants[species_of(agents[position], rule.from[position])];  // mass action counts unordered tuples
      --change[species_of(agents[position], rule.from[position])];
      ++change[species_of(agents[position], rule.to[position])];
    }
    const Term law = Term{&new_.graph, copy(rule.rest.value_or(rule.factor), agents)} * weight;
    Reaction reaction = old_.reactions[number];
    if (law.node().is_constant() && !(law.node().value >= 0 && std::isfinite(law.node().value))) {
      throw InputError(fmt::format("{}: the rate of {} is {} with the agent {} first", reaction.place, reaction.label(),
                                   describe_bad_rate(law.node().value), population_.names[agents.front()]));
    }
    reaction.reactants = nonzero_amounts(reactants);
    reaction.change = nonzero_amounts(change);
    reaction.mass_action = true;
    reaction.law = law.id;
    if (!law.node().is_zero() && !reaction.change.empty()) new_.reactions.push_back(std::move(reaction));
  }

  const Model& old_;
  const Population& population_;
  Model new_;
  std::unordered_map<NodeId, NodeId> copies_;
};

}  // namespace

Model written_out(const Model& model, std::string_view what) {
  constexpr double most_tuples = 2e6;
  double tuples = 0;
  for (const AgentRule& rule : model.get<Population>().rules) tuples += tuples_of(model.get<Population>(), rule);
  if (tuples > most_tuples) {
    throw InputError(fmt::format(
        "{}: {} goes through every tuple of agents that can meet, and there are {:.3g}; the limit is {:g}; take fewer "
        "agents or cells, or simulate",
        model.source, what, tuples, most_tuples));
  }
  return WriterOut(model).write();
}

void read_configuration(const Model& model, std::span<const double> configuration, std::vector<double>& state,
                        std::vector<std::uint8_t>& agents) {
  const auto& population = model.get<Population>();
  const std::size_t species = std::size_t{population.size} * population.states;
  state.assign(model.state_size(), 0);
  agents.clear();
  for (std::size_t k = 0; k < species; ++k) {
    if (configuration[k] > 0) ++state[agents.emplace_back(k % population.states)];
  }
  std::size_t next = species;
  for (int entry = population.states; entry < model.state_size(); ++entry) {
    if (!model.state_entry(entry).name.empty()) state[entry] = configuration[next++];
  }
  for (const AgentTotal& total : population.totals) {
    for (std::uint32_t agent = 0; agent < population.size; ++agent)
      state[total.entry] += std::cmp_equal(agents[agent], total.state) ? entry_of(total.column, agent) : 0;
  }
}

double configurations_of(const Model& model) {
  return std::pow(model.get<Population>().states, model.get<Population>().size);
}

Model written_out_exactly(const Model& model, std::string_view what) {
  constexpr double most_configurations = 1e8;
  if (!model.get<Population>().start_probabilities.empty()) {
    throw InputError(
        fmt::format(R"({}: {} needs a "start" that is certain; pick the agents with a condition such as i <= 3)",
                    model.source, what));
  }
  if (configurations_of(model) > most_configurations) {
    throw InputError(fmt::format(
        "{}: {} follows every configuration of the agents, and there are {}^{}; the limit is {:g}; take "
        "fewer agents, or simulate",
        model.source, what, model.get<Population>().states, model.get<Population>().size, most_configurations));
  }
  return written_out(model, what);
}

}  // namespace shoal
