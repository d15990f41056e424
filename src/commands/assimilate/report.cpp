#include "src/commands/assimilate/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/fit.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/describe/panels.hpp"
#include "src/commands/describe/stepping_figures.hpp"
#include "src/commands/describe/stepping_report.hpp"

namespace shoal::report {
namespace {

constexpr auto summary_keys = std::to_array<std::pair<const char*, double PosteriorSummary::*>>({
    {"mean", &PosteriorSummary::mean},
    {"sd", &PosteriorSummary::sd},
    {"stderr", &PosteriorSummary::standard_error},
    {"rhat", &PosteriorSummary::rhat},
    {"ess", &PosteriorSummary::effective_size},
});

Json with_summary(Json object, const PosteriorSummary& summary) {
  for (const auto& [key, member] : summary_keys) append(object, key, summary.*member);
  return object;
}

std::vector<Cell> summary_row(std::vector<Cell> row, const PosteriorSummary& summary) {
  for (const auto& [key, member] : summary_keys) row.emplace_back(summary.*member);
  return row;
}

std::vector<std::string> summary_columns(std::vector<std::string> columns) {
  for (const auto& [key, member] : summary_keys) columns.emplace_back(key);
  return columns;
}

std::string rounded_text(double x, int decimals, std::string_view unit = "") {
  return std::isnan(x) ? "-" : fmt::format("{:.{}f}{}", x, decimals, unit);
}

class AssimilationView {
 public:
  AssimilationView(const Model& model, const Assimilation& result, Sampler sampler)
      : model_(model),
        rules_(model.get<abm::Rules>()),
        result_(result),
        sampler_(sampler),
        featured_(shown_names(model)) {
    featured_.resize(std::min(featured_.size(), Panels::most_panels));
    for (int time = 0; time <= result.steps; ++time) times_.push_back(time);
    for (const Quantity& observable : model.observables) names_.push_back(observable.name);
  }

  [[nodiscard]] Json document() const {
    Json document = {{"method", sampler_ == Sampler::flip ? "flip" : "pivot"},
                     {"limit", name_of(rules_.limit)},
                     {"observations", result_.observations.size()},
                     {"samples", result_.samples},
                     {"burn_in", result_.burn_in},
                     {"mixed", result_.has_mixed},
                     {"max_rhat", result_.worst_rhat},
                     {"chains", chains()},
                     {"log_posterior", with_summary(Json::object(), result_.log_posterior)}};
    if (!result_.origin.empty()) append(document, "origin", result_.origin);
    if (result_.fit) append(document, "fit", fit_document(*result_.fit));
    append(document, "times", times_);
    for (const auto& key : summary_keys) {
      append(document, key.first, by_name_and_time(names_, times_.size(), [&](std::size_t k, std::size_t q) {
               return observable(k, q).*key.second;
             }));
    }
    Json occupancy = Json::array();
    for_each_cell([&](int time, const abm::Tags& tags, const PosteriorSummary& summary) {
      occupancy.push_back(with_summary(tagged_object(rules_, time, tags), summary));
    });
    append(document, "occupancy", std::move(occupancy));
    Json paths = Json::array();
    for (const SampledTrajectory& path : result_.paths) paths.push_back(weighed(path));
    append(document, "paths", std::move(paths));
    append(document, "most_probable", weighed(result_.most_probable));
    return document;
  }

  [[nodiscard]] Table saved_occupancy() const {
    const auto rows = [view = *this](const RowSink& sink) {
      view.for_each_cell([&](int time, const abm::Tags& tags, const PosteriorSummary& summary) {
        sink(summary_row(tagged_cells(time, tags), summary));
      });
    };
    const bool is_grid = std::ranges::all_of(rules_.states, [](const abm::AgentState& state) {
      return std::ranges::count(state.tags.values, std::optional<long>()) == 0;
    });
    const std::vector<std::string> columns = tagged_columns(rules_, rules_.states.front().tags, {}, {});
    return {"occupancy", summary_columns(columns), rows, is_grid ? columns : std::vector<std::string>()};
  }

