#include "host/model/checks/obstacles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/agents/population.hpp"
#include "host/model/unit.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

bool is_fraction(double x) { return x != std::floor(x); }

/// Offers the physical scale where it gives counts that a cell could have. Most files have a nominal litre instead.
std::string describe_unit(const Model& model) {
  constexpr double most_in_a_cell = 1e12;
  constexpr double usual_count = 1e4;
  double largest = 0;
  for (const Quantity& species : std::span(model.species).subspan(model.signed_species))
    largest = std::max(largest, model.graph[species.node].value);
  const std::optional<double> molecules = AmountUnit::read(model.unit).molecules();
  const double physical = largest * molecules.value_or(0);
  std::string offer = "give the molecules in one unit with `scale MOLECULES`"_message;
  if (molecules && physical <= most_in_a_cell) {
    offer = fmt::format(
        "add `scale physical`, which is `scale {:.9g}` and makes the largest initial count "
        "{:.3g}, or give another number of molecules"_message,
        *molecules, physical);
  } else if (largest > 0) {
    offer = fmt::format(
        "choose the molecules in one unit: `scale {:.0g}` makes the largest initial count about {:g}"_message,
        usual_count / largest, usual_count);
    if (molecules)
      offer += fmt::format(", while the physical `scale {:.9g}` would make it {:.3g}"_message, *molecules, physical);
  }
  return fmt::format(
      "{}: the amounts are in the unit '{}', but the noise of a stochastic method depends on counts of molecules. "
      "For an SBML file, {}. If the numbers are counts already, use `scale 1`, or in JSON remove \"unit\""_message,
      model.source, model.unit, offer);
}

}  // namespace

std::vector<std::string> obstacles_to_simulation(const Model& model, Counts counts) {
  std::vector<std::string> obstacles;
  for (const Reaction& reaction : model.reactions) {
    if (reaction.is_net) {
      obstacles.push_back(fmt::format(
          "{}: the law of {} is a net rate, but the noise depends on the forward and the backward rate, which it "
          "does not show apart; write it as two irreversible reactions, or for the least noise that a reversible SBML "
          "reaction can have, add `net-rates sign`"_message,
          reaction.place, reaction.label()));
    }
    if (counts == Counts::whole && (std::ranges::any_of(reaction.reactants, is_fraction, &Amount::count) ||
                                    std::ranges::any_of(reaction.change, is_fraction, &Amount::count))) {
      obstacles.push_back(fmt::format(
          "{}: {} has a fractional stoichiometry, but a jump process needs whole numbers; only `method sde` "
          "takes it"_message,
          reaction.place, reaction.label()));
    }
  }
  const std::vector<AgentRule>& rules = population_of(model).rules;
  for (std::size_t j = 0; j < rules.size(); ++j) {
    const Node bound = model.graph[rules[j].rest_bound];
    if (!bound.is_constant() || std::isfinite(bound.value)) continue;
    obstacles.push_back(
        fmt::format("{}: the rate of {} has no finite bound over the ranges of the attributes, which simulation needs; "
                    "cap it with min(...)",
                    model.reactions[j].place, model.reactions[j].label()));
  }
  if (!model.unit.empty()) {
    obstacles.insert(obstacles.begin(), describe_unit(model));
    return obstacles;
  }
  std::vector<bool> is_drawn(model.state_size());
  for (const Assignment& drawn : model.drawn_start) is_drawn[drawn.target] = true;
  for (const Quantity& species : std::span(model.species).subspan(model.signed_species)) {
    const double count = model.graph[species.node].value;
    if (counts == Counts::real || is_drawn[model.graph[species.node].index] || model.traits().in_discrete_time ||
        model.traits().has_drawn_start || !is_fraction(count))
      continue;
    obstacles.push_back(
        fmt::format("{}: the initial count of '{}' is {}, but a jump process needs whole numbers; use round(...) or "
                    "floor(...), or `method sde`; the amounts of an SBML file become counts with `scale`"_message,
                    species.place, species.name, count));
  }
  return obstacles;
}

void require_kind(const Model& model, Takes takes, std::string_view what) {
  if (model.kind.index() > static_cast<std::size_t>(takes))
    throw InputError(fmt::format("{}: {} {}", model.source, what, model.traits().refusal));
}

void require_constant_in_time(const Model& model, std::string_view what, std::string_view remedy) {
  if (!model.depends_on_time()) return;
  const auto timed =
      std::ranges::find_if(model.reactions, [&](const Reaction& r) { return model.graph[r.law].reads_time; });
  std::string culprit = model.timed_agents.empty() ? model.source + ": an event" : model.timed_agents;
  for (std::size_t i = 0; i < model.drifts.size(); ++i) {
    if (model.graph[model.drifts[i]].reads_time)
      culprit = fmt::format("{}: the rate of '{}'", model.species[i].place, model.species[i].name);
  }
  if (timed != model.reactions.end()) culprit = fmt::format("{}: the rate of {}", timed->place, timed->label());
  throw InputError(
      fmt::format("{} depends on the time, but {} needs a model that does not; {}", culprit, what, remedy));
}

}  // namespace shoal
