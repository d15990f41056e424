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

std::string describe_unit(const Model& model) {
  const std::optional<double> molecules = AmountUnit::read(model.unit).molecules();
  const std::string meant = molecules ? fmt::format("{:.9g} molecules", *molecules) : "so many molecules";
  return fmt::format(
      "{0}: the amounts are in the unit '{1}', but the noise of a stochastic method depends on counts of "
      "molecules. One unit is {2}; for an SBML file, \"shoal convert FILE counts.json\" with `scale {3}` "
      "gives the model in counts. If the numbers are counts already, use `scale 1`, or in JSON remove "
      "\"unit\""_message,
      model.source, model.unit, meant, molecules ? fmt::format("{:.9g}", *molecules) : "MOLECULES");
}

}  // namespace

std::vector<std::string> obstacles_to_simulation(const Model& model, Counts counts) {
  std::vector<std::string> obstacles;
  for (const Reaction& reaction : model.reactions) {
    if (reaction.is_net) {
      obstacles.push_back(fmt::format(
          "{}: the law of the reversible reaction {} is a net rate, but the noise depends on the forward and the "
          "backward rate, which it does not show apart; write it as two irreversible reactions",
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
  for (std::size_t j = 0; model.agents && j < model.reactions.size(); ++j) {
    const Node bound = model.graph[model.agents->rules[j].rest_bound];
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
  for (const Quantity& species : model.species) {
    const double count = model.graph[species.node].value;
    if (counts == Counts::real || model.recursion || model.agents || model.stepping || !is_fraction(count)) continue;
    obstacles.push_back(
        fmt::format("{}: the initial count of '{}' is {}, but a jump process needs whole numbers; use round(...) or "
                    "floor(...), or `method sde`"_message,
                    species.place, species.name, count));
  }
  return obstacles;
}

void refuse_stepping(const Model& model, std::string_view what) {
  if (!model.stepping) return;
  throw InputError(
      fmt::format(R"({}: {} does not take time-stepping agents; use "shoal simulate" over time, or "shoal assimilate")",
                  model.source, what));
}

void require_reactions(const Model& model, std::string_view what) {
  refuse_stepping(model, what);
  if (!model.recursion) return;
  throw InputError(fmt::format(
      R"({}: {} needs species and reactions, but this model is a recursion; use "shoal meanfield" or "shoal simulate")",
      model.source, what));
}

void require_counts(const Model& model, std::string_view what) {
  require_reactions(model, what);
  if (model.agents) {
    throw InputError(
        fmt::format("{}: {} needs species and reactions, but this model has individual agents", model.source, what));
  }
}

void require_constant_in_time(const Model& model, std::string_view what, std::string_view remedy) {
  if (!model.depends_on_time()) return;
  const auto timed =
      std::ranges::find_if(model.reactions, [&](const Reaction& r) { return model.graph[r.law].reads_time; });
  const std::string culprit = timed == model.reactions.end()
                                  ? model.source + ": an event"
                                  : fmt::format("{}: the rate of {}", timed->place, timed->label());
  throw InputError(
      fmt::format("{} depends on the time, but {} needs a model that does not; {}", culprit, what, remedy));
}

}  // namespace shoal
