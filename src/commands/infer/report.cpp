#include "src/commands/infer/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/methods/projection/truncation.hpp"
#include "host/model/agents/population.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/agents_report.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/fit.hpp"
#include "src/commands/describe/marginals.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/infer/figures.hpp"

namespace shoal::report {
namespace {

class InferenceView {
 public:
  InferenceView(const InferenceWithModel& result, const InferOptions& options)
      : result_(result), options_(options), statistics_(result.statistics) {}

  [[nodiscard]] std::string title() const {
    if (result_.exact) return "exact inference";
    if (result_.mean_field) return "inference under the mean field";
    return fmt::format("particle {} on {}", result_.fit ? "MCMC" : "smoothing",
                       method_title(result_.model, options_.engine));
  }

  [[nodiscard]] std::size_t paths() const {
    return statistics_.paths.size() / (result_.times.size() * statistics_.names.size());
  }

  [[nodiscard]] Json document() const {
    Json document = {{"method", name_of(result_.method)}};
    if (!result_.reason.empty()) append(document, "reason", result_.reason);
    append(document, "loglik", result_.loglik);
    document.update(account());
    append(document, "parameters", parameters());
    if (result_.fit)
      append(document, "fit", fit_document(*result_.fit, options_.optimiser == Optimiser::em ? "em" : "quasi-newton"));
    Json columns = Json::object();
    for (const ObservedColumn& column : result_.columns) {
      // By what it shows, since the spelling of a heading is no part of the result.
      const std::string& name = column.reported ? statistics_.names[*column.reported] : column.shows;
      columns[name].push_back({{"noise", column.noise}, {"count", column.observations.size()}});
    }
    append(document, "observations", std::move(columns));
    if (!result_.origin.empty()) append(document, "origin", result_.origin);
    append(document, "times", result_.times);
    const auto add = [&](const char* key, double Summary::* member) {
      append(document, key,
             by_name_and_time(statistics_.names, result_.times.size(),
                              [&](std::size_t k, std::size_t q) { return statistics_.summaries[k][q].*member; }));
    };
    add("mean", &Summary::mean);
    add("sd", &Summary::sd);
    if (result_.particle) add("stderr", &Summary::standard_error);
    if (!result_.distributions.empty()) add_distributions(document);
    if (paths() > 0) append(document, "paths", paths_by_name(statistics_, paths()));
    return document;
  }

  [[nodiscard]] Table shown_likelihood() const {
    std::vector<std::string> columns{"log-likelihood"};
    std::vector<Cell> row{fmt::format("{:.{}f}", result_.loglik, result_.exact ? 6 : 4)};
    const auto add = [&](std::string column, Cell cell) {
      columns.push_back(std::move(column));
      row.push_back(std::move(cell));
    };
    if (const auto& exact = result_.exact) {
      add("states", static_cast<std::int64_t>(exact->states));
      add("bounds", exact->bounds.empty() ? "none" : describe(exact->bounds));
      add("truncation error", fmt::format("{:.2g}", exact->truncation_error));
    }
    if (const auto& field = result_.mean_field) {
      add("step error", std::isnan(field->step_error) ? "not estimated" : fmt::format("{:.2g}", field->step_error));
      add("chains", static_cast<std::int64_t>(field->chains));
      add("steps", static_cast<std::int64_t>(field->steps));
      add("sweeps", std::int64_t{field->sweeps});
      if (field->proposals > 0) add("paths accepted", fmt::format("{:.1f}%", 100 * field->acceptance));
    }
    if (const auto& particle = result_.particle) {
      row[0] = Estimate{result_.loglik, particle->standard_error};
      add("particles", static_cast<std::int64_t>(particle->particles));
      if (!result_.fit) add("least effective", std::round(std::ranges::min(particle->filter_sizes)));
    }
    return {result_.reason.empty() ? "" : "This method was chosen since " + result_.reason, columns,
            [row](const RowSink& sink) { sink(row); }};
  }

  void statistics(const RowSink& sink) const {
    for (std::size_t k = 0; k < result_.times.size(); ++k) {
      for (std::size_t q = 0; q < statistics_.names.size(); ++q) {
        const Summary& summary = statistics_.summaries[k][q];
        std::vector<Cell> row{result_.times[k], statistics_.names[q], summary.mean, summary.sd};
        if (result_.particle) row.emplace_back(summary.standard_error);
        row.insert(row.end(), summary.quantiles.begin(), summary.quantiles.end());
        sink(row);
      }
    }
  }

  void observations(const RowSink& sink) const {
    for (const ObservedColumn& column : result_.columns) {
      for (const ObservedValue& seen : column.observations) {
        std::vector<Cell> row{seen.time, column.name, seen.value};
        if (!statistics_.agents.mean.empty())
          row.emplace(row.begin() + 1, seen.agent ? result_.model.get<Population>().names[*seen.agent] : "");
        sink(row);
      }
    }
  }

