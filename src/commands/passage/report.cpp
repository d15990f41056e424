#include "src/commands/passage/report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/grid.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/passage/figures.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

constexpr std::array quantile_levels{0.05, 0.25, 0.5, 0.75, 0.95};

/// A quantile of the first-passage time, or NaN if that run was censored.
double arrival_quantile(const Arrivals& arrivals, double level) {
  const Arrival arrival = arrivals.first[static_cast<std::size_t>(level * static_cast<double>(arrivals.first.size()))];
  return arrival.ending == Ending::none ? not_a_number : arrival.time;
}

Cell cell_of(const WideEstimate& estimate) {
  if (estimate.value.is_zero() || std::isnormal(estimate.value.value()))
    return Estimate{estimate.value.value(), estimate.error()};
  return estimate.value.text() +
         (estimate.relative_error > 0 ? fmt::format(" ± {:.2g}%", 100 * estimate.relative_error) : "");
}

class PassageView {
 public:
  PassageView(const Model& model, const Passage& result, const PassageOptions& options)
      : model_(model), result_(result), options_(options) {}

  [[nodiscard]] std::string method() const {
    constexpr std::array names{"exact", "", "boxes", "splitting"};
    if (result_.method != PassageMethod::direct) return names.at(static_cast<std::size_t>(result_.method));
    return method_keys(model_, options_.engine, {})["method"];
  }

  [[nodiscard]] double log_mean() const {
    return result_.is_infinite ? std::numeric_limits<double>::infinity() : result_.mean.value.log();
  }
  [[nodiscard]] Estimate mean() const {
    return {result_.is_infinite ? log_mean() : result_.mean.value.value(), result_.mean.error()};
  }
  [[nodiscard]] Estimate rate() const {
    const double size = model_.size.value_or(not_a_number);
    return {log_mean() / size, result_.mean.relative_error / size};
  }
  [[nodiscard]] Estimate committor() const {
    return result_.committor ? Estimate{result_.committor->value.value(), result_.committor->error()}
                             : Estimate{not_a_number, not_a_number};
  }

  [[nodiscard]] Json document() const {
    Json document = result_.method == PassageMethod::exact ? Json::object()
                                                           : method_keys(model_, options_.engine, result_.diagnostics);
    if (result_.method == PassageMethod::boxes || result_.method == PassageMethod::splitting)
      document["stepper"] = Json(document["method"]);
    if (result_.method == PassageMethod::splitting) {  // its many short ensembles keep no such counts
      document.erase("boundary");
      document.erase("rationed_leaps");
    }
    document["method"] = method();
    if (!result_.reason.empty()) document["reason"] = with_flags(result_.reason);
    for (const Quantity& query : model_.queries) document[with_flags(query.place).substr(2)] = query.name;
    document.update({{"mean", mean().value},
                     {"stderr", mean().error},
                     {"log_mean", log_mean()},
                     {"log_stderr", result_.mean.relative_error},
                     {"rate", rate().value}});
    if (result_.committor) {
      document.update({{"committor", committor().value},
                       {"committor_stderr", committor().error},
                       {"log_committor", result_.committor->value.log()}});
    }
    add_method_keys(document);
    if (const std::optional<PassageProfile>& profile = result_.profile) {
      document["profile"] = {{"boxes", axes_of(profile->grid)}, {"log_mean", profile->log_mean}};
      if (result_.committor) document["profile"]["committor"] = profile->committor;
    }
    return document;
  }

  [[nodiscard]] Table shown_answer() const {
    std::vector<std::string> columns{"method", "mean time", "ln(mean)"};
    std::vector<Cell> row{method(), result_.is_infinite ? Cell(log_mean()) : cell_of(result_.mean),
                          Estimate{log_mean(), result_.mean.relative_error}};
    if (model_.size) {
      columns.emplace_back("ln(mean) / size");
      row.emplace_back(rate());
    }
    if (result_.committor) {
      columns.emplace_back("probability that the target is first");
      row.push_back(cell_of(*result_.committor));
    }
    std::string caption = result_.method == PassageMethod::exact ? "Exact" : "Estimate ± standard error";
    if (result_.fokker_planck) caption = "The SDE, by its Fokker-Planck equation";
    if (result_.method == PassageMethod::boxes)
      caption = "Estimate ± sampling error (the bias of the boxes is not in it)";
    return {caption, columns, [row](const RowSink& sink) { sink(row); }};
  }

