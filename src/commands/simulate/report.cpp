#include "src/commands/simulate/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"
#include "src/commands/describe/agents_report.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/course_figures.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/describe/stepping_report.hpp"
#include "src/commands/simulate/run_report.hpp"
#include "src/commands/simulate/transmissions_report.hpp"
#include "src/report/sweep.hpp"
#include "src/report/terminal.hpp"

namespace shoal::report {
namespace {

Json by_name(const Statistics& result, const std::function<Json(const Summary&)>& read) {
  return by_name_and_time(result.names, result.averaging ? 0 : result.summaries.size(),
                          [&](std::size_t k, std::size_t q) { return read(result.summaries[k][q]); });
}

void add_statistics(const Statistics& result, const Detail& detail, Json& document) {
  append(document, "mean", by_name(result, &Summary::mean));
  append(document, "sd", by_name(result, &Summary::sd));
  append(document, "stderr", by_name(result, &Summary::standard_error));
  for (std::size_t k = 0; k < detail.quantiles.size(); ++k) {
    document["quantiles"][fmt::format("{}", detail.quantiles[k])] =
        by_name(result, [&](const Summary& s) { return s.quantiles[k]; });
  }
  if (detail.histogram_bins == 0) return;
  document["histograms"] = by_name(
      result, [](const Summary& s) { return Json{{"edges", s.histogram.edges}, {"counts", s.histogram.counts}}; });
}

void for_each_summary(const Statistics& result,
                      const std::function<void(std::size_t, const std::string&, const Summary&)>& visit) {
  for (std::size_t k = 0; k < result.summaries.size(); ++k) {
    for (std::size_t q = 0; q < result.names.size(); ++q) visit(k, result.names[q], result.summaries[k][q]);
  }
}

Table saved_statistics(const Statistics& result, Times times, const Detail& detail) {
  const auto rows = [&result, times](const RowSink& sink) {
    for_each_summary(result, [&](std::size_t k, const std::string& name, const Summary& summary) {
      std::vector<Cell> row{name, summary.mean, summary.sd, summary.standard_error};
      row.insert(row.end(), summary.quantiles.begin(), summary.quantiles.end());
      sink(led_by_time(times, k, std::move(row)));
    });
  };
  return {"statistics", led_by_time(times, with_quantiles({"name", "mean", "sd", "stderr"}, detail.quantiles)), rows,
          led_by_time(times, {"name"})};
}

Table saved_histograms(const Statistics& result, Times times) {
  const auto rows = [&result, times](const RowSink& sink) {
    for_each_summary(result, [&](std::size_t k, const std::string& name, const Summary& summary) {
      const Histogram& histogram = summary.histogram;
      for (std::size_t bin = 0; bin < histogram.counts.size(); ++bin) {
        sink(led_by_time(
            times, k,
            {name, histogram.edges[bin], histogram.edges[bin + 1], static_cast<std::int64_t>(histogram.counts[bin])}));
      }
    });
  };
  return {"histograms", led_by_time(times, {"name", "from", "below", "count"}), rows};
}

Table shown_end(const Model& model, const Statistics& result, std::string caption, const Detail& detail) {
  std::vector<std::string> columns = with_quantiles({"name", "mean ± standard error", "sd"}, detail.quantiles);
  if (detail.histogram_bins > 0) columns.insert(columns.end(), {"from", "histogram", "below"});
  const auto rows = [&](const RowSink& sink) {
    for (const std::size_t q : shown_names(model)) {
      const Summary& summary = result.summaries.back()[q];
      std::vector<Cell> row{result.names[q], Estimate{summary.mean, summary.standard_error}, summary.sd};
      row.insert(row.end(), summary.quantiles.begin(), summary.quantiles.end());
      if (const Histogram& histogram = summary.histogram; detail.histogram_bins > 0 && !histogram.counts.empty()) {
        row.insert(row.end(), {histogram.edges.front(), sparkline({histogram.counts.begin(), histogram.counts.end()}),
                               histogram.edges.back()});
      }
      sink(row);
    }
  };
  return {std::move(caption), columns, rows};
}

template <class Options>
Report common_report(const Model& model, const Statistics& result, Times times, const Options& options) {
  const Detail& detail = options.detail;
  Report report;
  report.headline =
      fmt::format("{}: {} of {}", model.name, counted(options.runs, "run"), method_title(model, options.engine));
  add_figures(report, model, result, times, detail, options.engine.method);
  report.saved.push_back(saved_statistics(result, times, detail));
  if (detail.histogram_bins > 0) report.saved.push_back(saved_histograms(result, times));
  report.warnings = result.diagnostics.warnings;
  return report;
}

}  // namespace

Report describe_simulation(const Model& model, const Statistics& result, const SimulateOptions& options,
                           Extent extent) {
  Report report = common_report(model, result, options.times, options);
  report.document = [&] {
    Json document = method_keys(model, options.engine, result.diagnostics);
    append(document, "runs", options.runs);
    append(document, "times", options.times);
    add_statistics(result, options.detail, document);
    if (options.paths > 0) append(document, "paths", paths_by_name(result, options.paths));
    return document;
  };
  if (extent == Extent::full && options.times.size() > 1) {
    report.shown.push_back(
        shown_course("Mean ± standard error", result, options.times, &Summary::standard_error, shown_names(model)));
  }
  report.shown.push_back(
      shown_end(model, result, fmt::format("At time {}", rounded(options.times.back())), options.detail));
  if (options.paths > 0) {
    report.saved.push_back(saved_paths(result, options.times));
    report.arrays.push_back(
        {.name = "paths", .shape = {options.paths, options.times.size(), result.names.size()}, .values = result.paths});
  }
  add_agent_probabilities(report, model, result.agents, options.times);
  add_transmissions(report, model, result, options);
  add_run_summaries(report, result, options);
  add_observations(report, result, options, model.initial_time);
  return report;
}

Report describe_table(const Model& model, const SweepTable& table, const TableSimulation& result,
                      const SimulateOptions& options) {
  struct RowResults {
    Statistics statistics;
    std::vector<Difference> differences;
  };
  Report report = combine_rows(table.rows(), [&](std::size_t row) {
    const auto own = std::make_shared<const RowResults>(result.statistics(row), result.differences(row));
    PointReport described{{}, describe_simulation(model, own->statistics, options, Extent::brief), own};
    for (std::size_t k = 0; k < table.names.size(); ++k) described.point.emplace_back(table.names[k], table[row][k]);
    add_differences(described.report, own->differences, options);
    return described;
  });
  report.warnings = result.diagnostics.warnings;
  const std::vector<std::string> names = model.reported_names();
  const std::size_t outputs = options.times.size();
  report.arrays.push_back({.name = "means", .shape = {table.rows(), outputs, names.size()}, .values = result.means});
  report.brief_document = [&, names, outputs] {
    const auto column = [&](const std::vector<double>& values, std::size_t k) {
      return json_of({&values[k], 1, table.rows(), 0, values.size() / table.rows()});
    };
    Json by_point = {{"times", options.times}};
    for (std::size_t k = 0; k < table.names.size(); ++k)
      by_point["parameters"][table.names[k]] = column(table.values, k);
    for (std::size_t q = 0; q < names.size(); ++q) {
      append(by_point["mean"], names[q],
             json_of({&result.means[q], table.rows(), outputs, outputs * names.size(), names.size()}));
    }
    for (std::size_t k = 0; k < options.summaries.size(); ++k)
      by_point["summaries"][options.summaries[k].name] = column(result.summary_means, k);
    Json document;
    document["by_point"] = std::move(by_point);
    return document;
  };
  return report;
}

Report describe_steady(const Model& model, const Statistics& result, const SteadyOptions& options, Extent extent) {
  const Averaging averaging = result.averaging.value_or(Averaging{});
  Report report = common_report(model, result, {}, options);
  report.document = [&, averaging] {
    Json document = method_keys(model, options.engine, result.diagnostics);
    append(document, "runs", options.runs);
    document["steady"] = {{"from", averaging.from}, {"until", averaging.until}, {"settled", averaging.settled}};
    add_statistics(result, options.detail, document);
    return document;
  };
  const std::string stretch =
      extent == Extent::full ? fmt::format(" from {:g} to {:g}", averaging.from, averaging.until) : "";
  report.shown.push_back(shown_end(model, result, "Averaged over the time" + stretch, options.detail));
  add_agent_probabilities(report, model, result.agents, {});
  return report;
}

}  // namespace shoal::report
