#include "src/commands/action/figures.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/model.hpp"

namespace shoal::report {
namespace {

/// A series for each kind of stability that occurs.
void mark_fixed_points(const Action& result, const std::function<double(const FixedPoint&)>& height, Figure& figure) {
  for (const Stability stability : {Stability::stable, Stability::saddle, Stability::unstable, Stability::neutral}) {
    Series series{.label = name_of(stability), .mark = Mark::points};
    if (stability == Stability::stable) series.colour = black;
    for (const FixedPoint& point : result.fixed_points) {
      if (point.stability != stability) continue;
      series.x.push_back(point.state[result.free_species.front()]);
      series.y.push_back(height(point));
    }
    if (!series.x.empty()) figure.series.push_back(std::move(series));
  }
}

Figure potential_frame(const Model& model, const QuasiPotential& potential) {
  return {
      .name = "potential",
      .caption = "The quasi-potential. The mean time to leave a well grows as the exponential of the barrier's height.",
      .x = {model.species[potential.species].name},
      .y = {"quasi-potential"}};
}

Figure potential_figure(const Model& model, const Action& result, const QuasiPotential& potential) {
  Figure figure = potential_frame(model, potential);
  for (const Hamiltonian kind : hamiltonians) {
    figure.series.push_back({.label = name_of(kind), .x = potential.counts, .y = potential.height[kind]});
  }
  mark_fixed_points(
      result, [&](const FixedPoint& point) { return potential.height_at(point, Hamiltonian::jump); }, figure);
  return figure;
}

Figure phase_portrait(const Model& model, const Action& result, const QuasiPotential& potential) {
  Figure figure{.name = "portrait",
                .caption =
                    "The curves on which the Hamiltonian is 0. The mean field runs along the axis, and a rare "
                    "event along the other curve. Its action is the area between them.",
                .x = {model.species[potential.species].name},
                .y = {"momentum"},
                .series = {{.mark = Mark::thin_line,
                            .x = {potential.counts.front(), potential.counts.back()},
                            .y = {0, 0},
                            .colour = black}}};
  for (const Hamiltonian kind : hamiltonians) {
    figure.series.push_back({.label = name_of(kind), .x = potential.counts, .y = potential.momentum[kind]});
  }
  mark_fixed_points(result, [](const FixedPoint& /*point*/) { return 0; }, figure);
  return figure;
}

Figure rate_function_figure(const Model& model, const RateFunction& rate, std::span<const Hamiltonian> kinds) {
  Figure figure{.name = "rate_function",
                .caption = "The rate function. The probability of each count at the given time falls as exp(-action).",
                .x = {model.species[rate.species].name},
                .y = {"action"}};
  for (const Hamiltonian kind : kinds)
    figure.series.push_back({.label = kinds.size() > 1 ? name_of(kind) : "", .x = rate.counts, .y = rate.action[kind]});
  return figure;
}

std::vector<double> counts_along(const LeastAction& path, std::size_t species) {
  std::vector<double> counts;
  for (const std::vector<double>& state : path.states) counts.push_back(state[species]);
  return counts;
}

Figure plane_figure(const Model& model, const Action& result) {
  const int across = result.free_species[0];
  const int up = result.free_species[1];
  Figure figure{
      .name = "path", .caption = "The fixed points.", .x = {model.species[across].name}, .y = {model.species[up].name}};
  for (const Hamiltonian kind : hamiltonians) {
    const std::optional<LeastAction>& path = result.paths[kind];
    if (!path) continue;
    figure.caption = "The most likely path of the rare event (the instanton), and the fixed points.";
    const Mark mark = path->states.size() > 2000 ? Mark::thin_line : Mark::line;  // a spiral has many turns
    figure.series.push_back(
        {.label = name_of(kind), .mark = mark, .x = counts_along(*path, across), .y = counts_along(*path, up)});
  }
  mark_fixed_points(result, [&](const FixedPoint& point) { return point.state[up]; }, figure);
  return figure;
}

std::vector<Figure> course_figures(const Model& model, const LeastAction& path) {
  std::vector<double> way{0};
  for (std::size_t k = 1; k < path.states.size(); ++k) {
    double squares = 0;
    for (std::size_t i = 0; i < model.species.size(); ++i)
      squares += std::pow(path.states[k][i] - path.states[k - 1][i], 2);
    way.push_back(way.back() + std::sqrt(squares));
  }
  if (!path.times.empty()) way = path.times;
  Figure counts{.name = "path",
                .caption = "The counts along the path.",
                .x = {path.times.empty() ? "distance along the path" : "time"},
                .y = {"count"}};
  for (std::size_t i = 0; i < std::min(model.species.size(), palette_size); ++i)
    counts.series.push_back({.label = model.species[i].name, .x = way, .y = counts_along(path, i)});
  const Figure spent{
      .name = "path",
      .caption = "The action up to each point of the path. It is level where the path goes with the flow.",
      .x = counts.x,
      .y = {"action"},
      .series = {{.x = way, .y = path.spent}}};
  return {counts, spent};
}

}  // namespace

const char* name_of(Hamiltonian kind) { return kind == Hamiltonian::jump ? "jump" : "diffusion"; }

std::vector<Figure> action_figures(const Model& model, const Action& result, Hamiltonian chosen) {
  if (result.potential)
    return {potential_figure(model, result, *result.potential), phase_portrait(model, result, *result.potential)};
  const std::optional<LeastAction>& path = result.paths[chosen];
  std::vector<Figure> figures = path ? course_figures(model, *path) : std::vector<Figure>();
  if (result.free_species.size() > 1 && (path || !result.fixed_points.empty()))
    figures.insert(figures.begin(), plane_figure(model, result));
  if (result.rate_function)
    figures.insert(figures.begin(), rate_function_figure(model, *result.rate_function, hamiltonians));
  return figures;
}

std::vector<Figure> action_curves(const Model& model, const Action& result, Hamiltonian chosen) {
  if (result.rate_function) return {rate_function_figure(model, *result.rate_function, {&chosen, 1})};
  if (!result.potential) return {};
  Figure figure = potential_frame(model, *result.potential);
  figure.series.push_back({.x = result.potential->counts, .y = result.potential->height[chosen]});
  return {figure};
}

}  // namespace shoal::report
