#include "src/commands/infer/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/methods/projection/truncation.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/fit.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/infer/observations_report.hpp"
#include "src/commands/infer/profile_report.hpp"
#include "src/commands/infer/states_report.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

std::string title_of(const InferenceWithModel& result, const InferOptions& options) {
  const std::string of_units = result.parts.empty() ? "" : ", for " + counted(result.parts.size(), "unit");
  if (result.method == InferenceMethod::exact) return "exact inference" + of_units;
  if (result.method == InferenceMethod::meanfield) return "inference under the mean field" + of_units;
  const char* how = options.likelihood_only ? "particle filtering" : "particle smoothing";
  if (result.fit) how = result.fit->chains > 0 ? "particle MCMC" : "iterated filtering";
  if (options.snapshots) how = "simulated likelihood";
  return fmt::format("{} on {}{}", how, method_title(result.model, options.engine), of_units);
}

double error_of(const Inference& result) { return result.particle ? result.particle->standard_error : 0; }

/// The keys that say how good the log-likelihood is.
Json account_of(const InferenceWithModel& result, const InferOptions& options) {
  if (const auto& exact = result.exact) {
    return {
        {"states", exact->states}, {"bounds", bounds_of(exact->bounds)}, {"truncation_error", exact->truncation_error}};
  }
  if (const auto& field = result.mean_field) {
    Json keys = {{"step_error", field->step_error}, {"time_steps", field->steps}, {"sweeps", field->sweeps}};
    if (field->has_edge_messages) keys["closure"] = "pair";
    if (field->proposals > 0) keys["acceptance"] = field->acceptance;
    return keys;
  }
  if (!result.particle) return Json::object();
  const ParticleDiagnostics& particle = *result.particle;
  Json keys = {{"loglik_stderr", particle.standard_error},
               {"particles", particle.particles},
               {"stepper", method_keys(result.model, options.engine, result.statistics.diagnostics)}};
  if (!particle.filter_sizes.empty())
    keys.update({{"ess", particle.filter_sizes}, {"smoother_ess", particle.smoother_sizes}});
  return keys;
}

/// With units, a parameter that differs between them is listed under each.
Json parameters_of(const InferenceWithModel& result) {
  const auto value_in = [](const Model& model, std::size_t k) {
    return k < model.parameters.size() ? model.graph[model.parameters[k].node].value : not_a_number;
  };
  Json values = Json::object();
  for (std::size_t k = 0; k < result.model.parameters.size(); ++k) {
    const double value = value_in(result.model, k);
    if (std::ranges::all_of(result.parts,
                            [&](const InferenceWithModel& part) { return value_in(part.model, k) == value; }))
      append(values, result.model.parameters[k].name, value);
  }
  if (!result.fit) return values;
  for (const FittedValue& value : result.fit->values) values[value.name] = value.estimate;
  return values;
}

Json likelihood_document(const InferenceWithModel& result, const InferOptions& options) {
  Json document = {{"method", name_of(result.method)}};
  if (!result.reason.empty()) append(document, "reason", result.reason);
  append(document, "loglik", result.loglik);
  document.update(account_of(result, options));
  append(document, "parameters", parameters_of(result));
  if (result.fit) append(document, "fit", fit_document(*result.fit, options.quantiles));
  if (!result.parts.empty()) return document;
  Json columns = Json::object();
  for (const ObservedColumn& column : result.columns) {
    // By what it shows, since the spelling of a heading is no part of the result.
    const std::string& name = column.reported ? result.statistics.names[*column.reported] : column.shows;
    columns[name].push_back({{"noise", column.noise}, {"count", column.observations.size()}});
  }
  append(document, "observations", std::move(columns));
  if (!result.origin.empty()) append(document, "origin", result.origin);
  append(document, "times", result.times);
  return document;
}

Table shown_likelihood(const InferenceWithModel& result) {
  std::vector<std::string> columns{"log-likelihood"};
  std::vector<Cell> row{fmt::format("{:.{}f}", result.loglik, result.method == InferenceMethod::exact ? 6 : 4)};
  const auto add = [&](std::string column, Cell cell) {
    columns.push_back(std::move(column));
    row.push_back(std::move(cell));
  };
  if (result.fit && result.fit->chains == 0) add("AIC", fmt::format("{:.1f}", result.fit->aic));
  if (const auto& exact = result.exact) {
    add("states", static_cast<std::int64_t>(exact->states));
    add("bounds", exact->bounds.empty() ? "none" : describe(exact->bounds));
    add("truncation error", fmt::format("{:.2g}", exact->truncation_error));
  }
  if (const auto& field = result.mean_field) {
    add("step error", std::isnan(field->step_error) ? "not estimated" : fmt::format("{:.2g}", field->step_error));
    add("chains", static_cast<std::int64_t>(field->chains));
    if (field->has_edge_messages) add("closure", "pair");
    add("steps", static_cast<std::int64_t>(field->steps));
    add("sweeps", std::int64_t{field->sweeps});
    if (field->proposals > 0) add("paths accepted", fmt::format("{:.1f}%", 100 * field->acceptance));
  }
  if (const auto& particle = result.particle) {
    row[0] = Estimate{result.loglik, particle->standard_error};
    add("particles", static_cast<std::int64_t>(particle->particles));
    if (!particle->filter_sizes.empty()) add("least effective", std::round(std::ranges::min(particle->filter_sizes)));
  }
  return {result.reason.empty() ? "" : "This method was chosen since " + result.reason, columns,
          [row](const RowSink& sink) { sink(row); }};
}