  [[nodiscard]] Table shown_method() const {
    const auto runs = static_cast<std::int64_t>(result_.runs);
    std::vector<std::string> columns{"states", "bounds", "probability lost"};
    std::vector<Cell> row{static_cast<std::int64_t>(result_.states),
                          result_.bounds.empty() ? "none" : describe(result_.bounds), result_.truncation_error};
    if (result_.method == PassageMethod::boxes) {
      columns = {"runs from each box", "lag", "start"};
      row = {runs, options_.boxes.lag, name_of(options_.boxes.start)};
    } else if (result_.method == PassageMethod::splitting) {
      columns = {"levels", "runs over all levels"};
      row = {static_cast<std::int64_t>(result_.levels.size()), runs};
    } else if (result_.method == PassageMethod::direct) {
      columns = {"runs", "censored", "sd"};
      row = {runs, static_cast<std::int64_t>(result_.arrivals.censored), result_.arrivals.sd};
      for (const double level : quantile_levels) {
        columns.push_back(fmt::format("q{}", level));
        row.emplace_back(arrival_quantile(result_.arrivals, level));
      }
    }
    if (result_.method != PassageMethod::exact && options_.engine.method != Method::ssa) {
      columns.emplace_back("stepper");
      row.emplace_back(method_title(model_, options_.engine));
    }
    const std::string caption =
        result_.reason.empty() ? "" : fmt::format("The method is {} because {}", method(), with_flags(result_.reason));
    return {caption, columns, [row](const RowSink& sink) { sink(row); }};
  }

  [[nodiscard]] Table saved_answer() const {
    const std::vector<Cell> row{
        method(),     mean().value,      mean().error,     log_mean(), result_.mean.relative_error,
        rate().value, committor().value, committor().error};
    return {"passage",
            {"method", "mean", "stderr", "log_mean", "log_stderr", "rate", "committor", "committor_stderr"},
            [row](const RowSink& sink) { sink(row); }};
  }

 private:
  void add_method_keys(Json& document) const {
    if (result_.method == PassageMethod::exact) {
      document.update({{"states", result_.states},
                       {"bounds", bounds_of(result_.bounds)},
                       {"truncation_error", result_.truncation_error}});
      add_equation_keys(result_.fokker_planck, document);
      return;
    }
    document["runs"] = result_.runs;
    if (result_.method == PassageMethod::boxes)
      document.update({{"lag", options_.boxes.lag}, {"start", name_of(options_.boxes.start)}});
    for (const SplittingLevel& level : result_.levels) {
      document["levels"]["progress"].push_back(level.progress);
      document["levels"]["log_chance"].push_back(level.log_probability);
    }
    if (result_.method != PassageMethod::direct) return;
    const Arrivals& arrivals = result_.arrivals;
    document.update({{"until", arrivals.until}, {"censored", arrivals.censored}, {"sd", arrivals.sd}});
    for (const double level : quantile_levels)
      document["quantiles"][fmt::format("{}", level)] = arrival_quantile(arrivals, level);
    const Series survival = survival_of(arrivals);
    document["survival"] = {{"times", survival.x}, {"share", survival.y}};
  }

  const Model& model_;
  const Passage& result_;
  const PassageOptions& options_;
};

Table saved_profile(const PassageProfile& profile) {
  auto [columns, dimensions] = box_columns(profile.grid);
  columns.insert(columns.end(), {"mean", "log_mean", "committor"});
  const auto rows = [&profile](const RowSink& sink) {
    for (std::size_t box = 0; box < profile.log_mean.size(); ++box) {
      std::vector<Cell> row = box_cells(profile.grid, box);
      row.insert(row.end(), {std::exp(profile.log_mean[box]), profile.log_mean[box],
                             profile.committor.empty() ? not_a_number : profile.committor[box]});
      sink(row);
    }
  };
  return {"profile", columns, rows};
}

Table saved_details(const Passage& result) {
  if (result.profile) return saved_profile(*result.profile);
  if (result.method == PassageMethod::splitting) {
    return {"levels", {"progress", "log_chance"}, [&result](const RowSink& sink) {
              for (const SplittingLevel& level : result.levels) sink({level.progress, level.log_probability});
            }};
  }
  return {"arrivals", {"time", "ending"}, [&result](const RowSink& sink) {
            constexpr std::array endings{"censored", "to", "before"};
            for (const Arrival arrival : result.arrivals.first)
              sink({arrival.time, endings.at(static_cast<std::size_t>(arrival.ending))});
          }};
}

}  // namespace

Report describe_passage(const Model& model, const Passage& result, const PassageOptions& options) {
  const PassageView view(model, result, options);
  const Quantity* const before = model.query("`before`"_message);
  Report report{
      .headline = fmt::format("{}: the first-passage time to {}{}", model.name, model.query("`to`"_message)->name,
                              before != nullptr ? ", or to " + before->name : ""),
      .shown = {view.shown_answer(), view.shown_method()},
      .saved = {view.saved_answer(), saved_details(result)},
      .warnings = result.diagnostics.warnings};
  if (result.fokker_planck) report.shown.push_back(shown_grid(*result.fokker_planck));
  report.document = [view] { return view.document(); };
  report.figures = [&result] { return passage_figures(result); };
  report.measures = [view, &model, &result] {
    std::vector<Measure> measures{{"mean time", view.mean()}};
    if (model.size) measures.push_back({"rate ln(mean time) / size", view.rate()});
    if (result.committor) measures.push_back({"probability that the target is first", view.committor()});
    return measures;
  };
  return report;
}

}  // namespace shoal::report
