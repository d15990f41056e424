#include "host/analysis/check/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "shoal/error.hpp"

namespace shoal {

CheckResult check(const Model& model) {
  CheckResult result{.propensities = {},
                     .conserved = conservation_laws(model),
                     .warnings = obstacles_to_simulation(model, Counts::whole)};
  const Counts counts = result.warnings.empty() ? Counts::whole : Counts::real;
  Graph graph = model.graph;
  for (const Reaction& reaction : model.reactions) {
    const double rate =
        (reaction.is_net ? graph[reaction.law] : propensity(graph, model, reaction, counts).node()).value;
    const bool is_mere_bound =
        !model.drawn_start.empty() ||
        (model.traits().has_drawn_start && (model.traits().in_discrete_time || !result.warnings.empty()));
    if (!is_mere_bound && (!std::isfinite(rate) || (rate < 0 && !reaction.is_net))) {
      throw InputError(fmt::format("{}: the propensity of {} is {} in the initial state", reaction.place,
                                   reaction.label(), describe_bad_rate(rate)));
    }
    result.propensities.push_back(rate + 0.0);
  }
  if (!model.traits().in_discrete_time && model.events.empty() && !model.depends_on_time() &&
      !has_any(model, {Addition::sojourn, Addition::drawn_start}) &&
      std::ranges::all_of(result.propensities, [](double a) { return a == 0; })) {
    result.warnings.emplace_back("no reaction can fire in the initial state, so nothing will ever change");
  }
  return result;
}

}  // namespace shoal
