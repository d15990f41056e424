#include "host/methods/projection/state_floor.hpp"

#include <algorithm>

#include "host/model/checks/additions.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/reactions/complement.hpp"
#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

/// The range of each species over a set of states.
struct Hull {
  std::vector<double> low;
  std::vector<double> high;

  /// The ranges of the counts after the reaction has fired between `least` and `most` times.
  [[nodiscard]] Hull after(const Reaction& reaction, double least, double most) const {
    Hull moved = *this;
    for (const auto& [species, amount] : reaction.change) {
      moved.low[species] += amount * (amount < 0 ? most : least);
      moved.high[species] += amount * (amount < 0 ? least : most);
    }
    return moved;
  }
};

bool fires_throughout(Graph& graph, const Model& model, NodeId rate, const Hull& hull, std::span<const double> bounds,
                      std::span<const NodeId> goals) {
  std::unordered_map<NodeId, Interval> ranges;
  for (std::size_t k = 0; k < hull.low.size(); ++k) {
    if (hull.low[k] < 0 || hull.high[k] > bounds[k]) return false;
    ranges.emplace(model.species[k].node, Interval::between(graph, hull.low[k], hull.high[k]));
  }
  LeafBounds within(graph, std::move(ranges));
  const auto never_holds = [&](NodeId goal) {
    const Interval value = within.of(goal);
    return value.low.node().value == 0 && value.high.node().value == 0;
  };
  return within.of(rate).low.node().value > 0 && std::ranges::all_of(goals, never_holds);
}

}  // namespace

double fewest_states(const Model& model, std::span<const double> start, std::span<const double> bounds,
                     std::span<const NodeId> goals) {
  constexpr std::size_t most_tried = 200;
  if (!model.events.empty() || has_any(model, {Addition::burst}) || !model.variables.empty() ||
      model.species.size() > 1000)
    return 1;
  Graph graph = model.graph;
  Hull hull{.low = {start.begin(), start.end()}, .high = {start.begin(), start.end()}};
  Complement unmoved(model.species.size());
  double states = 1;
  // One reaction may make what an earlier one needs.
  for (std::size_t tried = 0; tried < std::min(3 * model.reactions.size(), most_tried); ++tried) {
    const Reaction& reaction = model.reactions[tried % model.reactions.size()];
    if (!unmoved.would_shrink(reaction.change)) continue;  // no new direction
    const NodeId rate = propensity(graph, model, reaction, Counts::whole).id;
    double length = 1;
    while (length < 0x1p40 && fires_throughout(graph, model, rate, hull.after(reaction, 0, 2 * length), bounds, goals))
      length *= 2;
    if (length < 8) continue;
    // That leaves room for the next reactions, and products for them to use.
    hull = hull.after(reaction, length / 4, length / 2);
    states *= 1 + (length / 4);
    unmoved.exclude(reaction.change);
  }
  return states;
}

}  // namespace shoal
