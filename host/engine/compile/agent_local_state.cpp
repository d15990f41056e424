// The tables of kernels/agents/local_tables.hpp.
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "host/engine/compile/agent_plan.hpp"
#include "host/model/agents/graphs/families.hpp"
#include "host/model/agents/leaves.hpp"
#include "host/model/agents/neighbour_sums.hpp"
#include "kernels/agents/rate_tree.hpp"
#include "kernels/agents/timers.hpp"
#include "kernels/agents/words.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::Uint64;

kernels::ChangingGraph changing_graph(const Layer& layer, Arrays& arrays) {
  if (const Contacts* const own = layer.contacts.get()) {
    return {.capacity = own->most_at_once,
            .timed = {.contacts = arrays.borrow(own->list),
                      .count = static_cast<kernels::Uint32>(own->list.size()),
                      .weights = arrays.borrow(own->weights),
                      .by_end = arrays.borrow(own->by_end),
                      .latest_ends = arrays.borrow(own->latest_ends),
                      .period = own->period}};
  }
  if (!layer.redrawn) return {.capacity = layer.graph->edges(), .first = arrays.borrow(*layer.graph)};
  return {.capacity = layer.redrawn->most_edges(),
          .random = layer.redrawn->view([&](const auto& array) { return arrays.borrow(array); })};
}

void plan_sums(AgentPlan& plan) {
  const Population& population = plan.population;
  kernels::LocalTables& local = plan.tables.local;
  const auto graph_of = [&](const NeighbourSum& sum) -> const Adjacency& {
    return *population.layers[sum.layer].graph;
  };
  std::vector<kernels::NeighbourSum> sums;
  std::vector<std::vector<int>> sums_of(population.states + 1);
  for (const NeighbourSum& sum : plan.sums) {
    sums_of[sum.state == any_state ? population.states : sum.state].push_back(static_cast<int>(sums.size()));
    sums.push_back(
        {plan.reverse_of(sum.layer, graph_of(sum)), plan.arrays.borrow(sum.weights), unit_of(population, sum)});
  }
  local.sum_count = static_cast<int>(sums.size());
  local.sums = plan.arrays.keep(std::move(sums));
  local.sums_of = plan.arrays.keep_rows(sums_of);
  local.at.sums = plan.take_scratch(sizeof(double) * plan.sums.size() * population.size);

  std::vector<kernels::EdgeTotal> totals;
  for (const EdgeTotal& total : population.edge_totals) {
    totals.push_back({.slot = total.entry,
                      .from = total.state,
                      .to = total.sum.state,
                      .links = plan.links_of(total.sum.layer, graph_of(total.sum)),
                      .reverse = plan.reverse_of(total.sum.layer, graph_of(total.sum)),
                      .from_weights = plan.arrays.borrow(total.column),
                      .to_weights = plan.arrays.borrow(total.sum.weights),
                      .unit = unit_of(population, total)});
  }
  local.edge_total_count = static_cast<int>(totals.size());
  local.edge_totals = plan.arrays.keep(std::move(totals));
}

/// The roots of an own rate's bound.
std::span<const NodeId> bound_of(const AgentPlan& plan, const kernels::OwnRate& rate) {
  constexpr std::size_t results = kernels::AgentFormulas::results;
  return std::span(plan.formulas).subspan(rate.formula * results, results);
}

