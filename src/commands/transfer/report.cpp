#include "src/commands/transfer/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/grid.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/transfer/figures.hpp"
#include "src/commands/transfer/paths_report.hpp"
#include "src/commands/transfer/sets_report.hpp"
#include "src/report/terminal.hpp"

namespace shoal::report {
namespace {

Json transfer_document(const Model& model, const BoxModel& result, const TransferOptions& options) {
  Json document = options.is_exact ? Json{{"method", "exact"}, {"truncation_error", result.truncation_error}}
                                   : method_keys(model, options.engine, result.diagnostics);
  if (options.is_exact) add_equation_keys(result.fokker_planck, document);
  if (!options.is_exact) document.update({{"runs", options.runs}, {"resamples", result.resamples}});
  document.update({{"lag", options.lag}, {"start", name_of(options.start)}, {"boxes", axes_of(result.grid)}});
  document["eigenvalues"] = eigenvalues_of(result.modes);
  for (const char* key : {"timescales", "timescales_stderr", "stationary", "eigenfunctions"})
    document[key] = Json::array();
  for (const Mode& mode : result.modes) {
    Json function = {{"re", Json::array()}, {"im", Json::array()}};
    for (const std::complex<double> value : mode.eigenfunction) {
      function.front().push_back(value.real());
      function.back().push_back(value.imag());
    }
    document["eigenfunctions"].push_back(std::move(function));
    if (&mode == result.modes.data()) continue;
    document["timescales"].push_back(mode.timescale);
    document["timescales_stderr"].push_back(mode.timescale_error);
  }
  document["stationary"] = result.stationary;
  document["stationary_stderr"] = result.stationary_error;
  const Reversibility& balance = result.reversibility;
  document["reversibility"] = {{"imbalance", balance.imbalance}};
  if (!options.is_exact) {
    document["reversibility"].update({{"chi_square", balance.chi_square},
                                      {"degrees_of_freedom", balance.degrees_of_freedom},
                                      {"p_value", balance.p_value}});
  }
  document.update({{"empty_boxes", result.empty_boxes},
                   {"transient_boxes", result.transient_boxes},
                   {"closed_classes", result.closed_classes},
                   {"left_range", result.left_range}});
  add_set_keys(result, document);
  if (result.paths) document["reaction"] = path_keys(result.grid, *result.paths, options);
  return document;
}

Table shown_spectrum(const BoxModel& result, const TransferOptions& options) {
  const bool oscillates =
      std::ranges::any_of(result.modes, [](const Mode& mode) { return mode.eigenvalue.imag() != 0; });
  std::vector<std::string> columns{"k", "eigenvalue", "timescale"};
  if (oscillates) columns = {"k", "eigenvalue", "imaginary part", "timescale", "period"};
  const auto rows = [&result, lag = options.lag, oscillates](const RowSink& sink) {
    std::int64_t number = 0;
    for (const Mode& mode : result.modes) {
      std::vector<Cell> row{++number, Estimate{mode.eigenvalue.real(), mode.standard_error}};
      const bool items = mode.eigenvalue.imag() != 0;
      if (oscillates) row.push_back(items ? Cell(Estimate{mode.eigenvalue.imag(), mode.standard_error}) : Cell(""));
      row.emplace_back(Estimate{mode.timescale, mode.timescale_error});
      if (items) row.emplace_back(2 * std::numbers::pi * lag / std::abs(std::arg(mode.eigenvalue)));
      sink(row);
    }
  };
  return {options.is_exact ? "Spectrum (the boxes bias it)"
                           : "Spectrum ± sampling error (the bias of the boxes is not in it)",
          columns, rows};
}

/// The stationary distribution along each axis.
Table shown_marginals(const BoxModel& result) {
  const auto rows = [&result](const RowSink& sink) {
    for (std::size_t k = 0; k < result.grid.axes.size(); ++k) {
      const Axis& axis = result.grid.axes[k];
      sink({axis.name, axis.range.low, sparkline(marginal(result, k)), axis.range.high});
    }
  };
  return {"Stationary distribution", {"name", "from", "", "to"}, rows};
}

/// Noise alone leaves a sampled flux out of balance, so a sampled matrix shows the test instead.
Table shown_reversibility(const Reversibility& balance, bool is_exact) {
  std::vector<std::string> columns{"share of the flux that circulates"};
  std::vector<Cell> row{balance.imbalance < 1e-7 ? "0" : fmt::format("{:.2g}", balance.imbalance)};
  if (!is_exact) {
    columns = {"chi-square", "degrees of freedom", "p", "verdict"};
    row = {fmt::format("{:.1f}", balance.chi_square), balance.degrees_of_freedom,
           balance.p_value < 1e-9 ? "< 1e-9" : fmt::format("{:.2g}", balance.p_value),
           balance.p_value < 1e-3 ? "not reversible" : "may be reversible"};
  }
  return {"Detailed balance", columns, [row](const RowSink& sink) { sink(row); }};
}

Table saved_eigenvalues(const BoxModel& result) {
  const auto rows = [&result](const RowSink& sink) {
    std::int64_t number = 0;
    for (const Mode& mode : result.modes) {
      sink({++number, mode.eigenvalue.real(), mode.eigenvalue.imag(), mode.standard_error, mode.timescale,
            mode.timescale_error});
    }
  };
  return {"eigenvalues", {"k", "re", "im", "stderr", "timescale", "timescale_stderr"}, rows, {"k"}};
}

Table saved_boxes(const BoxModel& result, std::size_t eigenvalues) {
  auto [columns, dimensions] = box_columns(result.grid);
  columns.emplace_back("stationary");
  for (std::size_t k = 2; k <= eigenvalues; ++k)
    columns.insert(columns.end(), {fmt::format("psi{}_re", k), fmt::format("psi{}_im", k)});
  const std::size_t width = columns.size();
  columns.emplace_back("stationary_stderr");
  const auto rows = [&result, width](const RowSink& sink) {
    for (std::size_t box = 0; box < result.stationary.size(); ++box) {
      std::vector<Cell> row = box_cells(result.grid, box);
      row.emplace_back(result.stationary[box]);
      for (const Mode& mode : std::span(result.modes).subspan(1)) {
        row.insert(row.end(), {mode.eigenfunction[box].real(), mode.eigenfunction[box].imag()});
      }
      row.resize(width, not_a_number);  // with few boxes there are fewer modes than were asked for
      row.emplace_back(result.stationary_error[box]);
      sink(row);
    }
  };
  return {"boxes", columns, rows, dimensions};
}

Table saved_transitions(const BoxModel& result, bool is_exact) {
  const auto rows = [&result, is_exact](const RowSink& sink) {
    for (std::size_t box = 0; box < result.counts.size(); ++box) {
      for (const CountEntry& entry : result.counts[box]) {
        sink({static_cast<std::int64_t>(box), static_cast<std::int64_t>(entry.column()),
              is_exact ? Cell(entry.count()) : Cell(static_cast<std::int64_t>(entry.count()))});
      }
    }
  };
  return {"transitions", {"from", "to", is_exact ? "probability" : "count"}, rows};
}

}  // namespace

Report describe_transfer(const Model& model, const BoxModel& result, const TransferOptions& options) {
  Report report;
  const std::size_t boxes = result.grid.size();
  const std::string runs = options.is_exact
                               ? fmt::format("the lag {}, by {}", rounded(options.lag), title_of(options.equation.kind))
                               : fmt::format("{} of length {} from each, by {}", counted(options.runs, "run"),
                                             rounded(options.lag), method_title(model, options.engine));
  report.headline = fmt::format("{}: {} {}, {}", model.name, boxes, boxes == 1 ? "box" : "boxes", runs);
  report.document = [&] { return transfer_document(model, result, options); };
  report.shown = {shown_spectrum(result, options), shown_marginals(result)};
  if (options.is_exact || !std::isnan(result.reversibility.p_value))
    report.shown.push_back(shown_reversibility(result.reversibility, options.is_exact));
  report.saved = {saved_eigenvalues(result), saved_boxes(result, options.eigenvalues),
                  saved_transitions(result, options.is_exact)};
  report.matrices.push_back({"counts", result.counts, !options.is_exact});
  add_figures(report, result);
  add_sets_and_lags(report, result, options.lag);
  if (result.paths) add_paths(report, result.grid, *result.paths, options);
  if (result.fokker_planck) report.shown.push_back(shown_grid(*result.fokker_planck));
  report.warnings = result.diagnostics.warnings;
  return report;
}

}  // namespace shoal::report
