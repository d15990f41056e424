#include "host/methods/boxes/ranges.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/model/agents/neighbour_sums.hpp"
#include "host/model/expression/derivative.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/interval.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr double most_boxes = 4e6;
constexpr double unbounded = std::numeric_limits<double>::infinity();

/// What one law leaves for the species of `own`, given the bounds on its other species.
Bounds left_by(const ConservationLaw& law, const Amount& own, std::span<const Bounds> bounds) {
  Bounds rest{.low = law.total, .high = law.total};
  for (const auto& [species, weight] : law.weights) {
    if (species == own.species) continue;
    rest.low -= weight * (weight > 0 ? bounds[species].high : bounds[species].low);
    rest.high -= weight * (weight > 0 ? bounds[species].low : bounds[species].high);
  }
  if (own.count < 0) std::swap(rest.low, rest.high);
  return {.low = rest.low / own.count, .high = rest.high / own.count};
}

/// The range of an observable that is linear in the species. Any other is unbounded.
Bounds range_of(const Model& model, NodeId observable, std::span<const Bounds> of_species) {
  std::vector<Bounds> allowed(of_species.begin(), of_species.end());
  const auto allow = [&](std::size_t entry, SumRange range) {
    allowed.resize(std::max(allowed.size(), entry + 1), {-unbounded, unbounded});
    allowed[entry] = {range.low, range.high};
  };
  const Population& population = population_of(model);
  for (const AgentTotal& total : population.totals) allow(total.entry, shoal::range_of(total));
  for (const EdgeTotal& total : population.edge_totals) allow(total.entry, shoal::range_of(population, total));
  Graph graph = model.graph;
  Differentiator derivatives(graph);
  std::vector<double> lowest = model.initial_state();
  std::vector<double> highest = lowest;
  for (const auto& [i, slope] : derivatives.gradient(observable)) {
    if (!slope.node().is_constant() || i >= std::ssize(allowed)) return {-unbounded, unbounded};
    lowest[i] = slope.node().value > 0 ? allowed[i].low : allowed[i].high;
    highest[i] = slope.node().value > 0 ? allowed[i].high : allowed[i].low;
  }
  for (const NodeId id : graph.reachable({&observable, 1})) {
    if (graph[id].reads_time || (graph[id].reads_state && has_steps(graph[id].op))) return {-unbounded, unbounded};
  }
  return {evaluate(graph, observable, lowest), evaluate(graph, observable, highest)};
}

Axis axis_of(const Model& model, const AxisRequest& request, std::span<const Bounds> allowed) {
  const std::string& name = request.name;
  const std::vector<std::string> names = model.reported_names();
  const auto number = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  if (number == names.size()) {
    const std::string hint = did_you_mean(name, names);
    throw InputError(fmt::format("`boxes`: '{}' is not a species or an observable of the model{}"_message, name,
                                 hint.empty() ? "; there are " + list_some(names, 10) : hint));
  }
  const Bounds range = request.range.value_or(
      number < allowed.size() ? allowed[number]
                              : range_of(model, model.observables[number - allowed.size()].node, allowed));
  if (!request.range && !std::isfinite(range.high - range.low)) {
    throw InputError(
        fmt::format("`boxes`: no conservation law bounds '{0}', so give its range too, as in {0}=0:800:{1}"_message,
                    name, request.count));
  }
  if (!(range.low < range.high) || range.low <= -0x1p52 || range.high >= 0x1p52) {
    throw InputError(fmt::format(
        "`boxes`: the range of '{}' is from {} to {}; it must be wider than a point, and the limit is 2^52"_message,
        name, range.low, range.high));
  }
  return {.name = name,
          .quantity = static_cast<int>(number),
          .count = static_cast<std::uint32_t>(request.count),
          .range = range};
}

}  // namespace

void tighten(std::span<const ConservationLaw> laws, Counts counts, std::vector<Bounds>& bounds) {
  const bool whole = counts == Counts::whole;
  for (int sweep = 0; sweep < 4; ++sweep) {
    for (const ConservationLaw& law : laws) {
      for (const Amount& own : law.weights) {
        const Bounds left = left_by(law, own, bounds);
        Bounds& bound = bounds[own.species];
        bound.low = std::max(bound.low, whole ? std::ceil(left.low) : left.low);
        bound.high = std::min(bound.high, whole ? std::floor(left.high) : left.high);
      }
    }
  }
}

std::vector<Bounds> allowed_ranges(const Model& model, Counts counts) {
  std::vector<Bounds> allowed(model.species.size(), {.low = 0, .high = unbounded});
  tighten(conservation_laws(model), counts, allowed);
  return allowed;
}

Grid grid_of(const Model& model, std::span<const AxisRequest> requests, Counts counts) {
  if (requests.empty())
    throw InputError("`boxes`: name at least one species and its number of boxes, as in A=100"_message);
  const std::vector<Bounds> allowed = allowed_ranges(model, counts);
  Grid grid;
  for (const AxisRequest& request : requests) {
    if (std::ranges::count(requests, request.name, &AxisRequest::name) > 1)
      throw InputError(fmt::format("`boxes`: '{}' is named twice"_message, request.name));
    if (request.count == 0 || static_cast<double>(request.count) * static_cast<double>(grid.size()) > most_boxes) {
      throw InputError(
          fmt::format("`boxes`: each name needs at least one box, and the limit is {:g} in all"_message, most_boxes));
    }
    grid.axes.push_back(axis_of(model, request, allowed));
  }
  return grid;
}

}  // namespace shoal