/// Finds whose own rates must be bounded anew when an agent enters or leaves a state, or when an event fires.
void plan_readers(const Graph& graph, AgentPlan& plan) {
  kernels::LocalTables& local = plan.tables.local;
  std::vector<kernels::Links> readers;
  std::vector<unsigned char> is_read;
  const auto add_reader = [&](const kernels::Links& links, int state) {
    const auto is_same = [&](const kernels::Links& known) {
      return known.begin == links.begin && known.changing == links.changing;
    };
    const auto number = std::ranges::find_if(readers, is_same) - readers.begin();
    if (number == std::ssize(readers)) readers.push_back(links);
    is_read.resize(readers.size() * plan.population.states);
    is_read[(number * plan.population.states) + state] = 1;
  };
  std::vector<int> parameters;
  for (const kernels::OwnRate& rate : plan.own_rates) {
    if (rate.pressure >= 0)
      add_reader(plan.tables.pressures[rate.pressure].reverse, plan.tables.pressures[rate.pressure].state);
    for (const AgentLeaf& leaf : leaves_read(graph, plan.population, bound_of(plan, rate))) {
      if (leaf.sum.state != any_state)
        add_reader(local.sums[std::ranges::find(plan.sums, leaf.sum) - plan.sums.begin()].reverse, leaf.sum.state);
    }
    for (const int entry : graph.entries_read(bound_of(plan, rate))) {
      if (entry < plan.model.state_size() && std::ranges::count(parameters, entry) == 0) parameters.push_back(entry);
    }
  }
  local.reader_count = static_cast<int>(readers.size());
  local.readers = plan.arrays.keep(std::move(readers));
  local.is_read = plan.arrays.keep(std::move(is_read));
  local.parameter_count = static_cast<int>(parameters.size());
  local.at.parameters = plan.take_scratch(sizeof(double) * parameters.size());
  local.parameters = plan.arrays.keep(std::move(parameters));
}

void plan_trees(AgentPlan& plan) {
  constexpr std::uint32_t fan_out = kernels::TreeLevels::fan_out;
  kernels::LocalTables& local = plan.tables.local;
  kernels::TreeLevels& levels = local.levels;
  for (std::uint32_t sums = plan.population.size, below = 2; below > 1; ++levels.count) {
    below = std::exchange(sums, (sums + fan_out - 1) / fan_out);
    levels.begin[levels.count + 1] = levels.begin[levels.count] + (sums * fan_out);
  }
  std::vector<std::vector<int>> own_rates_of(plan.population.states);
  for (int number = 0; number < std::ssize(plan.own_rates); ++number) {
    kernels::OwnRate& rate = plan.own_rates[number];
    rate.offset = plan.take_scratch(kernels::RateTree::bytes(levels));
    const kernels::Rule& rule = plan.tables.rules[rate.rule];
    own_rates_of[rule.from[rule.centre]].push_back(number);
  }
  local.own_rate_count = static_cast<int>(plan.own_rates.size());
  local.own_rates = plan.arrays.keep(plan.own_rates);
  local.own_rates_of = plan.arrays.keep_rows(own_rates_of);
}

/// Without a way back out of the infected states, each agent is a case at most once.
std::uint32_t most_cases_of(const Population& population) {
  std::vector<bool> has_been_infected(population.is_infected.begin(), population.is_infected.end());
  bool repeats = false;
  const auto follow = [&](int from, int to) {
    if (!has_been_infected[from]) return;
    repeats = repeats || population.is_infected[to] > population.is_infected[from];
    has_been_infected[to] = true;
  };
  for (int round = 0; round < population.states; ++round) {
    for (const AgentRule& rule : population.rules) {
      for (int position = 0; position < rule.arity(); ++position) follow(rule.from[position], rule.to[position]);
    }
    for (const AgentMove& move : population.moves) follow(move.from, move.to);
  }
  return repeats ? std::max(4 * population.size, 1024U) : population.size;
}

/// The number of words, in the order of kernels/agents/words.hpp.
double count_words(const AgentPlan& plan, AgentOutput output) {
  const kernels::AgentTables& tables = plan.tables;
  const kernels::LocalTables& local = tables.local;
  double words = kernels::words_of_cases(local) + (output != AgentOutput::dropped ? tables.packing.words() : 0);
  if (!local.is_packed) return words;
  if (local.at.entered != 0) words += tables.size;
  if (local.at.due != 0) words += tables.size + tables.packing.words();
  for (const kernels::ChangingGraph& graph : std::span(local.graphs, local.graph_count))
    words += graph.timed.count > 0 ? 0 : 1.0 + graph.capacity;
  return words;
}

}  // namespace

