#include "host/model/reactions/propensity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_order(const Reaction& reaction, double count) {
  constexpr int highest_order = 100;
  if (count <= highest_order) return;
  throw InputError(fmt::format("{}: too many of one reactant for mass action; the limit is {}; give a \"propensity\"",
                               reaction.place, highest_order));
}

}  // namespace

bool is_plain_mass_action(const Graph& graph, const Reaction& reaction) {
  const Node law = graph[reaction.law];
  return reaction.mass_action && (reaction.has_valid_law || (law.is_constant() && is_usable_rate(law.value)));
}

Term unguarded_propensity(Graph& graph, const Model& model, const Reaction& reaction, Counts counts) {
  Term product{&graph, reaction.law};
  if (!reaction.mass_action) return product;
  for (const Amount& reactant : reaction.reactants) {
    check_order(reaction, reactant.count);
    product = product / std::round(std::tgamma(reactant.count + 1));
  }
  for (const Amount& reactant : reaction.reactants) {
    const Term x{&graph, model.species[reactant.species].node};
    // With whole counts, x (x - 1) ... has a factor 0 before it has a negative one.
    for (int taken = 0; taken < reactant.count; ++taken) {
      product = product * (counts == Counts::real && taken > 0 ? max(x - taken, 0) : x - taken);
    }
  }
  return product;
}

Term propensity(Graph& graph, const Model& model, const Reaction& reaction, Counts counts) {
  Term result = unguarded_propensity(graph, model, reaction, counts);
  if (is_plain_mass_action(graph, reaction)) return result;
  for (const Amount& reactant : reaction.reactants) {
    const Term x{&graph, model.species[reactant.species].node};
    result = select(counts == Counts::whole && reactant.count > 1 ? reactant.count <= x : x, result, x.number(0));
  }
  return result;
}

RateSeries rate_series(Graph& graph, const Model& model, const Reaction& reaction, std::span<const int> exact) {
  const Term law{&graph, reaction.law};
  RateSeries series{law, law.number(0), law.number(0)};
  if (!reaction.mass_action) return series;
  const auto times = [](Term term, Term factor) { return term.is_number(0) ? term : term * factor; };
  for (const auto& [species, count] : reaction.reactants) {
    check_order(reaction, count);
    const Term x{&graph, model.species[species].node};
    const bool is_exact = reaction.is_literal || std::ranges::count(exact, species) > 0;
    for (int taken = 0; taken < count; ++taken) {
      // The factor (x - taken) / (taken + 1), whose constant is one order smaller than x.
      const Term share = law.number(1.0 / (taken + 1));
      for (std::size_t order = series.size(); order-- > 0;) {
        series[order] = times(times(series[order], share), is_exact ? x - taken : x);
        if (order > 0 && taken > 0 && !is_exact)
          series[order] = series[order] + times(series[order - 1], -taken * share);
      }
    }
  }
  return series;
}

Term mean_field_rate(Graph& graph, const Model& model, const Reaction& reaction) {
  return rate_series(graph, model, reaction).front();
}

bool stops_without(const Model& model, const Reaction& reaction, int species) {
  return std::ranges::count(reaction.reactants, species, &Amount::species) > 0 ||
         law_vanishes_without(model, reaction, species);
}

bool law_vanishes_without(const Model& model, const Reaction& reaction, int species) {
  const Graph& graph = model.graph;
  std::set<NodeId> vanishing{model.species[species].node};
  for (const NodeId id : graph.reachable({&reaction.law, 1})) {
    const Node node = graph[id];
    const auto vanishes = [&](int position) {
      return vanishing.contains(node.operand[position]) || graph.is_number(node.operand[position], 0);
    };
    bool result = node.is_label() && vanishes(0);
    switch (node.op) {
      case Op::multiply: result = vanishes(0) || vanishes(1); break;
      case Op::add:
      case Op::subtract:
      case Op::max: result = vanishes(0) && vanishes(1); break;
      case Op::select: result = vanishes(1) && vanishes(2); break;
      case Op::power: result = vanishes(0) && graph[node.operand[1]].value > 0; break;
      case Op::divide:
      case Op::negate:
      case Op::sqrt:
      case Op::abs:
      case Op::tanh: result = vanishes(0); break;
      default: break;
    }
    if (result) vanishing.insert(id);
  }
  return vanishing.contains(reaction.law);
}

std::string describe_bad_rate(double rate) {
  if (std::isnan(rate)) return "NaN";
  return rate < 0 ? fmt::format("negative ({:.6g})", rate) : "infinite";
}

void check_propensities(const Model& model, std::span<const double> rates, std::span<const double> state, double time) {
  const auto bad = std::ranges::find_if_not(rates, is_usable_rate);
  if (bad == rates.end()) return;
  const Reaction& reaction = model.reactions[bad - rates.begin()];
  throw ComputationError(fmt::format(
      "{}: the propensity of {} is {} in the state {}{}, which the process can reach; if it should be zero there, use "
      "max(0, ...) or if(...)",
      reaction.place, reaction.label(), describe_bad_rate(*bad), model.describe_state(state, {&reaction.law, 1}),
      model.graph[reaction.law].reads_time ? fmt::format(" at t = {:.9g}", time + model.initial_time) : ""));
}

Evaluator propensities_of(const Model& model, Counts counts) {
  Graph graph = model.graph;
  std::vector<NodeId> rates;
  for (const Reaction& reaction : model.reactions) rates.push_back(propensity(graph, model, reaction, counts).id);
  return {graph, rates};
}

Evaluator total_rate_of(const Model& model, Counts counts) {
  Graph graph = model.graph;
  Term total{&graph, graph.number(0)};
  for (const Reaction& reaction : model.reactions) {
    total = total + (reaction.delay ? Term{&graph, model.species[reaction.reactants.front().species].node} /
                                          Term{&graph, *reaction.delay}
                                    : propensity(graph, model, reaction, counts));
  }
  return {graph, {&total.id, 1}};
}

}  // namespace shoal