Table saved_likelihood(const InferenceWithModel& result) {
  return {
      "likelihood", {"loglik", "stderr"}, [&result](const RowSink& sink) { sink({result.loglik, error_of(result)}); }};
}

void add_run(Report& report, const InferenceWithModel& result, const InferOptions& options, Extent extent) {
  if (!options.likelihood_only) add_states(report, result, options, extent);
  add_observations(report, result, options, extent);
}

/// Each unit's tables one after another, under a further column.
std::vector<Table> stacked_tables(const InferenceWithModel& result,
                                  const std::shared_ptr<const std::vector<Report>>& parts) {
  std::vector<Table> tables;
  for (const Table& own : parts->front().saved) {
    Table& table = tables.emplace_back(own.name, own.columns);
    table.columns.emplace(table.columns.begin(), "unit");
    table.rows = [&result, parts, name = own.name](const RowSink& sink) {
      for (std::size_t k = 0; k < parts->size(); ++k) {
        const auto found = std::ranges::find((*parts)[k].saved, name, &Table::name);
        if (found == (*parts)[k].saved.end()) continue;
        found->rows([&](std::vector<Cell> row) {
          row.emplace(row.begin(), result.parts[k].unit);
          sink(row);
        });
      }
    };
  }
  return tables;
}

void add_units(Report& report, const InferenceWithModel& result, const InferOptions& options, Extent extent) {
  constexpr std::size_t most_shown = 20;
  const auto parts = std::make_shared<std::vector<Report>>();
  for (const InferenceWithModel& part : result.parts) {
    Report& own = parts->emplace_back();
    own.document = [&part, &options] { return likelihood_document(part, options); };
    add_run(own, part, options, Extent::brief);
  }
  report.document = [&result, parts, rest = report.document] {
    Json units = Json::object();
    for (std::size_t k = 0; k < parts->size(); ++k) {
      Json own = (*parts)[k].document();
      own.erase("method");
      for (const std::string& warning : result.parts[k].warnings) own["warnings"].push_back(with_flags(warning));
      append(units, result.parts[k].unit, std::move(own));
    }
    Json document = rest();
    append(document, "units", std::move(units));
    return document;
  };
  report.saved = stacked_tables(result, parts);
  report.saved.push_back({"units", {"unit", "loglik", "stderr"}, [&result](const RowSink& sink) {
                            for (const Inference& part : result.parts) sink({part.unit, part.loglik, error_of(part)});
                          }});
  if (extent == Extent::full && parts->size() <= most_shown) {
    report.shown.push_back({"Each unit", {"unit", "log-likelihood"}, [&result](const RowSink& sink) {
                              for (const Inference& part : result.parts)
                                sink({part.unit, Estimate{part.loglik, error_of(part)}});
                            }});
  }
  report.figures = [&result, parts] {
    std::vector<Figure> figures;
    for (std::size_t k = 0; k < std::min(parts->size(), units_with_figures); ++k) {
      for (Figure& figure : (*parts)[k].figures()) {
        if (figure.name == "distribution" || figure.name == "particles") continue;
        figure.caption = fmt::format("The unit {}. {}", result.parts[k].unit, figure.caption);
        figures.push_back(std::move(figure));
      }
    }
    return figures;
  };
}

}  // namespace

Report describe_inference(const InferenceWithModel& result, const InferOptions& options, Extent extent) {
  Report report{.headline = fmt::format("{}: {}", result.model.name, title_of(result, options)),
                .warnings = result.warnings};
  report.document = [&result, &options] { return likelihood_document(result, options); };
  (result.parts.empty() ? add_run : add_units)(report, result, options, extent);
  if (const std::optional<Fit>& fit = result.fit) {
    add_fit_tables(report, *fit);
    report.figures = [&own = *fit, rest = report.figures] {
      std::vector<Figure> figures = rest();
      add_fit_figures(own, figures);
      return figures;
    };
  }
  add_profiles(report, result.profiles);
  report.shown.push_back(shown_likelihood(result));
  report.saved.push_back(saved_likelihood(result));
  report.measures = [&result] {
    std::vector<Measure> measures{{"log-likelihood", {result.loglik, error_of(result)}}};
    if (result.fit) add_fit_measures(*result.fit, measures);
    return measures;
  };
  return report;
}

void call_it_a_slice(Report& sweep) {
  sweep.headline += "; a slice of the likelihood";
  sweep.figures = [rest = sweep.figures] {
    std::vector<Figure> figures = rest();
    for (Figure& figure : figures) {
      if (figure.name == "sweep")
        figure.caption += " This is a slice: the other parameters stay fixed, so its width is no confidence interval.";
    }
    return figures;
  };
}

}  // namespace shoal::report