  void statistics(const RowSink& sink) const {
    for (std::size_t k = 0; k < times_.size(); ++k) {
      for (std::size_t q = 0; q < names_.size(); ++q)
        sink(summary_row({static_cast<std::int64_t>(k), names_[q]}, observable(k, q)));
    }
  }

  void mixing(const RowSink& sink) const {
    const auto put = [&](const std::string& name, const PosteriorSummary& s) {
      sink({name, Estimate{s.mean, s.standard_error}, rounded_text(s.rhat, 3), rounded_text(s.effective_size, 0)});
    };
    put("log posterior", result_.log_posterior);
    for (const std::size_t q : featured_)
      put(fmt::format("{} at the time {}", name(q), result_.steps), reported(result_.steps, q));
    const auto noisiest = static_cast<std::size_t>(
        std::ranges::max_element(result_.occupancy, {}, &PosteriorSummary::standard_error) - result_.occupancy.begin());
    put(fmt::format("{} at the time {} (the largest error)", model_.species[noisiest % rules_.states.size()].name,
                    noisiest / rules_.states.size()),
        result_.occupancy[noisiest]);
  }

  void accounts(const RowSink& sink) const {
    for (std::int64_t k = 0; k < std::ssize(result_.chains); ++k) {
      const ChainSummary& chain = result_.chains[k];
      std::vector<Cell> row{k, rounded_text(chain.temperature, 3), rounded_text(100 * chain.infeasible_share, 0, "%"),
                            rounded_text(100 * chain.acceptance, 0, "%")};
      if (sampler_ == Sampler::flip) row.emplace_back(rounded_text(100 * chain.path_acceptance, 0, "%"));
      sink(row);
    }
  }

  [[nodiscard]] std::vector<Figure> figures() const {
    std::vector<Figure> figures = occupancy_maps(
        rules_, times_, [&](std::size_t k, std::size_t state) { return cell(k, state).mean; }, result_.observations);
    std::ranges::move(curves(), std::back_inserter(figures));
    std::vector<std::span<const double>> traces;
    for (const ChainSummary& chain : result_.chains) traces.emplace_back(chain.log_posterior);
    figures.push_back(trace_figure("log posterior", "draw", traces));
    if (result_.fit) add_fit_figures(*result_.fit, figures);
    return figures;
  }

  [[nodiscard]] std::vector<Figure> curves() const {
    std::vector<Figure> figures;
    for (const std::size_t q : featured_) {
      const bool is_count = std::ranges::count(rules_.kinds, name(q)) > 0;
      Series band{.subject = name(q)};
      for (std::size_t k = 0; k < times_.size(); ++k) {
        const PosteriorSummary& s = reported(k, q);
        band.add(times_[k], s.mean, is_count ? std::max(s.mean - s.sd, 0.0) : s.mean - s.sd, s.mean + s.sd);
      }
      figures.push_back({.name = "posterior",
                         .caption = name(q) + " given the data: its mean, and one standard deviation to each side.",
                         .x = {.label = "time", .is_whole = true},
                         .y = {name(q)},
                         .series = {std::move(band)}});
    }
    return figures;
  }

  [[nodiscard]] std::vector<Measure> measures() const {
    std::vector<Measure> values;
    for (const std::size_t q : featured_) {
      const PosteriorSummary& last = reported(result_.steps, q);
      values.push_back({fmt::format("mean of {} at the end", name(q)), {last.mean, last.standard_error}});
    }
    if (result_.fit) add_fit_measures(*result_.fit, values);
    return values;
  }

  [[nodiscard]] Table shown_means() const {
    Statistics course{.names = {}, .summaries = std::vector<std::vector<Summary>>(times_.size())};
    for (const std::size_t q : shown_names(model_)) {
      course.names.push_back(name(q));
      for (std::size_t k = 0; k < times_.size(); ++k)
        course.summaries[k].push_back({reported(k, q).mean, reported(k, q).sd});
    }
    const std::string when = result_.origin.empty() ? "" : ", in days since " + result_.origin;
    return shown_course("Mean ± sd given the data" + when, course, times_, &Summary::sd);
  }

