#include "host/model/agents/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/model/agents/leaves.hpp"
#include "host/model/agents/neighbour_sums.hpp"
#include "host/model/agents/written_draws.hpp"
#include "host/model/agents/written_links.hpp"
#include "host/model/expression/copying.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/numerics/statistics/densities.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

double tuples_of(const Population& population, const AgentRule& rule) {
  if (!rule.links || population.layers[rule.layer].is_rewired)
    return std::pow(population.size, rule.arity() + (rule.rewires_to ? 1 : 0));
  double tuples = 0;
  for (std::uint32_t agent = 0; agent < population.size; ++agent)
    tuples += std::pow(rule.links->neighbours(agent), rule.arity() - 1);
  return tuples;
}

/// A plain model that has a species for each agent in each state, and nothing else yet.
Model with_species_of_agents(const Model& old) {
  const auto& population = old.get<Population>();
  Model plain{.name = old.name, .source = old.source, .variant = old.variant, .initial_time = old.initial_time};
  plain.graph.adopt_series(old.graph);
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    for (int state = 0; state < population.states; ++state) {
      const double start = population.multiplicity() * population.start_probability(agent, state);
      plain.species.push_back({.name = fmt::format("{} of {}", old.species[state].name, population.names[agent]),
                               .place = old.species[state].place,
                               .node = plain.graph.state(plain.state_size(), start)});
    }
  }
  return plain;
}

class WriterOut {
 public:
  explicit WriterOut(const Model& model)
      : old_(model),
        population_(model.get<Population>()),
        new_(with_species_of_agents(model)),
        links_(population_, new_) {}

  Model write(RandomStart start) {
    add_variables();
    if (start == RandomStart::drawn && !population_.start_probabilities.empty()) add_drawn_start();
    for (const auto* group : {&old_.species, &old_.observables}) {
      for (const Quantity& quantity : *group)
        new_.observables.push_back({quantity.name, quantity.place, copy(quantity.node).id});
    }
    for (const Quantity& query : old_.queries) new_.queries.push_back({query.name, query.place, copy(query.node).id});
    for (const Event& event : old_.events) add_event(event);
    for (std::size_t number = 0; number < population_.rules.size(); ++number) {
      std::vector<std::uint32_t> agents;
      add_reactions(number, agents, constant(1));
    }
    return std::move(new_);
  }

 private:
  [[nodiscard]] int species_of(std::uint32_t agent, int state) const {
    return static_cast<int>(agent * population_.states) + state;
  }
  Term constant(double value) { return {&new_.graph, new_.graph.number(value)}; }
  Term entry(int index) { return {&new_.graph, new_.state_entry(index).node}; }

  NodeId sum_of(const Column& column, int state) {
    Term sum = constant(0);
    for (std::uint32_t agent = 0; agent < population_.size; ++agent)
      sum = sum + (entry_of(column, agent) * links_.is_in(agent, state));
    return sum.id;
  }

  void add_variables() {
    for (int state = 0; state < population_.states; ++state) copies_[old_.species[state].node] = sum_of(nullptr, state);
    for (const AgentTotal& total : population_.totals)
      copies_[old_.state_entry(total.entry).node] = sum_of(total.column, total.state);
    for (const EdgeTotal& total : population_.edge_totals)
      copies_[old_.state_entry(total.entry).node] = links_.total(total).id;
    for (const StartValue& kept : population_.start_values)
      copies_[old_.state_entry(kept.entry).node] = constant(old_.graph[old_.state_entry(kept.entry).node].value).id;
    for (const Quantity& variable : old_.variables) {
      if (!variable.name.empty()) add_copy_of(variable);
    }
  }

  void add_copy_of(const Quantity& variable) {
    copies_[variable.node] = add_variable(new_, variable.name, variable.place, old_.graph[variable.node].value).id;
  }

  void add_drawn_start() {
    std::unordered_map<NodeId, NodeId> drawn;
    for (const Term value : draw_start(new_.graph, population_)) {
      const auto species = static_cast<int>(drawn.size());
      new_.drawn_start.push_back({.target = species, .value = value.id, .place = new_.species[species].place});
      drawn.emplace(entry(species).id, value.id);
    }
    Substitution at_start(new_.graph, std::move(drawn));
    for (const StartValue& kept : population_.start_values) {
      add_copy_of(old_.state_entry(kept.entry));
      new_.drawn_start.push_back({.target = new_.state_size() - 1,
                                  .value = at_start(copies_.at(old_.state_entry(kept.source).node)),
                                  .place = new_.source});
    }
  }

