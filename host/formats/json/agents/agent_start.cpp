// The states in which the agents start. agent_scope.cpp says where the rest of AgentScope is.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/formats/json/agents/agent_scope.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/model/agents/start_counts.hpp"
#include "host/model/agents/start_values.hpp"

namespace shoal {
namespace {

bool is_counted(const JsonValue* entry) { return entry != nullptr && entry->kind == JsonValue::Kind::object; }

/// Keeps only the states if each agent is certain of its own.
void settle_if_certain(Population& all) {
  if (!std::ranges::all_of(all.start_probabilities,
                           [](double probability) { return probability == 0 || probability == 1; }))
    return;
  for (std::size_t k = 0; k < all.start_probabilities.size(); ++k) {
    if (all.start_probabilities[k] == 1) all.start_states.push_back(static_cast<std::uint8_t>(k % all.states));
  }
  all.start_probabilities = {};
  all.start_counts.clear();
}

}  // namespace

// The probability of the first state that is not named is what the others leave.
std::vector<AgentScope::StartEntry> AgentScope::start_entries() {
  std::vector<StartEntry> entries(population_->states);
  Term rest{&model_.graph, model_.graph.number(1)};
  const JsonValue* const start = section_.find("start");
  for (const JsonValue& entry : start != nullptr ? start->children : std::span<const JsonValue>()) {
    const Declared declared = parse_declared({.place = entry.place, .text = entry.key});
    scope_.for_each(declared.indices, {}, Reading::initial, [&](const Bindings& bindings) {
      const std::vector<Member*> states = scope_.members(Role::species);
      const std::string name = member_name(declared.name, bindings);
      const auto state = std::ranges::find(states, name, &Member::name) - states.begin();
      if (state == std::ssize(states)) entry.reject(fmt::format(R"('{}' is not among the "states")", name));
      if (entries[state].value != nullptr) entry.reject(fmt::format("'{}' is named twice; keep one of them", name));
      const NodeId probability = is_counted(&entry)
                                     ? model_.graph.number(0)
                                     : scope_.lower_from({.agents = 1}, formula_of(entry), bindings, Reading::initial);
      entries[state] = {probability, &entry, bindings};
      if (state == 0 || is_counted(&entry) || !model_.graph[probability].is_constant() ||
          model_.graph[probability].value != 1)
        return;
      model_.warnings.push_back(fmt::format(
          R"({}: the 1 is a probability, so all agents start in '{}'; for one agent write {{"count": 1}}, and for all {{"count": "agents"}})",
          entry.place, name));
    });
  }
  for (const StartEntry& entry : entries)
    rest = entry.probability ? rest - Term{&model_.graph, *entry.probability} : rest;
  for (StartEntry& entry : entries) {
    if (!entry.probability) entry.probability = std::exchange(rest, rest.number(0)).id;
  }
  // If the counts take everyone, no other state is needed.
  if (std::ranges::all_of(entries, is_counted, &StartEntry::value)) entries.front().probability = rest.id;
  return entries;
}

Term AgentScope::is_candidate(const JsonValue& counted, const Bindings& bindings, Reading reading) {
  counted.allow_keys({"count", "where"});
  const JsonValue* const where = counted.find("where");
  if (where == nullptr) return {&model_.graph, model_.graph.number(1)};
  scope_.check_names(formula_of(*where), variables_of(bindings));
  return !!Term{&model_.graph, scope_.lower_from({.agents = 1}, formula_of(*where), bindings, reading)};
}

// An agent that a condition has put in a named state is no candidate, unless that is the first state.
std::vector<StartCount> AgentScope::start_counts(std::span<const StartEntry> entries) {
  const Population& all = *population_;
  std::vector<StartCount> counts;
  double wanted = 0;
  for (int state = 0; state < all.states; ++state) {
    const auto& [probability, value, bindings] = entries[state];
    if (!is_counted(value)) continue;
    const Column may_be_chosen = leaves_.column(is_candidate(*value, bindings, Reading::initial).id);
    const Syntax formula = formula_of(value->require("count", "5"));
    scope_.check_names(formula, variables_of(bindings));
    const long count = scope_.whole_constant(formula, bindings, Reading::initial, "a count");
    if (count < 0 || static_cast<double>(count) > most_nodes)
      formula.reject(fmt::format("a count of agents cannot be {}", count));
    wanted += static_cast<double>(count);
    if (state == 0 && std::ranges::all_of(entries, is_counted, &StartEntry::value)) continue;  // it has the rest
    StartCount& own = counts.emplace_back(
        StartCount{.state = state, .count = static_cast<std::uint32_t>(count), .place = value->place});
    for (std::uint32_t agent = 0; agent < all.size; ++agent) {
      bool is_placed = false;
      for (int other = 1; other < all.states; ++other)
        is_placed = is_placed || (entries[other].value != nullptr && all.start_probability(agent, other) == 1);
      if ((*may_be_chosen)[agent] != 0 && !is_placed) own.candidates.push_back(agent);
    }
  }
  if (const double agents = std::round(all.size * all.multiplicity());
      std::ranges::all_of(entries, is_counted, &StartEntry::value) && wanted != agents) {
    section_.find("start")->reject(fmt::format(
        "the counts add up to {}, but there are {} agents; leave one state out, to have the rest", wanted, agents));
  }
  return counts;
}

void AgentScope::read_start() {
  Population& all = population();
  if (!all.start_states.empty() || !all.start_probabilities.empty()) return;
  const JsonValue& start = section_.find("start") != nullptr ? *section_.find("start") : section_;
  const Underway underway(*this, start);
  const Scope::Apart apart(scope_);
  all.states = static_cast<int>(scope_.members(Role::species).size());
  const std::vector<StartEntry> entries = start_entries();
  std::vector<NodeId> formulas;
  for (const StartEntry& entry : entries) formulas.push_back(entry.probability.value_or(0));
  AgentEvaluator probabilities_of(model_.graph, all, formulas);
  constexpr double rounding = 1e-9;
  for (std::uint32_t agent = 0; agent < all.size; ++agent) {
    const std::span<const double> probabilities = probabilities_of({&agent, 1});
    const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    if (!(std::abs(sum - 1) <= rounding) || std::ranges::min(probabilities) < -rounding) {
      start.reject(fmt::format(
          R"(the probabilities of the states must lie from 0 to 1 and add up to 1, but for the agent {} they are {}; a )"
          R"(condition such as i <= 10 picks certain agents, and {{"count": 10}} picks so many at random)",
          all.names[agent], fmt::join(probabilities.first(std::min<std::size_t>(probabilities.size(), 12)), ", ")));
    }
    const auto certain = std::ranges::find(probabilities, 1);
    if (certain != probabilities.end())
      all.start_states.push_back(static_cast<std::uint8_t>(certain - probabilities.begin()));
  }
  for (int state = 0; all.cell_size && all.start_states.size() == all.size && state < all.states; ++state) {
    if (model_.graph[formulas[state]].is_constant() || std::ranges::count(all.start_states, state) > 0) continue;
    model_.warnings.push_back(
        fmt::format("{}: no cell starts in '{}', since each is like its last agent; give a probability instead",
                    start.place, scope_.members(Role::species)[state]->name));
  }
  const bool has_counts = std::ranges::any_of(entries, is_counted, &StartEntry::value);
  if (all.start_states.size() == all.size && !has_counts) return;
  all.start_states.clear();
  for (std::uint32_t agent = 0; agent < all.size; ++agent) {
    for (const double probability : probabilities_of({&agent, 1}))
      all.start_probabilities.push_back(probability < 1e-15 ? 0 : probability);
  }
  if (!has_counts) return;
  add_start_counts(all, start_counts(entries));
  settle_if_certain(all);
}

std::optional<NodeId> AgentScope::at_drawn_start(NodeId formula) {
  const std::vector<int> read = model_.graph.entries_read({&formula, 1});
  if (read.empty() || read.front() >= model_.state_size()) return std::nullopt;
  if (leaves_.reads(formula).local != 0)
    section_.reject("initial(...) cannot read both a count and a degree that changes; take them apart");
  if (read.back() >= model_.state_size() ? population_->start_probabilities.empty()
                                         : !varies_with_start(model_, *population_, formula))
    return std::nullopt;
  return with_start_values(model_, *population_, formula);
}

}  // namespace shoal