// The pools point to the graphs, which get their places in the scratch memory only after those.
void plan_graphs(AgentPlan& plan) {
  for (const Layer& layer : plan.population.layers) {
    if (layer.changes()) plan.graphs.push_back(changing_graph(layer, plan.arrays));
    plan.tables.local.has_contacts = plan.tables.local.has_contacts || layer.contacts;
  }
  plan.tables.local.graphs = plan.arrays.borrow(plan.graphs);
  plan.tables.local.graph_count = static_cast<int>(plan.graphs.size());
}

void plan_changes(AgentPlan& plan) {
  const Population& population = plan.population;
  kernels::LocalTables& local = plan.tables.local;
  std::vector<std::vector<kernels::AgentSojourn>> sojourns(population.states);
  for (int number = 0; number < std::ssize(population.rules); ++number) {
    const AgentRule& rule = population.rules[number];
    if (rule.delay) {
      sojourns[rule.from[0]].push_back(
          {number, plan.add_formula(*rule.delay, rule.factor), static_cast<unsigned char>(rule.to[0])});
    }
  }
  local.sojourns = plan.arrays.keep_rows(sojourns);
  std::vector<kernels::EventMove> moves;
  for (const AgentMove& move : population.moves) {
    moves.push_back({move.pending, plan.add_formula(move.probability, move.probability), move.has_count,
                     static_cast<unsigned char>(move.from), static_cast<unsigned char>(move.to)});
  }
  local.move_count = static_cast<int>(moves.size());
  local.moves = plan.arrays.keep(std::move(moves));
}

void plan_local_state(const Graph& graph, AgentPlan& plan, AgentOutput output) {
  const Population& population = plan.population;
  kernels::LocalTables& local = plan.tables.local;
  const Uint64 size = population.size;
  const bool has_sojourns = local.sojourns.entries != nullptr;
  if (plan.tables.has_local_state) {
    for (kernels::ChangingGraph& own : plan.graphs)
      own.offset = plan.take_scratch(kernels::EdgeLists::bytes(own, size));
    plan_sums(plan);
    plan_trees(plan);
    plan_readers(graph, plan);
    if (std::ranges::count(population.leaves, AgentLeaf::Kind::since, &AgentLeaf::kind) > 0)
      local.at.entered = plan.take_scratch(sizeof(double) * size);
    if (has_sojourns) {
      local.at.due = plan.take_scratch(sizeof(double) * size);
      local.at.destination = plan.take_scratch(size);
    }
    if (local.drawn.are_used()) local.at.next_state = plan.take_scratch(size);
    if (local.drawn.are_used() && !population.is_infected.empty())
      local.at.next_source = plan.take_scratch(sizeof(kernels::Uint32) * size);
    if (has_sojourns || local.drawn.are_used() || std::ranges::any_of(plan.own_rates, &kernels::OwnRate::has_windows))
      local.at.timers = plan.take_scratch(kernels::Timers::bytes(size));
    if (local.move_count > 0) local.at.chosen = plan.take_scratch(size);
    if (!population.is_infected.empty()) {
      local.is_infected = plan.arrays.borrow(population.is_infected);
      local.most_cases = most_cases_of(population);
      local.at.cases = plan.take_scratch(2 * sizeof(double) * local.most_cases);
    }
    local.is_packed = output == AgentOutput::kept;
  }
  constexpr double most_words = 1e9;
  const double words = count_words(plan, output);
  if (words > most_words) {
    throw InputError(
        fmt::format("{}: the agents' times and edges would take {:.3g} numbers for each state; the limit is {:g}",
                    plan.model.source, words, most_words));
  }
  plan.words = static_cast<int>(words);
}

}  // namespace shoal
