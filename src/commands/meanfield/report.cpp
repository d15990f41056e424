#include "src/commands/meanfield/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/model/agents/population.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/agents_report.hpp"
#include "src/commands/describe/course.hpp"
#include "src/commands/describe/course_figures.hpp"
#include "src/commands/describe/fixed_points.hpp"
#include "src/commands/describe/method.hpp"
#include "src/commands/meanfield/figures.hpp"

namespace shoal::report {
namespace {

class MeanFieldView {
 public:
  MeanFieldView(const Model& model, const Approximation& result, const MeanFieldOptions& options)
      : model_(model),
        result_(result),
        field_(result.field),
        names_(field_.statistics.names),
        times_(options.times),
        order_(options.order),
        has_pairs_(options.closure == Closure::pair) {}

  [[nodiscard]] std::string headline() const {
    std::string text =
        fmt::format("{}: the {}", model_.name, model_.traits().in_discrete_time ? "averaged equation" : "mean field");
    if (has_pairs_) text = fmt::format("{}: the pair approximation", model_.name);
    if (!model_.traits().in_discrete_time && !field_.fast_species.empty())
      text += fmt::format(", averaged over {}", counted(field_.fast_states.size(), "fast state"));
    if (cells() > 0) text += fmt::format(" of the graphon, on {}", counted(cells(), "cell"));
    if (order_ > 0) text += fmt::format(", refined to order {}", order_);
    if (result_.simulation != nullptr)
      text += fmt::format(", beside {} of {}", counted(result_.runs, "run"), method_title(model_, result_.engine));
    return text;
  }

  [[nodiscard]] Json document() const {
    Json document = {{"order", order_}};
    if (has_pairs_) append(document, "closure", "pair");
    if (cells() > 0) append(document, "cells", cells());
    if (!times_.empty()) append(document, "times", std::vector(times_.begin(), times_.end()));
    append(document, "mean", of_summaries(field_.statistics, &Summary::mean));
    if (order_ > 0) add_corrections(document);
    if (!field_.covariances.empty()) {
      append(document, "species", names_of(field_.slow_species));
      append(document, "covariance", times_.empty() ? Json(field_.covariances[0]) : Json(field_.covariances));
    }
    if (!field_.fixed_points.empty()) add_steady_keys(document);
    if (const Statistics* simulation = result_.simulation) {
      Json own = method_keys(model_, result_.engine, simulation->diagnostics);
      append(own, "runs", result_.runs);
      append(own, "mean", of_summaries(*simulation, &Summary::mean));
      append(own, "sd", of_summaries(*simulation, &Summary::sd));
      append(own, "stderr", of_summaries(*simulation, &Summary::standard_error));
      append(document, "simulation", std::move(own));
    }
    return document;
  }

  /// Observables first where the species are many, since a terminal shows only the first rows.
  [[nodiscard]] Table shown_end() const {
    std::vector<std::string> columns{"name"};
    if (order_ > 0) columns.emplace_back("mean field");
    if (order_ > 1) columns.emplace_back("order 1");
    columns.emplace_back("mean");
    if (order_ > 0) columns.emplace_back("sd");
    if (result_.simulation != nullptr) columns.insert(columns.end(), {"simulated mean", "simulated sd"});
    const auto rows = [view = *this](const RowSink& sink) {
      const std::size_t first = view.model_.species.size() > 20 ? view.model_.species.size() : 0;
      for (std::size_t k = 0; k < view.names_.size(); ++k) sink(view.shown_row((first + k) % view.names_.size()));
    };
    return {times_.empty() ? "In the steady state" : fmt::format("At time {}", rounded(times_.back())), columns, rows};
  }

  [[nodiscard]] Table shown_peaks() const {
    return {"Power spectra", {"name", "peak frequency", "density there"}, [&field = field_](const RowSink& sink) {
              for (std::size_t q = 0; q < field.spectra.size(); ++q) {
                const auto peak = std::ranges::max_element(field.spectra[q]);
                if (*peak > 0)
                  sink({field.statistics.names[q], field.frequencies[peak - field.spectra[q].begin()], *peak});
              }
            }};
  }

  [[nodiscard]] Table covariances(std::size_t first_row) const {
    const auto rows = [view = *this, first_row](const RowSink& sink) {
      const std::vector<int>& slow = view.field_.slow_species;
      for (std::size_t k = first_row; k < view.field_.covariances.size(); ++k) {
        for (std::size_t cell = 0; cell < slow.size() * slow.size(); ++cell) {
          const std::size_t i = cell / slow.size();
          const std::size_t j = cell % slow.size();
          sink(led_by_time(view.times_, k,
                           {view.names_[slow[i]], view.names_[slow[j]], view.field_.covariances[k][i][j]}));
        }
      }
    };
    return {"covariance", led_by_time(times_, {"species", "other", "covariance"}), rows,
            led_by_time(times_, {"species", "other"})};
  }