  /// All values of a plain event are computed before it, so each move reads the formulas of what has come before.
  void add_event(Event event) {
    event.condition = copy(event.condition).id;
    std::unordered_map<NodeId, NodeId> later;  // by entry of the state
    std::vector<std::pair<const AgentMove*, Term>> moves;
    for (Assignment& assignment : std::exchange(event.assignments, {})) {
      const Term value = copy(assignment.value);
      const auto move = std::ranges::find(population_.moves, assignment.target, &AgentMove::pending);
      if (move != population_.moves.end()) {
        moves.emplace_back(&*move, value);
        continue;
      }
      const Quantity& target = old_.state_entry(assignment.target);
      if (!copies_.contains(target.node)) add_copy_of(target);
      later[copies_.at(target.node)] = assignment.value = value.id;
      assignment.target = new_.graph[copies_.at(target.node)].index;
      event.assignments.push_back(std::move(assignment));
    }
    for (const auto& [move, count] : moves) add_move(*move, count, later);
    for (int species = 0; species < std::ssize(new_.species); ++species) {
      if (later.contains(entry(species).id))
        event.assignments.push_back({species, later.at(entry(species).id), event.place});
    }
    new_.events.push_back(std::move(event));
  }

  void add_move(const AgentMove& move, Term count, std::unordered_map<NodeId, NodeId>& later) {
    Substitution so_far(new_.graph, later);
    const auto before = [&](Term term) { return Term{&new_.graph, so_far(term.id)}; };
    std::vector<Term> moving;
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      const Term is_there = before(links_.is_in(agent, move.from));
      const Term probability = before(copy(move.probability, {&agent, 1}));
      moving.push_back(move.has_count ? is_there * probability : draw_binomial(is_there, probability));
    }
    if (move.has_count) moving = choose_exactly(count, moving);
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      const Term from = links_.is_in(agent, move.from);
      const Term to = links_.is_in(agent, move.to);
      later[from.id] = (before(from) - moving[agent]).id;
      later[to.id] = (before(to) + moving[agent]).id;
    }
  }

  /// Copies a formula into the new graph. What reads the `agents`, who are by position, is forgotten afterwards.
  Term copy(NodeId root, std::span<const std::uint32_t> agents = {}) {
    std::unordered_map<NodeId, NodeId> own;
    const auto is_known = [&](NodeId id) { return copies_.contains(id) || old_.graph[id].is_constant(); };
    const auto copied = [&](NodeId id) { return own.contains(id) ? own.at(id) : copies_.at(id); };
    const std::vector<NodeId> nodes = old_.graph.reachable({&root, 1}, is_known);
    for (const AgentLeaf& leaf : population_.leaves) {
      if (!std::ranges::binary_search(nodes, leaf.node)) continue;
      const std::uint32_t agent = agents[leaf.position];
      own[leaf.node] = (leaf.column ? constant((*leaf.column)[agent]) : links_.sum_for(agent, leaf.sum)).id;
    }
    for (const NodeId id : nodes) {
      if (copies_.contains(id) || own.contains(id)) continue;
      const Node node = old_.graph[id];
      if (node.is_constant() || node.arity == 0) {
        copies_[id] = node.is_constant() ? new_.graph.number(node.value) : new_.graph.time();
        continue;
      }
      const bool reads_agent =
          std::ranges::any_of(node.operands(), [&](NodeId operand) { return own.contains(operand); });
      const NodeId made = copy_operation(new_.graph, node, copied);
      (reads_agent ? own : copies_)[id] = made;
    }
    return {&new_.graph, copied(root)};
  }

  /// Adds a reaction for each tuple that begins with these agents, whose weights and links multiply to `weight`.
  void add_reactions(std::size_t number, std::vector<std::uint32_t>& agents, Term weight) {
    const AgentRule& rule = population_.rules[number];
    const auto add = [&](std::uint32_t agent, Term link) {
      const double own = entry_of(rule.weights[agents.size()], agent);
      if (own == 0 || (!population_.cell_size && std::ranges::count(agents, agent) > 0)) return;
      agents.push_back(agent);
      std::ssize(agents) == rule.arity() ? add_tuple(number, agents, weight * link * own)
                                         : add_reactions(number, agents, weight * link * own);
      agents.pop_back();
    };
    if (rule.links && !agents.empty()) {
      const auto weigh = [&](std::uint32_t /*other*/, double link) { return link / population_.multiplicity(); };
      links_.for_each(rule.layer, *rule.links, agents.front(), weigh, add);
    } else {
      for (std::uint32_t agent = 0; agent < population_.size; ++agent) add(agent, constant(1));
    }
  }

  void add_tuple(std::size_t number, std::span<const std::uint32_t> agents, Term weight) {
    const AgentRule& rule = population_.rules[number];
    Term law = copy(rule.factor) * (rule.rest ? copy(*rule.rest, agents) : constant(1)) * weight;
    // The rate need not be defined while there is no edge, as 1 / degree is not.
    if (!weight.node().is_constant()) law = select(weight, law, constant(0));
    if (!rule.rewires_to) {
      add_reaction(number, agents, law, {});
      return;
    }
    const auto edge_to = [&](std::uint32_t other) { return links_.species_of_edge(rule.layer, agents[0], other); };
    std::map<std::uint32_t, Term> is_stranger;
    Term strangers = constant(0);
    for (std::uint32_t other = 0; other < population_.size; ++other) {
      if (other == agents[0] || other == agents[1]) continue;
      is_stranger.emplace(other, links_.is_in(other, *rule.rewires_to) * (1 - entry(edge_to(other))));
      strangers = strangers + is_stranger.at(other);
    }
    for (const auto& [other, is_one] : is_stranger)
      add_reaction(number, agents, law * is_one / max(strangers, 1), {{edge_to(agents[1]), -1}, {edge_to(other), 1}});
    add_reaction(number, agents, law * !strangers, {});
  }

  /// `change` has that of the edges.
  void add_reaction(std::size_t number, std::span<const std::uint32_t> agents, Term law, std::map<int, double> change) {
    const AgentRule& rule = population_.rules[number];
    std::map<int, double> reactants;
    for (const auto& [edge, amount] : change) reactants[edge] = amount < 0 ? 1 : 0;
    for (int position = 0; position < rule.arity(); ++position) {
      law =
          law * ++reactants[species_of(agents[position], rule.from[position])];  // mass action counts unordered tuples
      --change[species_of(agents[position], rule.from[position])];
      ++change[species_of(agents[position], rule.to[position])];
    }
    Reaction reaction = old_.reactions[number];
    if (law.node().is_constant() && !is_usable_rate(law.node().value)) {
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
  WrittenLinks links_;
  std::unordered_map<NodeId, NodeId> copies_;
};

Model write_out(const Model& model, std::string_view what, RandomStart start) {
  constexpr double most_tuples = 2e6;
  double tuples = 0;
  for (const AgentRule& rule : model.get<Population>().rules) tuples += tuples_of(model.get<Population>(), rule);
  if (tuples > most_tuples) {
    throw InputError(fmt::format(
        "{}: {} goes through every tuple of agents that can meet, and there are {:.3g}; the limit is {:g}; take fewer "
        "agents or cells, or simulate",
        model.source, what, tuples, most_tuples));
  }
  return WriterOut(model).write(start);
}

}  // namespace