 private:
  [[nodiscard]] const PosteriorSummary& observable(std::size_t k, std::size_t q) const {
    return result_.observables[(k * names_.size()) + q];
  }
  [[nodiscard]] const PosteriorSummary& cell(std::size_t k, std::size_t state) const {
    return result_.occupancy[(k * rules_.states.size()) + state];
  }

  /// The posterior of a reported name: a state or, after those, an observable.
  [[nodiscard]] const PosteriorSummary& reported(std::size_t k, std::size_t q) const {
    return q < rules_.states.size() ? cell(k, q) : observable(k, q - rules_.states.size());
  }
  [[nodiscard]] const std::string& name(std::size_t q) const {
    return q < rules_.states.size() ? model_.species[q].name : names_[q - rules_.states.size()];
  }

  void for_each_cell(const std::function<void(int, const abm::Tags&, const PosteriorSummary&)>& visit) const {
    for (int time = 0; time <= result_.steps; ++time) {
      for (std::size_t state = 0; state < rules_.states.size(); ++state)
        visit(time, rules_.states[state].tags, cell(time, state));
    }
  }

  [[nodiscard]] Json chains() const {
    Json list = Json::array();
    for (const ChainSummary& chain : result_.chains) {
      list.push_back({{"temperature", chain.temperature},
                      {"infeasible_share", chain.infeasible_share},
                      {"acceptance", chain.acceptance}});
      if (sampler_ == Sampler::flip) list.back()["path_acceptance"] = chain.path_acceptance;
    }
    return list;
  }

  [[nodiscard]] Json weighed(const SampledTrajectory& path) const {
    return {{"log_posterior", path.log_posterior}, {"agents", action_counts_of(model_, path.action_counts)}};
  }

  const Model& model_;
  const abm::Rules& rules_;
  const Assimilation& result_;
  Sampler sampler_;
  std::vector<std::size_t> featured_;
  std::vector<double> times_;
  std::vector<std::string> names_;  ///< of the observables
};

}  // namespace

Report describe_assimilation(const Model& model, const Assimilation& result, const AssimilateOptions& options,
                             Extent extent) {
  const AssimilationView view(model, result, options.sampler);
  const bool flips = options.sampler == Sampler::flip;
  const char* const flipping = options.path_share > 0 ? "flips and path moves" : "flips";
  Report report{
      .headline = fmt::format("{}: trajectories sampled by {}", model.name, flips ? flipping : "ordered pivots"),
      .document = std::bind_front(&AssimilationView::document, view),
      .figures = std::bind_front(&AssimilationView::figures, view),
      .curves = std::bind_front(&AssimilationView::curves, view),
      .measures = std::bind_front(&AssimilationView::measures, view),
      .warnings = result.warnings};
  if (extent == Extent::full) report.shown.push_back(view.shown_means());
  report.shown.push_back({extent == Extent::full
                              ? fmt::format("Mixing, over {} of {}; --out or --json gives the occupancy of every state",
                                            counted(result.samples, "sample"), counted(result.chains.size(), "chain"))
                              : "Mixing",
                          {"quantity", "mean ± standard error", "R-hat", "effective samples"},
                          std::bind_front(&AssimilationView::mixing, view)});
  std::vector<std::string> columns{"chain", "temperature", "infeasible", flips ? "flips accepted" : "pivots accepted"};
  if (flips) columns.emplace_back("path moves accepted");
  if (extent == Extent::full) report.shown.push_back({"", columns, std::bind_front(&AssimilationView::accounts, view)});

  report.saved.push_back(view.saved_occupancy());
  report.saved.push_back(
      {"statistics", summary_columns({"time", "name"}), std::bind_front(&AssimilationView::statistics, view)});
  std::vector<const abm::Trajectory*> paths;
  for (const SampledTrajectory& path : result.paths) paths.push_back(&path.action_counts);
  report.saved.push_back(saved_trajectories(model, "paths", std::move(paths), true));
  report.saved.push_back(saved_trajectories(model, "most_probable", {&result.most_probable.action_counts}, false));
  report.saved.push_back(saved_observations(model, result.observations));
  if (result.fit) add_fit_tables(report, *result.fit);
  return report;
}

}  // namespace shoal::report
