#include "host/methods/mean_field/flow/missing_reactants.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/reactions/propensity.hpp"

namespace shoal {

MissingReactants::MissingReactants(const Transitions& transitions)
    : transitions_(transitions),
      has_counts_(transitions.model.unit.empty() &&
                  std::ranges::all_of(transitions.model.species, [&](const Quantity& species) {
                    const double count = transitions.graph[species.node].value;
                    return count == std::floor(count);
                  })) {
  const Model& model = transitions.model;
  for (Index k = 0; k < std::ssize(transitions.list) && !model.traits().in_discrete_time; ++k) {
    if (transitions.is_drift(k)) continue;
    const Reaction& reaction = model.reactions[transitions.list[k].reaction];
    for (const Amount& reactant : reaction.reactants) {
      if (reaction.mass_action || std::ranges::binary_search(transitions.fast, reactant.species) ||
          law_vanishes_without(model, reaction, reactant.species))
        continue;
      needs_.push_back({k, reactant, Evaluator(transitions.graph, {&transitions.rates[0][k], 1})});
    }
  }
}

void MissingReactants::add(std::vector<double> state, double time, double duration) {
  for (Need& need : needs_) {
    double& count = state[need.reactant.species];
    need.peak = std::max(need.peak, count);
    const double rate = need.rate(state, time).front();
    if (!(rate > 0)) continue;
    need.firings += rate * duration;
    if (count > (has_counts_ ? 0.9 * need.reactant.count : 1e-3 * need.peak)) continue;
    const double present = std::exchange(count, 0);
    if (need.rate(state, time).front() > 0.5 * rate) need.firings_without += rate * duration;
    count = present;
  }
}

std::optional<std::string> MissingReactants::warning() const {
  const auto found = std::ranges::find_if(needs_, [](const Need& n) { return n.firings_without > 0.01 * n.firings; });
  if (found == needs_.end()) return std::nullopt;
  return fmt::format(
      "{0} does not fall to 0 with its reactant '{1}', which runs out. The reaction then stops, but the mean field "
      "goes on; write '{1}' into the propensity, or use \"shoal simulate\"",
      transitions_.subject(found->transition), transitions_.model.species[found->reactant.species].name);
}

}  // namespace shoal