  [[nodiscard]] std::vector<Table> saved() const {
    std::vector<Table> tables{statistics()};
    if (!field_.covariances.empty()) tables.push_back(covariances(0));
    if (!field_.fixed_points.empty()) tables.push_back(saved_fixed_points(model_, field_.fixed_points));
    if (!field_.spectra.empty()) {
      tables.push_back({"power",
                        {"frequency", "name", "density"},
                        [&field = field_](const RowSink& sink) {
                          for (std::size_t f = 0; f < field.frequencies.size(); ++f) {
                            for (std::size_t q = 0; q < field.spectra.size(); ++q)
                              sink({field.frequencies[f], field.statistics.names[q], field.spectra[q][f]});
                          }
                        },
                        {"frequency", "name"}});
    }
    if (times_.empty() && !field_.fast_species.empty()) {
      tables.push_back(
          {"fast_states", {"state", "counts", "probability"}, [&model = model_, &field = field_](const RowSink& sink) {
             for (std::int64_t y = 0; y < std::ssize(field.fast_distribution); ++y)
               sink({y, fast_state_label(model, field, y), field.fast_distribution[y]});
           }});
    }
    if (field_.timescale_terms) {
      tables.push_back(
          {"terms", {"name", "V", "T", "S"}, [&field = field_, &terms = *field_.timescale_terms](const RowSink& sink) {
             for (std::size_t i = 0; i < terms.v.size(); ++i)
               sink({field.statistics.names[field.slow_species[i]], terms.v[i], terms.t[i], terms.s[i]});
           }});
    }
    return tables;
  }

 private:
  [[nodiscard]] std::size_t cells() const { return population_of(model_).cell_size ? population_of(model_).size : 0; }

  [[nodiscard]] Json of_summaries(const Statistics& statistics, double Summary::* member) const {
    return by_name_and_time(names_, times_.size(),
                            [&](std::size_t k, std::size_t q) { return statistics.summaries[k][q].*member; });
  }

  [[nodiscard]] Json of_terms(int order, double divisor = 1) const {
    return by_name_and_time(names_, times_.size(),
                            [&](std::size_t k, std::size_t q) { return field_.terms[k][q].at(order) / divisor; });
  }

  [[nodiscard]] std::vector<std::string> names_of(std::span<const int> species) const {
    std::vector<std::string> names;
    for (const int i : species) names.push_back(names_[i]);
    return names;
  }

  void add_corrections(Json& document) const {
    append(document, "sd", of_summaries(field_.statistics, &Summary::sd));
    append(document, "mean_field", of_terms(0));
    append(document, "first_correction", of_terms(1));
    if (order_ > 1) append(document, "second_correction", of_terms(2));
    if (const std::optional<double> step = model_.step_length()) append(document, "bias", of_terms(1, *step));
  }

  void add_steady_keys(Json& document) const {
    append(document, "fixed_points", fixed_points_of(model_, field_.fixed_points));
    append(document, "fixed_point", field_.chosen);
    if (!field_.spectra.empty()) {
      append(document, "frequencies", field_.frequencies);
      append(document, "spectrum",
             by_name_and_time(names_, 0, [&](std::size_t, std::size_t q) { return field_.spectra[q]; }));
    }
    if (!field_.fast_species.empty()) {
      append(document, "fast",
             {{"species", names_of(field_.fast_species)},
              {"states", field_.fast_states},
              {"probabilities", field_.fast_distribution}});
    }
    if (!field_.timescale_terms) return;
    const TimescaleTerms& terms = *field_.timescale_terms;
    Json own;
    for (const auto& [key, values] : {std::pair("V", &terms.v), {"T", &terms.t}, {"S", &terms.s}}) {
      append(own, key,
             by_name_and_time(names_of(field_.slow_species), 0,
                              [values = values](std::size_t, std::size_t i) { return (*values)[i]; }));
    }
    if (!field_.covariances.empty()) own.update({{"W", terms.w}, {"U", terms.u}});
    append(document, "terms", std::move(own));
  }

