#include "src/commands/action/report.hpp"

#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"
#include "src/commands/action/figures.hpp"
#include "src/commands/describe/fixed_points.hpp"
#include "src/commands/describe/method.hpp"

namespace shoal::report {
namespace {

void add_path_keys(const Model& model, const Action& result, const LeastAction& path, Json& document) {
  const double size = model.size.value_or(not_a_number);
  document.update({{"action", path.action}, {"action_error", path.error}, {"rate", path.action / size}});
  for (const Hamiltonian kind : hamiltonians) {
    const std::optional<LeastAction>& own = result.paths[kind];
    document["actions"][name_of(kind)] = own ? own->action : not_a_number;
  }
  document["path"] = counts_by_name(model, [&](std::size_t i) {
    Json counts;
    for (const std::vector<double>& state : path.states) counts.push_back(state[i]);
    return counts;
  });
  document["path_action"] = path.spent;
  if (!path.times.empty()) document["path_times"] = path.times;
}

Json action_document(const Model& model, const Action& result, const ActionOptions& options) {
  const Hamiltonian chosen = options.hamiltonian;
  Json document = {{"hamiltonian", name_of(chosen)}};
  if (options.until) document["until"] = *options.until;
  if (const std::optional<LeastAction>& path = result.paths[chosen]) add_path_keys(model, result, *path, document);
  document["fixed_points"] = fixed_points_of(model, result.fixed_points);
  if (const std::optional<QuasiPotential>& potential = result.potential) {
    Json own = {{"species", model.species[potential->species].name}, {"counts", potential->counts}};
    for (const Hamiltonian kind : hamiltonians) {
      own[name_of(kind)] = potential->height[kind];
      own["momentum"][name_of(kind)] = potential->momentum[kind];
    }
    document["potential"] = std::move(own);
  }
  if (const std::optional<RateFunction>& rate = result.rate_function) {
    document["rate_function"] = {{"species", model.species[rate->species].name}, {"counts", rate->counts}};
    for (const Hamiltonian kind : hamiltonians) document["rate_function"][name_of(kind)] = rate->action[kind];
  }
  return document;
}

Table shown_with_heights(const Model& model, const Action& result, Hamiltonian chosen) {
  std::function<double(const FixedPoint&)> height;
  if (result.potential)
    height = [&own = *result.potential, chosen](const FixedPoint& point) { return own.height_at(point, chosen); };
  return shown_fixed_points(model, result.fixed_points, result.flowed_to, height);
}

Table actions_table(const Model& model, const Action& result, std::string name) {
  const auto rows = [&model, &result](const RowSink& sink) {
    for (const Hamiltonian kind : hamiltonians) {
      if (const std::optional<LeastAction>& path = result.paths[kind])
        sink({name_of(kind), path->action, path->action / model.size.value_or(not_a_number)});
    }
  };
  return {std::move(name), {"hamiltonian", "action", "rate"}, rows};
}

/// Every so many of its points.
Table rate_function_table(std::string name, const std::string& species, const RateFunction& rate, std::size_t stride) {
  return {std::move(name), {species, "jump", "diffusion"}, [&rate, stride](const RowSink& sink) {
            for (std::size_t k = 0; k < rate.counts.size(); k += stride)
              sink({rate.counts[k], rate.action.jump[k], rate.action.diffusion[k]});
          }};
}

Table saved_path(const Model& model, const LeastAction& path) {
  std::vector<std::string> columns{"point", "action", "name", "count"};
  if (!path.times.empty()) columns.emplace_back("time");
  return {"path", columns, [&model, &path](const RowSink& sink) {
            for (std::size_t k = 0; k < path.states.size(); ++k) {
              for (std::size_t i = 0; i < model.species.size(); ++i) {
                std::vector<Cell> row{static_cast<std::int64_t>(k), path.spent[k], model.species[i].name,
                                      path.states[k][i]};
                if (!path.times.empty()) row.emplace_back(path.times[k]);
                sink(row);
              }
            }
          }};
}

std::vector<Table> saved_by_action(const Model& model, const Action& result, Hamiltonian chosen) {
  std::vector<Table> tables;
  if (const std::optional<LeastAction>& path = result.paths[chosen]) {
    tables.push_back(actions_table(model, result, "action"));
    tables.push_back(saved_path(model, *path));
  }
  tables.push_back(saved_fixed_points(model, result.fixed_points));
  if (result.rate_function) tables.push_back(rate_function_table("rate_function", "count", *result.rate_function, 1));
  if (!result.potential) return tables;
  tables.push_back({"potential",
                    {"count", "jump", "diffusion", "jump_momentum", "diffusion_momentum"},
                    [&own = *result.potential](const RowSink& sink) {
                      for (std::size_t k = 0; k < own.counts.size(); ++k) {
                        sink({own.counts[k], own.height.jump[k], own.height.diffusion[k], own.momentum.jump[k],
                              own.momentum.diffusion[k]});
                      }
                    }});
  return tables;
}

}  // namespace

Report describe_action(const Model& model, const Action& result, const ActionOptions& options, Extent extent) {
  const Hamiltonian chosen = options.hamiltonian;
  const bool has_path = result.paths[chosen].has_value();
  std::string subject = has_path ? "the least action" : "the fixed points; --to gives the action of a rare event";
  if (options.until) subject = "the rate function at t = " + rounded(*options.until);
  Report report{.headline = model.name + ": " + subject,
                .saved = saved_by_action(model, result, chosen),
                .warnings = result.warnings};
  report.document = [&] { return action_document(model, result, options); };
  if (!has_path || extent == Extent::full) report.shown.push_back(shown_with_heights(model, result, chosen));
  if (has_path) {
    report.shown.push_back(actions_table(
        model, result,
        std::string(options.until ? "The probability falls as exp(-action)" : "The mean time grows as exp(action)") +
            ", and the rate is action / size"));
  } else if (const std::optional<RateFunction>& rate = result.rate_function) {
    report.shown.push_back(
        rate_function_table("The probability falls as exp(-action)", model.species[rate->species].name, *rate, 4));
  }
  report.figures = [&, chosen] { return action_figures(model, result, chosen); };
  report.curves = [&, chosen] { return action_curves(model, result, chosen); };
  report.measures = [&result, chosen] {
    const std::optional<LeastAction>& path = result.paths[chosen];
    return path ? std::vector<Measure>{{"action", {path->action, 0}}} : std::vector<Measure>();
  };
  return report;
}

}  // namespace shoal::report
