#include "host/transfer/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr double most_boxes = 4e6;

/// The least whole number that lies in box `index` of the axis or beyond it.
double first_count_in(const Axis& axis, std::size_t index) {
  if (index == 0) return std::ceil(axis.range.low);
  if (index == axis.count) return std::floor(axis.range.high) + 1;
  double x = std::ceil(axis.edge(index)) - 1;  // the edge is rounded, so the formula itself decides
  while (for_kernels(axis).index_of(x) < index) ++x;
  return x;
}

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

}  // namespace

StateSpace::StateSpace(const Model& model, std::span<const AxisRequest> requests, Counts counts)
    : model_(model), laws_(conservation_laws(model)), starts_{.whole = counts == Counts::whole} {
  std::vector<Bounds> allowed(model.species.size(), {.low = 0, .high = std::numeric_limits<double>::infinity()});
  narrow(allowed);
  if (requests.empty()) throw InputError("--boxes: name at least one species and its number of boxes, as in A=100");
  for (const AxisRequest& request : requests) add_axis(request, allowed);
  solved_ = solve_laws(laws_, starts_.free);
  find_free_species(allowed);
  for (const ConservationLaw& law : solved_) {
    for (const auto& [species, weight] : law.weights) starts_.laws.entries.push_back({species, weight});
    starts_.laws.end_row();
    starts_.totals.push_back(law.total);
  }

  for (std::size_t box = 0; box < grid_.size(); ++box) admit_if_occupied(box, allowed);
  if (occupied_.empty()) throw InputError("--boxes: no state that the model allows lies in these ranges");
}

void StateSpace::add_axis(const AxisRequest& request, std::span<const Bounds> allowed) {
  const std::string& name = request.species;
  const auto found = std::ranges::find(model_.species, name, &Quantity::name);
  if (found == model_.species.end()) {
    std::vector<std::string> names = model_.reported_names();
    const bool is_observable = std::ranges::count(names, name) > 0;
    names.resize(model_.species.size());
    const std::string hint = did_you_mean(name, names);
    throw InputError(fmt::format("--boxes: '{}' is {}{}", name,
                                 is_observable ? "an observable, not a species" : "not a species of the model",
                                 hint.empty() ? "; the species are " + list_some(names, 10) : hint));
  }
  const int species = static_cast<int>(found - model_.species.begin());
  if (std::ranges::count(starts_.free, species) > 0)
    throw InputError(fmt::format("--boxes: '{}' is named twice", name));
  if (request.count == 0 || static_cast<double>(request.count) * static_cast<double>(grid_.size()) > most_boxes) {
    throw InputError(
        fmt::format("--boxes: each species needs at least one box, and the limit is {:g} in all", most_boxes));
  }
  const Bounds range = request.range.value_or(allowed[species]);
  if (!request.range && std::isinf(range.high)) {
    throw InputError(fmt::format(
        "--boxes: no conservation law bounds '{0}', so give its range too, as in {0}=0:800:{1}", name, request.count));
  }
  if (!(range.low < range.high) || range.low <= -0x1p52 || range.high >= 0x1p52) {
    throw InputError(
        fmt::format("--boxes: the range of '{}' is from {} to {}; it must be wider than a point, and the limit is 2^52",
                    name, range.low, range.high));
  }
  grid_.axes.push_back(
      {.name = name, .species = species, .count = static_cast<std::uint32_t>(request.count), .range = range});
  starts_.free.push_back(species);
}

void StateSpace::find_free_species(std::span<const Bounds> allowed) {
  std::vector<bool> placed(model_.species.size());
  for (const int species : starts_.free) placed[species] = true;
  for (const ConservationLaw& law : solved_) {
    const int species = law.weights.front().species;
    if (placed[species]) {
      throw InputError(fmt::format("--boxes: '{}' cannot vary by itself, since {}; leave it out",
                                   model_.species[species].name, describe(model_, law)));
    }
    placed[species] = true;
  }
  for (std::size_t species = 0; species < placed.size(); ++species) {
    if (placed[species]) continue;
    if (std::isinf(allowed[species].high)) {
      throw InputError(
          fmt::format("--boxes: '{0}' is in no box and no conservation law bounds it, so it has no range to start "
                      "in; add it, as in {0}=0:100:10",
                      model_.species[species].name));
    }
    starts_.free.push_back(static_cast<int>(species));
  }
}

std::vector<std::string> StateSpace::unboxed() const {
  std::vector<std::string> names;
  for (const int species : std::span(starts_.free).subspan(grid_.axes.size()))
    names.push_back(model_.species[species].name);
  return names;
}

/// Tightens the bounds by each law in turn. Returns false if they leave no room.
bool StateSpace::narrow(std::vector<Bounds>& bounds) const {
  for (int sweep = 0; sweep < 4; ++sweep) {
    for (const auto* laws : {&laws_, &solved_}) {
      for (const ConservationLaw& law : *laws) {
        for (const Amount& own : law.weights) {
          const Bounds left = left_by(law, own, bounds);
          Bounds& bound = bounds[own.species];
          bound.low = std::max(bound.low, starts_.whole ? std::ceil(left.low) : left.low);
          bound.high = std::min(bound.high, starts_.whole ? std::floor(left.high) : left.high);
        }
      }
    }
  }
  return std::ranges::all_of(starts_.free, [&](int i) {
    return starts_.whole ? bounds[i].low <= bounds[i].high : bounds[i].low < bounds[i].high;
  });
}

void StateSpace::admit_if_occupied(std::size_t box, std::vector<Bounds> bounds) {
  for (std::size_t k = 0; k < grid_.axes.size(); ++k) {
    const Axis& axis = grid_.axes[k];
    const std::size_t index = grid_.index_along(k, box);
    Bounds& bound = bounds[axis.species];
    bound.low = std::max(bound.low, starts_.whole ? first_count_in(axis, index) : axis.edge(index));
    bound.high = std::min(bound.high, starts_.whole ? first_count_in(axis, index + 1) - 1 : axis.edge(index + 1));
  }
  if (!narrow(bounds)) return;
  std::vector<kernels::Bounds> hull;
  double states = 1;
  for (const int species : starts_.free) {
    hull.push_back({bounds[species].low, bounds[species].high});
    states *= starts_.whole ? bounds[species].high - bounds[species].low + 1 : std::numeric_limits<double>::infinity();
  }

  // Thirty tries for each state miss a given one with probability 1e-13. The probe is the same for every seed.
  constexpr double most_tries = 30'000;
  kernels::StartDraws probe(0, box);
  std::vector<double> species(bounds.size());
  for (int tries = static_cast<int>(std::min(30 * states, most_tries)); tries > 0; --tries) {
    if (!starts_.view().try_draw(hull.data(), probe, [&](int i) -> double& { return species[i]; })) continue;
    occupied_.push_back(box);
    starts_.hulls.insert(starts_.hulls.end(), hull.begin(), hull.end());
    return;
  }
  if (starts_.free.size() > grid_.axes.size() && 30 * states > most_tries) {
    throw InputError(fmt::format("--boxes: too many species are in no box ({}) to draw uniform starts from the box {}",
                                 list_some(unboxed(), 5), grid_.describe(box)));
  }
}

}  // namespace shoal
