#include "host/model/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/propensity.hpp"
#include "shoal/error.hpp"

namespace shoal {

CheckResult check(const Model& model) {
  CheckResult result{.propensities = {}, .conserved = conservation_laws(model), .warnings = {}};
  Counts counts = Counts::whole;
  for (const Quantity& species : model.species) {
    const double count = model.graph[species.node].value;
    if (count == std::floor(count)) continue;
    counts = Counts::real;
    result.warnings.push_back(
        fmt::format("{}: the initial count of '{}' is {}, which is not whole; only --method sde takes it",
                    species.place, species.name, count));
  }
  Graph graph = model.graph;
  for (const Reaction& reaction : model.reactions) {
    const double rate = propensity(graph, model, reaction, counts).node().value;
    if (!(rate >= 0) || std::isinf(rate)) {
      throw InputError(fmt::format("{}: the propensity of {} is {} in the initial state", reaction.place,
                                   reaction.label(), describe_bad_rate(rate)));
    }
    result.propensities.push_back(rate + 0.0);
  }
  if (model.events.empty() && !model.depends_on_time() &&
      std::ranges::all_of(result.propensities, [](double a) { return a == 0; })) {
    result.warnings.emplace_back("no reaction can fire in the initial state, so nothing will ever change");
  }
  return result;
}

}  // namespace shoal
