#include "host/model/checks/additions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/agents/leaves.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// How to write a model that does without it.
std::string_view way_around(Addition addition) {
  switch (addition) {
    case Addition::drawn_start: return "give it a number with `set`"_message;
    case Addition::drawn_event: return "write its mean in the place of the draw";
    case Addition::burst: return "give the product a fixed count";
    case Addition::sojourn:
      return "write the wait as an Erlang chain: k stages, each with the rate k / mean, give a gamma time of shape k";
    case Addition::continuous: return "make it a species that reactions change";
    case Addition::agent_time: return "write the time in that state as a chain of stages with constant rates";
    case Addition::neighbours: return "write a rule in which two agents meet";
    case Addition::edge_total: return "leave that total out";
    case Addition::rewiring: return R"(leave "rewire" out)";
    case Addition::drawn_graph: return R"(leave "redraw" out, and sweep the "seed" of the graph)";
    case Addition::agent_move: return "move the agents by a transition";
    case Addition::counted_move:
    case Addition::start_count: return "give a probability in the place of the count";
    default: return R"(set its "noise" to 0)";
  }
}

std::optional<std::string> first_reaction(const Model& model, const auto& has_it, std::string_view words) {
  const auto found = std::ranges::find_if(model.reactions, has_it);
  if (found == model.reactions.end()) return std::nullopt;
  return fmt::format("{}: {} {}", found->place, found->label(), words);
}

/// The first rule or move of agents that reads a leaf for which is_wanted holds.
std::optional<std::string> first_reader(const Model& model, const auto& is_wanted, std::string_view words) {
  const Population& population = population_of(model);
  const auto reads = [&](std::optional<NodeId> formula) {
    return formula && std::ranges::any_of(leaves_read(model.graph, population, {&*formula, 1}), is_wanted);
  };
  for (std::size_t j = 0; j < population.rules.size(); ++j) {
    if (reads(population.rules[j].rest))
      return fmt::format("{}: the rate of {} reads {}", model.reactions[j].place, model.reactions[j].label(), words);
  }
  for (const AgentMove& move : population.moves) {
    if (reads(move.probability)) return fmt::format("{}: the move reads {}", move.place, words);
  }
  return std::nullopt;
}

std::optional<std::string> first_of(const auto& list, const auto& has_it, std::string_view words) {
  const auto found = std::ranges::find_if(list, has_it);
  return found == list.end() ? std::nullopt : std::optional(fmt::format("{}: {}", found->place, words));
}

std::optional<std::string> first_use_by_agents(const Model& model, Addition addition) {
  const Population& population = population_of(model);
  if (population.size == 0) return std::nullopt;
  const auto rule_of = [&](const Reaction& r) -> const AgentRule& {
    return population.rules[&r - model.reactions.data()];
  };
  const auto any = [](const auto& /*entry*/) { return true; };
  switch (addition) {
    case Addition::agent_time:
      if (auto use = first_reaction(
              model, [&](const Reaction& r) { return rule_of(r).delay.has_value(); }, R"(waits with "after")"))
        return use;
      return first_reader(model, [](const AgentLeaf& leaf) { return leaf.kind == AgentLeaf::Kind::since; }, "'since'");
    case Addition::neighbours:
      return first_reader(model, [](const AgentLeaf& leaf) { return leaf.sum.state != any_state; }, "neighbours(...)");
    case Addition::edge_total:
      if (population.edge_totals.empty()) return std::nullopt;
      return model.state_entry(population.edge_totals.front().entry).place + ": a total reads the neighbours";
    case Addition::rewiring: return first_of(population.layers, &Layer::is_rewired, "a rule rewires this graph");
    case Addition::drawn_graph:
      return first_of(
          population.layers, [](const Layer& layer) { return layer.redrawn != nullptr; },
          "the graph is drawn anew for each run");
    case Addition::agent_move: return first_of(population.moves, any, "the event moves agents");
    case Addition::counted_move:
      return first_of(population.moves, &AgentMove::has_count, "the event moves an exact count of agents");
    default: return first_of(population.start_counts, any, "the start has an exact count");
  }
}

}  // namespace

std::optional<std::string> first_use(const Model& model, Addition addition) {
  switch (addition) {
    case Addition::drawn_start: {
      if (model.drawn_start.empty()) return std::nullopt;
      const Assignment& first = model.drawn_start.front();
      const std::string& name = model.state_entry(first.target).name;
      return fmt::format("{}: {} is drawn anew for each run", first.place, name.empty() ? "this" : "'" + name + "'");
    }
    case Addition::drawn_event:
      for (const Event& event : model.events) {
        for (const Assignment& assignment : event.assignments) {
          if (model.graph[assignment.value].is_random) return assignment.place + ": the event draws its value";
        }
      }
      return std::nullopt;
    case Addition::continuous:
      if (model.continuous().empty()) return std::nullopt;
      return fmt::format("{}: '{}' is a continuous variable", model.species[0].place, model.species[0].name);
    case Addition::burst:
      return first_reaction(model, [](const Reaction& r) { return !r.bursts.empty(); }, "draws the count of a product");
    case Addition::sojourn:
      return first_reaction(model, [](const Reaction& r) { return r.delay.has_value(); }, R"(waits with "after")");
    case Addition::rate_noise:
      return first_reaction(model, [](const Reaction& r) { return r.noise.has_value(); }, R"(has "noise" on its rate)");
    default: return first_use_by_agents(model, addition);
  }
}

bool has_any(const Model& model, std::initializer_list<Addition> additions) {
  return std::ranges::any_of(additions, [&](Addition addition) { return first_use(model, addition).has_value(); });
}

void refuse(const Model& model, std::initializer_list<Addition> additions, std::string_view what,
            std::string_view instead) {
  for (const Addition addition : additions) {
    if (const std::optional<std::string> use = first_use(model, addition)) {
      throw InputError(
          fmt::format("{}, which {} cannot take; use {}, or {}", *use, what, instead, way_around(addition)));
    }
  }
}

}  // namespace shoal