  /// Each agent's state at the first time, and then wherever it has changed.
  void agent_paths(const RowSink& sink) const {
    const std::size_t agents = result_.model.get<Population>().size;
    for (std::size_t k = 0; k < result_.agent_paths.size(); ++k) {
      const std::size_t time = k / agents % result_.times.size();
      if (time > 0 && result_.agent_paths[k] == result_.agent_paths[k - agents]) continue;
      sink({static_cast<std::int64_t>(k / agents / result_.times.size()), result_.times[time],
            result_.model.get<Population>().names[k % agents], statistics_.names[result_.agent_paths[k]]});
    }
  }

  /// The quantiles at the last time.
  [[nodiscard]] Table shown_quantiles() const {
    return {"Quantiles " + at_last(result_.times), with_quantiles({"name"}, options_.quantiles),
            [&statistics = statistics_](const RowSink& sink) {
              for (std::size_t q = 0; q < statistics.names.size(); ++q) {
                const std::vector<double>& quantiles = statistics.summaries.back()[q].quantiles;
                std::vector<Cell> row{statistics.names[q]};
                row.insert(row.end(), quantiles.begin(), quantiles.end());
                sink(row);
              }
            }};
  }

 private:
  void add_distributions(Json& document) const {
    const auto by_name = [&](auto read) { return by_name_and_time(statistics_.names, result_.times.size(), read); };
    for (std::size_t level = 0; level < options_.quantiles.size(); ++level) {
      document["quantiles"][fmt::format("{}", options_.quantiles[level])] =
          by_name([&](std::size_t k, std::size_t q) { return statistics_.summaries[k][q].quantiles[level]; });
    }
    append(document, "distributions", by_name([&](std::size_t k, std::size_t q) {
             const Marginal& own = result_.distributions[k][q];
             return Json{{"values", own.values}, {"probabilities", own.probabilities}};
           }));
  }

  [[nodiscard]] Json account() const {
    if (const auto& exact = result_.exact) {
      return {{"states", exact->states},
              {"bounds", bounds_of(exact->bounds)},
              {"truncation_error", exact->truncation_error}};
    }
    if (const auto& field = result_.mean_field) {
      Json keys = {{"step_error", field->step_error}, {"time_steps", field->steps}, {"sweeps", field->sweeps}};
      if (field->proposals > 0) keys["acceptance"] = field->acceptance;
      return keys;
    }
    if (!result_.particle) return Json::object();
    const ParticleDiagnostics& particle = *result_.particle;
    Json keys = {{"loglik_stderr", particle.standard_error},
                 {"particles", particle.particles},
                 {"stepper", method_keys(result_.model, options_.engine, statistics_.diagnostics)}};
    if (!result_.fit) keys.update({{"ess", particle.filter_sizes}, {"smoother_ess", particle.smoother_sizes}});
    return keys;
  }

  [[nodiscard]] Json parameters() const {
    Json values = Json::object();
    for (const Quantity& parameter : result_.model.parameters)
      append(values, parameter.name, result_.model.graph[parameter.node].value);
    if (!result_.fit) return values;
    for (const FittedValue& value : result_.fit->values) values[value.name] = value.estimate;
    return values;
  }

  const InferenceWithModel& result_;
  const InferOptions& options_;
  const Statistics& statistics_;
};

}  // namespace

Report describe_inference(const InferenceWithModel& result, const InferOptions& options, Extent extent) {
  const InferenceView view(result, options);
  const Model& model = result.model;
  Report report{.headline = fmt::format("{}: {}", model.name, view.title()), .warnings = result.warnings};
  report.document = [view] { return view.document(); };
  if (extent == Extent::full) {
    const std::string when = result.origin.empty() ? "" : ", in days since " + result.origin;
    report.shown.push_back(
        shown_course("Mean ± sd given the data" + when, result.statistics, result.times, &Summary::sd));
  }
  std::vector<std::string> columns{"time", "name", "mean", "sd"};
  if (result.particle) columns.emplace_back("stderr");
  report.saved.push_back({"statistics",
                          with_quantiles(columns, options.quantiles),
                          std::bind_front(&InferenceView::statistics, view),
                          {"time", "name"}});
  if (!result.distributions.empty())
    report.saved.push_back(saved_marginals(result.distributions, result.statistics.names, result.times));
  if (extent == Extent::full && !options.quantiles.empty()) report.shown.push_back(view.shown_quantiles());
  columns = {"time", "column", "value"};
  if (!result.statistics.agents.mean.empty()) columns.emplace(columns.begin() + 1, "agent");
  report.saved.push_back({"observations", columns, std::bind_front(&InferenceView::observations, view)});
  if (view.paths() > 0) report.saved.push_back(saved_paths(result.statistics, result.times));
  if (!result.agent_paths.empty()) {
    report.saved.push_back(
        {"agent_paths", {"path", "time", "agent", "state"}, std::bind_front(&InferenceView::agent_paths, view)});
  }
  add_inference_figures(report, result);
  const std::size_t shown = report.shown.size();
  add_agent_probabilities(report, model, result.statistics.agents, result.times, Standing::posterior);
  if (extent == Extent::brief) report.shown.resize(shown);
  if (result.fit) add_fit_tables(report, *result.fit);
  report.shown.push_back(view.shown_likelihood());
  return report;
}

}  // namespace shoal::report
