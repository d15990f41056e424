#include "src/commands/describe/method.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/engine/compile/steppers.hpp"
#include "host/support/wording.hpp"

namespace shoal::report {

Json bounds_of(std::span<const Bound> bounds) {
  Json object = Json::object();
  for (const Bound& bound : bounds) append(object, bound.species, bound.count);
  return object;
}

std::string method_title(const Model& model, const EngineOptions& engine) {
  const StepperTraits& stepper = stepper_for(model, engine.method);
  std::string title(stepper.title);
  if (!stepper.is_exact && !stepper.is_hybrid) {
    title = engine.dt ? fmt::format("{} {} {}", title, stepper.has_equal_steps ? "of up to" : "with steps of",
                                    rounded(*engine.dt))
                      : "adaptive " + title;
  }
  return engine.precision == Precision::float32 ? title + " in single precision" : title;
}

Json method_keys(const Model& model, const EngineOptions& engine, const Diagnostics& diagnostics) {
  const StepperTraits& stepper = stepper_for(model, engine.method);
  Json keys = {{"method", stepper.name}, {"precision", engine.precision == Precision::float32 ? "single" : "double"}};
  if (!stepper.is_exact) keys[engine.dt ? "dt" : "tolerance"] = engine.dt.value_or(engine.tolerance);
  if (stepper.leaps && !stepper.has_equal_steps && !stepper.is_hybrid)
    keys["rationed_leaps"] = diagnostics.rationed_leaps;
  if (stepper.counts == Counts::real)
    keys["boundary"] = {{"hits", diagnostics.boundary_hits}, {"time_share", diagnostics.boundary_share}};
  return keys;
}

const char* title_of(Equation equation) {
  return equation == Equation::master ? "the master equation" : "the Fokker-Planck equation";
}

void add_equation_keys(const std::optional<FokkerPlanckGrid>& grid, Json& document) {
  document["equation"] = grid ? "fokker-planck" : "master";
  if (grid) document.update({{"spacing", grid->spacing}, {"cells", grid->cells}, {"grid_error", grid->error}});
}

Table shown_grid(const FokkerPlanckGrid& grid) {
  const std::vector<Cell> row{static_cast<std::int64_t>(grid.cells), grid.spacing, fmt::format("{:.2g}", grid.error)};
  return {"The grid of the Fokker-Planck equation",
          {"cells", "spacing", "relative error, estimated"},
          [row](const RowSink& sink) { sink(row); }};
}

Json eigenvalues_of(std::span<const Mode> modes) {
  Json list = Json::array();
  for (const Mode& mode : modes)
    list.push_back({{"re", mode.eigenvalue.real()}, {"im", mode.eigenvalue.imag()}, {"stderr", mode.standard_error}});
  return list;
}

}  // namespace shoal::report
