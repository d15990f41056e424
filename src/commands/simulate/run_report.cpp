#include "src/commands/simulate/run_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/course_figures.hpp"
#include "src/report/colours.hpp"
#include "src/report/terminal.hpp"

namespace shoal::report {
namespace {

Json keys_of(const RunSummary& own, const Detail& detail) {
  const Summary& summary = own.summary;
  Json keys = {{"mean", summary.mean}, {"sd", summary.sd}, {"stderr", summary.standard_error}, {"runs", own.runs}};
  for (std::size_t k = 0; k < detail.quantiles.size(); ++k)
    keys["quantiles"][fmt::format("{}", detail.quantiles[k])] = summary.quantiles[k];
  if (detail.histogram_bins > 0)
    keys["histogram"] = {{"edges", summary.histogram.edges}, {"counts", summary.histogram.counts}};
  return keys;
}

Table summary_table(const Statistics& result, const Detail& detail, bool is_shown) {
  const auto rows = [&result, is_shown](const RowSink& sink) {
    for (const auto& [name, summary, runs] : result.run_summaries) {
      std::vector<Cell> row{name, Estimate{summary.mean, summary.standard_error}, summary.sd};
      if (!is_shown) row = {name, summary.mean, summary.sd, summary.standard_error, static_cast<std::int64_t>(runs)};
      row.insert(row.end(), summary.quantiles.begin(), summary.quantiles.end());
      const std::vector<std::uint64_t>& counts = summary.histogram.counts;
      if (is_shown) row.emplace_back(counts.size() < 2 ? "" : sparkline({counts.begin(), counts.end()}));
      sink(row);
    }
  };
  if (!is_shown)
    return {"summaries", with_quantiles({"summary", "mean", "sd", "stderr", "runs"}, detail.quantiles), rows};
  std::vector<std::string> columns = with_quantiles({"summary", "mean ± standard error", "sd"}, detail.quantiles);
  columns.emplace_back("histogram");
  return {"Of each whole run", columns, rows};
}

Table saved_runs(const NumberTable& runs) {
  const auto rows = [&runs](const RowSink& sink) {
    for (std::size_t first = 0; first < runs.values.size(); first += runs.columns.size()) {
      std::vector<Cell> row{static_cast<std::int64_t>(first / runs.columns.size())};
      std::ranges::copy(std::span(runs.values).subspan(first, runs.columns.size()), std::back_inserter(row));
      sink(row);
    }
  };
  Table table{"runs", runs.columns, rows};
  table.columns.insert(table.columns.begin(), "run");
  return table;
}

Figure histogram_figure(const RunSummary& own, const NumberTable& runs, std::size_t column) {
  bool is_whole = true;
  for (std::size_t k = column; k < runs.values.size() && is_whole; k += runs.columns.size())
    is_whole = !(std::floor(runs.values[k]) < runs.values[k]);
  return {.name = "summary",
          .caption = fmt::format("The distribution of {} over the runs.", own.name),
          .x = {.label = own.name, .is_whole = is_whole},
          .y = {is_whole ? "probability per count" : "probability density"},
          .series = {histogram_bars(own.summary.histogram, is_whole)}};
}

/// The table that `infer` reads, of the first run; or with `runs`, that of so many with their numbers.
Table saved_observations(const NumberTable& data, std::span<const double> times, double initial_time,
                         std::uint64_t runs) {
  const auto rows = [&data, times, initial_time, runs](const RowSink& sink) {
    const std::size_t width = data.columns.size();
    for (std::uint64_t run = 0; run < std::max<std::uint64_t>(runs, 1); ++run) {
      const auto put = [&](double time, std::span<const double> values) {
        std::vector<Cell> row(runs > 0 ? 1 : 0, static_cast<std::int64_t>(run));
        row.emplace_back(time);
        row.insert(row.end(), values.begin(), values.end());
        sink(row);
      };
      // A row with only a time says when the first new cases began.
      if (times.front() > initial_time) put(initial_time, std::vector(width, not_a_number));
      for (std::size_t k = 0; k < times.size(); ++k)
        put(times[k], std::span(data.values).subspan(((run * times.size()) + k) * width, width));
    }
  };
  Table table{runs > 0 ? "observed-paths" : "observations", data.columns, rows};
  table.columns.insert(table.columns.begin(), "time");
  if (runs > 0) table.columns.insert(table.columns.begin(), "run");
  return table;
}

}  // namespace

void add_run_summaries(Report& report, const Statistics& result, const SimulateOptions& options) {
  if (result.run_summaries.empty()) return;
  add_key(report, "summaries", [&] {
    Json summaries;
    for (const RunSummary& own : result.run_summaries) append(summaries, own.name, keys_of(own, options.detail));
    return summaries;
  });
  report.shown.push_back(summary_table(result, options.detail, true));
  report.saved.push_back(summary_table(result, options.detail, false));
  report.saved.push_back(saved_runs(result.runs));
  add_to<Figure>(report.figures, [&](std::vector<Figure>& figures) {
    std::size_t column = result.runs.columns.size() - result.run_summaries.size();
    for (const RunSummary& own : result.run_summaries) {
      if (own.runs > 1) figures.push_back(histogram_figure(own, result.runs, column));
      ++column;
    }
  });
  add_to<Measure>(report.measures, [&](std::vector<Measure>& measures) {
    for (const auto& [name, summary, runs] : result.run_summaries)
      measures.push_back({"mean of " + name, {summary.mean, summary.standard_error}});
  });
}

void add_observations(Report& report, const Statistics& result, const SimulateOptions& options, double initial_time) {
  const NumberTable& data = result.observations;
  if (data.columns.empty()) return;
  const std::size_t width = data.columns.size();
  const std::size_t outputs = options.times.size();
  const auto first_run = [&data, width, outputs](std::size_t column) {
    std::vector<double> values;
    for (std::size_t k = 0; k < outputs; ++k) values.push_back(data.values[(k * width) + column]);
    return values;
  };
  add_key(report, "observations", [&data, first_run] {
    Json columns;
    for (std::size_t k = 0; k < data.columns.size(); ++k) append(columns, data.columns[k], first_run(k));
    return columns;
  });
  report.saved.push_back(saved_observations(data, options.times, initial_time, 0));
  report.shown.emplace_back(report.saved.back()).name = "Synthetic data, of the first run";
  if (options.paths > 0) report.saved.push_back(saved_observations(data, options.times, initial_time, options.paths));
  add_to<Figure>(report.figures, [&, first_run](std::vector<Figure>& figures) {
    for (std::size_t k = 0; k < data.columns.size(); ++k) {
      figures.push_back(
          {.name = "observations",
           .caption = fmt::format("The synthetic data in the column {}, of the first run.", data.columns[k]),
           .x = {"time"},
           .y = {data.columns[k]},
           .series = {{.mark = Mark::points, .x = options.times, .y = first_run(k), .colour = black}}});
    }
  });
}

void add_differences(Report& report, std::span<const Difference> differences, const SimulateOptions& options) {
  if (differences.empty()) return;
  add_key(report, "difference", [differences, summaries = options.summaries.size()] {
    Json keys;
    for (const auto& [name, mean, error] : differences.first(differences.size() - summaries)) {
      append(keys["mean"], name, mean);
      append(keys["stderr"], name, error);
    }
    for (const auto& [name, mean, error] : differences.last(summaries))
      keys["summaries"][name] = {{"mean", mean}, {"stderr", error}};
    return keys;
  });
  report.shown.push_back(
      {fmt::format("Less the first point, with the same random numbers, at time {}", rounded(options.times.back())),
       {"name", "difference ± standard error"},
       [differences](const RowSink& sink) {
         for (const auto& [name, mean, error] : differences) sink({name, Estimate{mean, error}});
       }});
  report.saved.push_back({"differences", {"name", "difference", "stderr"}, [differences](const RowSink& sink) {
                            for (const auto& [name, mean, error] : differences) sink({name, mean, error});
                          }});
}

}  // namespace shoal::report
