#include "host/analysis/check/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

CheckResult check(const Model& model) {
  CheckResult result{.propensities = {},
                     .conserved = conservation_laws(model),
                     .warnings = obstacles_to_simulation(model, Counts::whole)};
  const Counts counts = result.warnings.empty() ? Counts::whole : Counts::real;
  Graph graph = model.graph;
  std::string bad_rate;
  for (const Reaction& reaction : model.reactions) {
    const double rate =
        (reaction.is_net ? graph[reaction.law] : propensity(graph, model, reaction, counts).node()).value;
    const bool is_mere_bound =
        !model.drawn_start.empty() ||
        (model.traits().has_drawn_start && (model.traits().in_discrete_time || !result.warnings.empty()));
    if (!is_mere_bound && (!std::isfinite(rate) || (rate < 0 && !reaction.is_net))) {
      const std::string fault = fmt::format("{}: the propensity of {} is {} in the initial state", reaction.place,
                                            reaction.label(), describe_bad_rate(rate));
      // The rate equations take a law that changes its sign, as many published ones do.
      const bool is_mistake = reaction.mass_action || (graph[reaction.law].is_constant() && model.unit.empty());
      if (!std::isfinite(rate) || is_mistake) throw InputError(fault);
      if (bad_rate.empty()) {
        bad_rate =
            fault + ", so the model has a mean field and no process; for an SBML file, add `net-rates sign`"_message;
      }
    }
    result.propensities.push_back(rate + 0.0);
  }
  if (!bad_rate.empty()) result.warnings.push_back(bad_rate);
  result.uses = uses_of(model, bad_rate);
  if (!model.traits().in_discrete_time && model.events.empty() && !model.depends_on_time() &&
      !has_any(model, {Addition::sojourn, Addition::drawn_start, Addition::continuous}) &&
      std::ranges::all_of(result.propensities, [](double a) { return a == 0; })) {
    result.warnings.emplace_back("no reaction can fire in the initial state, so nothing will ever change");
  }
  return result;
}

}  // namespace shoal