Model written_out(const Model& model, std::string_view what) { return write_out(model, what, RandomStart::refused); }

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
  const auto is_in = [&](std::uint32_t agent, int own) { return std::cmp_equal(agents[agent], own) ? 1.0 : 0.0; };
  for (const EdgeTotal& total : population.edge_totals) state[total.entry] = mean_of(population, total, is_in);
}

double configurations_of(const Model& model) {
  const auto& population = model.get<Population>();
  double configurations = std::pow(population.states, population.size);
  const double pairs = 0.5 * population.size * (population.size - 1.0);
  for (const Layer& layer : population.layers) {
    const double edges = layer.is_rewired ? layer.graph->edges() : 0;
    configurations *= std::round(std::exp(log_gamma(pairs + 1) - log_gamma(edges + 1) - log_gamma(pairs - edges + 1)));
  }
  return configurations;
}

Model written_out_exactly(const Model& model, std::string_view what, RandomStart start) {
  constexpr double most_configurations = 1e8;
  if (start == RandomStart::refused && !model.get<Population>().start_probabilities.empty()) {
    throw InputError(
        fmt::format(R"({}: {} needs a "start" that is certain; pick the agents with a condition such as i <= 3)",
                    model.source, what));
  }
  if (configurations_of(model) > most_configurations) {
    throw InputError(
        fmt::format("{}: {} follows every configuration of the agents, and there are {}^{}{}; the limit is {:g}; take "
                    "fewer agents, or simulate",
                    model.source, what, model.get<Population>().states, model.get<Population>().size,
                    std::ranges::any_of(model.get<Population>().layers, &Layer::is_rewired) ? " for each graph" : "",
                    most_configurations));
  }
  return write_out(model, what, start);
}

}  // namespace shoal
