#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "src/commands/describe/results.hpp"

namespace shoal::report {

std::string method_title(const Model& model, const EngineOptions& engine) {
  if (model.recursion) return "the recursion";
  if (model.stepping) return "time-stepping agents";
  if (model.agents) return "exact simulation";
  std::string title = engine.method == Method::tau ? "tau-leaping" : "Euler-Maruyama";
  title = engine.dt ? fmt::format("{} with steps of {}", title, *engine.dt) : "adaptive " + title;
  if (engine.method == Method::ssa) title = "Gillespie's exact method";
  return engine.precision == Precision::float32 ? title + " in single precision" : title;
}

Json bounds_of(std::span<const Bound> bounds) {
  Json object = Json::object();
  for (const Bound& bound : bounds) append(object, bound.species, bound.count);
  return object;
}

Json method_keys(const Model& model, const EngineOptions& engine, const Diagnostics& diagnostics) {
  Json keys = {{"method", model.recursion ? "recursion" : "ssa"},
               {"precision", engine.precision == Precision::float32 ? "single" : "double"}};
  if (model.stepping) keys["method"] = "stepping";
  if (engine.method == Method::ssa) return keys;
  keys[engine.dt ? "dt" : "tolerance"] = engine.dt.value_or(engine.tolerance);
  if (engine.method == Method::tau) {
    keys["method"] = "tau";
    keys["rationed_leaps"] = diagnostics.rationed_leaps;
  } else {
    keys["method"] = "sde";
    keys["boundary"] = {{"hits", diagnostics.boundary_hits}, {"time_share", diagnostics.boundary_share}};
  }
  return keys;
}

}  // namespace shoal::report
