#include "src/commands/master/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/methods/projection/truncation.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/agents_report.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/course_figures.hpp"
#include "src/commands/describe/grid.hpp"
#include "src/commands/describe/marginals.hpp"
#include "src/commands/describe/method.hpp"
#include "src/report/terminal.hpp"

namespace shoal::report {
namespace {

/// Each probability over the width of its cell, which reaches halfway to the next values.
std::vector<double> densities_of(const Marginal& law) {
  std::vector<double> densities;
  for (std::size_t k = 0; k < law.values.size(); ++k) {
    const double width = law.values[std::min(k + 1, law.values.size() - 1)] - law.values[k > 0 ? k - 1 : 0];
    densities.push_back(2 * law.probabilities[k] / width);
  }
  return densities;
}

class MasterView {
 public:
  MasterView(const Model& model, const MasterSolution& result, Times times)
      : model_(model), result_(result), names_(result.statistics.names), times_(times) {}

  [[nodiscard]] Json document() const {
    Json document = {{"states", result_.states.size()},
                     {"bounds", bounds_of(result_.bounds)},
                     {"truncation_error", result_.truncation_error}};
    add_equation_keys(result_.fokker_planck, document);
    if (!times_.empty()) append(document, "times", std::vector(times_.begin(), times_.end()));
    const auto add = [&](const char* key, auto read) {
      append(document, key, by_name_and_time(names_, times_.size(), [&](std::size_t k, std::size_t q) {
               return read(result_.marginals[k][q]);
             }));
    };
    add("mean", [](const Marginal& law) { return law.summary.mean; });
    add("sd", [](const Marginal& law) { return law.summary.sd; });
    add("distributions", [&](const Marginal& law) {
      Json keys{{"values", law.values}, {"probabilities", law.probabilities}};
      if (result_.fokker_planck) keys["densities"] = densities_of(law);
      return keys;
    });
    return document;
  }

  void shown_end(const RowSink& sink) const {
    for (std::size_t q = 0; q < names_.size(); ++q) {
      const Marginal& law = result_.marginals.back()[q];
      const Binned binned(law, names_[q], 50);
      const auto inside = [&](double value) { return binned.bin_of(value).has_value(); };
      std::vector<double> shown;
      std::ranges::copy_if(law.values, std::back_inserter(shown), inside);
      std::vector<Cell> row{names_[q], law.summary.mean, law.summary.sd};
      if (!shown.empty()) row.insert(row.end(), {shown.front(), sparkline(binned.probabilities), shown.back()});
      sink(row);
    }
  }

  void statistics(const RowSink& sink) const {
    for (std::size_t k = 0; k < result_.marginals.size(); ++k) {
      for (std::size_t q = 0; q < names_.size(); ++q) {
        const Summary& summary = result_.marginals[k][q].summary;
        sink(led_by_time(times_, k, {names_[q], summary.mean, summary.sd}));
      }
    }
  }

  [[nodiscard]] std::vector<std::string> state_columns() const {
    std::vector<std::string> columns;
    for (std::size_t i = 0; i < result_.states[0].size(); ++i) columns.push_back(model_.state_entry(i).name);
    std::string last = "probability";
    while (std::ranges::count(columns, last) > 0) last += '_';
    columns.push_back(last);
    return columns;
  }

  void states(const RowSink& sink) const {
    for (std::size_t state = 0; state < result_.probabilities.size(); ++state) {
      std::vector<Cell> row(result_.states[state].begin(), result_.states[state].end());
      row.emplace_back(result_.probabilities[state]);
      if (result_.probabilities[state] > 0) sink(row);
    }
  }

  /// The distributions of the first few names, at up to so many times.
  [[nodiscard]] std::vector<Figure> laws(std::size_t most_times) const {
    const std::size_t outputs = result_.marginals.size();
    const std::size_t count = std::clamp<std::size_t>(outputs - 1, 1, most_times);
    std::vector<std::size_t> shown;
    for (std::size_t k = 1; k <= count; ++k) shown.push_back(k * (outputs - 1) / count);
    std::vector<Figure> figures;
    for (std::size_t q = 0; q < std::min<std::size_t>(names_.size(), 8); ++q) {
      figures.push_back(marginal_figure(result_.marginals, q, names_[q], times_, shown,
                                        q < model_.species.size() && !result_.fokker_planck));
    }
    return figures;
  }

  /// The joint distribution of the first two free species.
  [[nodiscard]] std::optional<Figure> joint_law() const {
    const std::vector<int> free = free_species(model_);
    if (free.size() < 2) return std::nullopt;
    const Binned across(result_.marginals.back()[free[0]], names_[free[0]], 150);
    const Binned up(result_.marginals.back()[free[1]], names_[free[1]], 150);
    const Grid grid{{across.axis, up.axis}};
    std::vector<double> cells(grid.size());
    for (std::size_t state = 0; state < result_.probabilities.size(); ++state) {
      const std::optional<std::size_t> x = across.bin_of(result_.states[state][free[0]]);
      const std::optional<std::size_t> y = up.bin_of(result_.states[state][free[1]]);
      if (x && y) cells[(*x * up.axis.count) + *y] += result_.probabilities[state];
    }
    const std::string caption =
        fmt::format("The joint distribution of {} and {} {}.", across.axis.name, up.axis.name, at_last(times_));
    return with_fitting_colours(heat_map(grid, "distribution", caption, "probability", cells));
  }

 private:
  const Model& model_;
  const MasterSolution& result_;
  const std::vector<std::string>& names_;
  Times times_;
};

}  // namespace

Report describe_master(const Model& model, const MasterSolution& result, const MasterOptions& options, Extent extent) {
  static const Detail no_detail;
  const Times times = options.times;
  const MasterView view(model, result, times);
  Report report{.headline = model.name + ": " + title_of(options.equation.kind), .warnings = result.warnings};
  report.document = [view] { return view.document(); };
  if (extent == Extent::full && times.size() > 1)
    report.shown.push_back(shown_course("Mean", result.statistics, times));
  report.shown.push_back({times.empty() ? "In the long run" : fmt::format("At time {}", rounded(times.back())),
                          {"name", "mean", "sd", "from", "distribution", "to"},
                          std::bind_front(&MasterView::shown_end, view)});
  report.shown.push_back({"", {"states", "bounds", "probability lost"}, [&result](const RowSink& sink) {
                            sink({static_cast<std::int64_t>(result.states.size()),
                                  result.bounds.empty() ? "none" : describe(result.bounds), result.truncation_error});
                          }});
  if (result.fokker_planck) report.shown.push_back(shown_grid(*result.fokker_planck));
  report.saved = {{"statistics", led_by_time(times, {"name", "mean", "sd"}),
                   std::bind_front(&MasterView::statistics, view), led_by_time(times, {"name"})},
                  saved_marginals(result.marginals, result.statistics.names, times),
                  {"states", view.state_columns(), std::bind_front(&MasterView::states, view)}};
  add_figures(report, model, result.statistics, times, no_detail, Method::ssa);
  report.figures = [view, means = report.figures, has_course = times.size() > 1] {
    std::vector<Figure> figures = has_course ? means() : std::vector<Figure>();
    std::ranges::move(view.laws(4), std::back_inserter(figures));
    if (std::optional<Figure> joint = view.joint_law()) figures.push_back(std::move(*joint));
    return figures;
  };
  report.curves = [view, means = report.curves] {
    std::vector<Figure> figures = means();
    std::ranges::move(view.laws(1), std::back_inserter(figures));
    return figures;
  };
  add_agent_probabilities(report, model, result.statistics.agents, options.times);
  return report;
}

}  // namespace shoal::report
