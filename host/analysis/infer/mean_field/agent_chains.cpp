// A chain for each individual agent, and an event for each tuple that can meet.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/analysis/infer/mean_field/chains.hpp"
#include "host/analysis/infer/mean_field/prior_check.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

class AgentChains final : public Chains {
 public:
  explicit AgentChains(const Problem& of) : Chains(of), population_(of.model.get<Population>()) {
    origin.assign(of.model.state_size(), 0);
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      factorised::Chain& chain = chains.emplace_back(factorised::Chain{.states = {0, population_.states}});
      for (int state = 0; state < population_.states; ++state)
        chain.start.values.push_back(population_.start_probability(agent, state));
      count(static_cast<int>(agent), 0, 1, origin);
    }
    for (const Reaction& reaction : without_mixing().reactions) add_event(reaction);
    add_stops();
  }

  void move(int chain, long from, long to, std::span<double> state) const override {
    count(chain, from, -1, state);
    count(chain, to, 1, state);
  }

  [[nodiscard]] factorised::OneEvent events_in_fixed_step() const override {
    return factorised::OneEvent::in_each_chain;
  }

  [[nodiscard]] std::optional<std::string> warning_of_bias(const EngineOptions& engine,
                                                           Messages messages) const override {
    return prior_check(problem, engine, messages);
  }

 protected:
  double log_likelihood(const Group& group, double time, std::span<const long> states) override {
    if (states.empty()) return Chains::log_likelihood(group, time, states);
    double sum = 0;
    for (const Datum& datum : group.data) sum += likelihood.log_of_agent(datum, time, static_cast<int>(states[0]));
    return sum;
  }

 private:
  [[nodiscard]] std::optional<std::vector<int>> chains_read(std::span<const NodeId> formulas) const override {
    if (problem.model.graph.entries_read(formulas).empty()) return std::vector<int>();
    return std::nullopt;
  }

  void count(int agent, long own_state, double sign, std::span<double> state) const {
    state[own_state] += sign;
    for (const AgentTotal& total : population_.totals) {
      if (total.state == own_state) state[total.entry] += sign * entry_of(total.column, agent);
    }
  }

  int add_role(int agent, int from, int to, double weight) {
    roles.push_back({.chain = agent, .shift = to - from, .factors = {from, {weight}}});
    return static_cast<int>(roles.size()) - 1;
  }

  /// Takes the rules in which any two agents meet, and gives the others written out.
  Model without_mixing() {
    Model model = problem.model;
    const auto others = std::make_shared<Population>(population_);
    others->rules.clear();
    model.reactions.clear();
    model.observables.clear();
    model.queries.clear();
    for (std::size_t number = 0; number < population_.rules.size(); ++number) {
      const AgentRule& rule = population_.rules[number];
      const Node factor = model.graph[rule.factor];
      if (rule.arity() != 2 || rule.links || rule.rest || !factor.is_constant() || !(factor.value >= 0)) {
        others->rules.push_back(rule);
        model.reactions.push_back(problem.model.reactions[number]);
        continue;
      }
      factorised::Mixing& mixing = mixings.emplace_back(factorised::Mixing{.constant = factor.value});
      for (int agent = 0; agent < std::ssize(chains); ++agent) {
        mixing.first.push_back(add_role(agent, rule.from[0], rule.to[0], entry_of(rule.weights[0], agent)));
        mixing.second.push_back(add_role(agent, rule.from[1], rule.to[1], entry_of(rule.weights[1], agent)));
      }
    }
    model.kind = others;
    Model plain = written_out(model, "the mean field of inference");
    rates_ = std::move(plain.graph);
    return plain;
  }

  void add_event(const Reaction& reaction) {
    const int states = population_.states;
    if (!rates_[reaction.law].is_constant()) {
      throw NotFactorised(fmt::format(R"({}: the rate of {} does not factorise, since it reads a count of all agents; )"
                                      R"(write it as a meeting with "among": "all", or use `method particle`)"_message,
                                      reaction.place, reaction.label()));
    }
    factorised::Event event{.constant = rates_[reaction.law].value};
    for (const Amount& reactant : reaction.reactants) {
      const int agent = reactant.species / states;
      const auto arrival = std::ranges::find_if(
          reaction.change, [&](const Amount& a) { return a.count > 0 && a.species / states == agent; });
      const int to = (arrival == reaction.change.end() ? reactant.species : arrival->species) % states;
      const auto [known, is_new] = known_roles_.emplace((std::int64_t{reactant.species} * states) + to, 0);
      if (is_new) known->second = add_role(agent, reactant.species % states, to, 1);
      event.roles.push_back(known->second);
    }
    events.push_back(std::move(event));
  }

  const Population& population_;
  Graph rates_;
  std::unordered_map<std::int64_t, int> known_roles_;
};

}  // namespace

std::unique_ptr<Chains> agent_chains(const Problem& problem) {
  if (!problem.counters.empty()) {
    throw NotFactorised(
        "`method meanfield`: it does not count the new cases of individual agents; use `method particle`"_message);
  }
  return std::make_unique<AgentChains>(problem);
}

}  // namespace shoal::inference