  [[nodiscard]] std::vector<Cell> shown_row(std::size_t q) const {
    const MeanField::Terms& terms = field_.terms.back()[q];
    const Summary& summary = field_.statistics.summaries.back()[q];
    std::vector<Cell> row{names_[q]};
    if (order_ > 0) row.emplace_back(terms[0]);
    if (order_ > 1) row.emplace_back(terms[0] + terms[1]);
    row.emplace_back(summary.mean);
    if (order_ > 0) row.emplace_back(summary.sd);
    if (result_.simulation == nullptr) return row;
    const Summary& sampled = result_.simulation->summaries.back()[q];
    row.insert(row.end(), {Estimate{sampled.mean, sampled.standard_error}, sampled.sd});
    return row;
  }

  [[nodiscard]] std::vector<Cell> saved_row(std::size_t k, std::size_t q) const {
    const Summary& summary = field_.statistics.summaries[k][q];
    std::vector<Cell> row{names_[q], summary.mean};
    if (order_ > 0) row.emplace_back(summary.sd);
    for (int order = 0; order_ > 0 && order <= order_; ++order) row.emplace_back(field_.terms[k][q].at(order));
    if (result_.simulation != nullptr) {
      const Summary& sampled = result_.simulation->summaries[k][q];
      row.insert(row.end(), {sampled.mean, sampled.sd, sampled.standard_error});
    }
    return led_by_time(times_, k, std::move(row));
  }

  [[nodiscard]] Table statistics() const {
    std::vector<std::string> columns{"name", "mean"};
    if (order_ > 0) columns.insert(columns.end(), {"sd", "mean_field", "first_correction"});
    if (order_ > 1) columns.emplace_back("second_correction");
    if (result_.simulation != nullptr)
      columns.insert(columns.end(), {"simulated_mean", "simulated_sd", "simulated_stderr"});
    const auto rows = [view = *this](const RowSink& sink) {
      for (std::size_t k = 0; k < view.field_.terms.size(); ++k) {
        for (std::size_t q = 0; q < view.names_.size(); ++q) sink(view.saved_row(k, q));
      }
    };
    return {"statistics", led_by_time(times_, columns), rows, led_by_time(times_, {"name"})};
  }

  const Model& model_;
  const Approximation& result_;
  const MeanField& field_;
  const std::vector<std::string>& names_;
  Times times_;
  int order_;
  bool has_pairs_;
};

}  // namespace

Report describe_meanfield(const Model& model, const Approximation& result, const MeanFieldOptions& options,
                          Extent extent) {
  static const Detail no_detail;
  const MeanField& field = result.field;
  const MeanFieldView view(model, result, options);
  Report report{.headline = view.headline(), .saved = view.saved(), .warnings = field.warnings};
  if (result.simulation != nullptr) {
    std::ranges::copy(result.simulation->diagnostics.warnings, std::back_inserter(report.warnings));
    if (const auto gap = warning_of_gap(field.statistics, *result.simulation, options.times))
      report.warnings.push_back(*gap);
  }
  report.document = [view] { return view.document(); };
  if (extent == Extent::full && options.times.size() > 1)
    report.shown.push_back(shown_course("Mean", field.statistics, options.times));
  if (extent == Extent::full && !field.fixed_points.empty())
    report.shown.push_back(shown_fixed_points(model, field.fixed_points, field.chosen));
  report.shown.push_back(view.shown_end());
  const bool has_slow = !field.slow_species.empty();
  if (has_slow && !field.covariances.empty())
    report.shown.emplace_back(view.covariances(field.covariances.size() - 1)).name = "Covariance";
  if (has_slow && !field.spectra.empty()) report.shown.push_back(view.shown_peaks());

  add_figures(report, model, field.statistics, options.times, no_detail, Method::sde);
  report.figures = [&, means = report.figures] {
    std::vector<Figure> figures = means();
    std::vector<Figure> comparisons = comparison_figures(model, result, options);
    figures.insert(result.simulation != nullptr ? figures.begin() : figures.end(), comparisons.begin(),
                   comparisons.end());
    std::ranges::move(detail_figures(model, field), std::back_inserter(figures));
    return figures;
  };
  report.curves = [&, means = report.curves] {
    std::vector<Figure> figures = means();
    std::ranges::move(power_figures(model, field), std::back_inserter(figures));
    return figures;
  };
  add_agent_probabilities(report, model, field.statistics.agents, options.times);
  if (result.simulation != nullptr) {
    add_agent_probabilities(report, *result.simulated_model, result.simulation->agents, options.times,
                            Standing::beside);
  }
  return report;
}

}  // namespace shoal::report
