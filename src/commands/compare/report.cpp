#include "src/commands/compare/report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/method.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

constexpr std::array aspect_keys{"mean_error", "variance_error", "distribution_error"};

const char* verdict_word(const auto& entry) {
  if (!entry.failure.empty()) return "failed";
  return std::array{"yes", "unclear", "no"}.at(static_cast<std::size_t>(entry.verdict));
}

/// An error for a table, or NaN if the method failed.
Estimate error_in(const auto& entry, Sampled error) {
  return entry.failure.empty() ? Estimate{error.value, error.error} : Estimate{not_a_number, not_a_number};
}

double per_second(const MethodResult& entry, std::uint64_t count) {
  return entry.is_sampled() && entry.failure.empty() ? static_cast<double>(count) / entry.seconds : not_a_number;
}

double step_size(const StepRule& step) { return step.dt.value_or(step.tolerance.value_or(not_a_number)); }

/// Timings are not worth more digits.
double to_two_digits(double x) { return std::isfinite(x) ? std::stod(fmt::format("{:.2g}", x)) : x; }

/// Without noise to set its digits, an error gets two. Below 1e-9 it is the solvers' rounding.
Estimate shown_error(const auto& entry, Sampled error) {
  if (error.error == 0) error.value = error.value < 1e-9 ? 0 : to_two_digits(error.value);
  return error_in(entry, error);
}

Json json_of(Sampled sampled) { return {{"value", sampled.value}, {"stderr", sampled.error}}; }
Json json_of(const Threshold& threshold) { return threshold.from ? Json(*threshold.from) : Json(); }

/// The keys that every method has.
Json opening_keys(const auto& entry) {
  Json keys = {{"accurate", verdict_word(entry)}};
  if (entry.step.dt || entry.step.tolerance) keys[entry.step.dt ? "dt" : "tolerance"] = step_size(entry.step);
  if (!entry.failure.empty()) keys["failure"] = with_flags(entry.failure);
  return keys;
}

void add_coupled_tables(const CoupledPaths& paths, Report& report) {
  const std::array distances{std::pair("sde", paths.of_sde), std::pair("meanfield", paths.of_mean_field)};
  report.shown.push_back(
      {fmt::format("The largest distance from the jump process along a coupled path, as a mean over {} runs",
                   paths.runs),
       {"method", "counts"},
       [distances](const RowSink& sink) {
         for (const auto& [name, distance] : distances) sink({name, Estimate{distance.value, distance.error}});
       }});
  report.saved.push_back({"coupled", {"method", "distance", "distance_stderr"}, [distances](const RowSink& sink) {
                            for (const auto& [name, distance] : distances) sink({name, distance.value, distance.error});
                          }});
}

class ComparisonView {
 public:
  ComparisonView(const Comparison& result, const CompareOptions& options) : result_(result), options_(options) {}

  [[nodiscard]] Report report() const {
    Report report{.document = [view = *this] { return view.document(); },
                  .shown = {shown_errors(), shown_costs()},
                  .saved = {saved_methods()},
                  .warnings = result_.warnings};
    const auto warn_of_failures = [&](const auto& methods, std::string_view where) {
      for (const auto& entry : methods) {
        if (!entry.failure.empty())
          report.warnings.push_back(fmt::format("{} failed{}: {}", title_of(entry.approach), where, entry.failure));
      }
    };
    warn_of_failures(result_.methods, "");
    if (const std::optional<CoupledPaths>& paths = result_.coupled) add_coupled_tables(*paths, report);
    if (!result_.operators) return report;
    warn_of_failures(result_.operators->methods, " in the boxes");
    report.shown.push_back(shown_operators(*result_.operators));
    report.saved.push_back(saved_operators(*result_.operators));
    return report;
  }

  /// The keys that depend on the device.
  [[nodiscard]] Json timings() const {
    Json methods = Json::object();
    for (const MethodResult& entry : result_.methods) {
      methods[name_of(entry.approach)] = {{"seconds", entry.seconds},
                                          {"runs_per_second", per_second(entry, entry.runs)},
                                          {"steps_per_second", per_second(entry, entry.steps)},
                                          {"seconds_to_accuracy", entry.seconds_needed()}};
    }
    if (!result_.operators) return methods;
    for (const OperatorResult& entry : result_.operators->methods)
      methods[name_of(entry.approach)]["transfer_seconds"] = entry.seconds;
    return methods;
  }

 private:
  static const char* reference_word(bool is_exact) { return is_exact ? "master" : "ssa"; }
  [[nodiscard]] const char* step_heading() const { return options_.engine.dt ? "dt" : "tolerance"; }

  [[nodiscard]] Json document() const {
    Json document = {
        {"until", options_.until}, {"accuracy", options_.accuracy}, {"reference", reference_word(result_.states > 0)}};
    if (result_.states > 0) document["states"] = result_.states;
    if (result_.states == 0) document["reason"] = with_flags(result_.why_sampled);
    for (const MethodResult& entry : result_.methods) {
      Json& keys = document["methods"][name_of(entry.approach)] = opening_keys(entry);
      if (!entry.failure.empty()) continue;
      if (entry.is_sampled())
        keys.update({{"runs", entry.runs}, {"steps", entry.steps}, {"runs_needed", entry.runs_needed}});
      for (std::size_t aspect = 0; aspect < aspect_count; ++aspect) {
        keys[aspect_keys[aspect]] = json_of(entry.errors[aspect].size);
        keys[aspect_keys[aspect]]["name"] = entry.errors[aspect].name;
      }
    }
    if (const std::optional<CoupledPaths>& paths = result_.coupled) {
      document["coupled"] = {{"runs", paths->runs},
                             {"sde", json_of(paths->of_sde)},
                             {"meanfield", json_of(paths->of_mean_field)},
                             {"path",
                              {{"name", paths->featured},
                               {"times", paths->times},
                               {"ssa", paths->jump},
                               {"sde", paths->sde},
                               {"meanfield", paths->mean_field}}}};
    }
    if (result_.operators && options_.boxes)
      document["transfer"] = operator_keys(*result_.operators, options_.boxes->lag);
    return document;
  }

  static Json operator_keys(const OperatorComparison& operators, double lag) {
    Json document = {{"lag", lag},
                     {"runs", operators.runs},
                     {"reference", reference_word(operators.is_exact)},
                     {"eigenvalues", eigenvalues_of(operators.modes)}};
    for (const OperatorResult& entry : operators.methods) {
      Json& keys = document["methods"][name_of(entry.approach)] = opening_keys(entry);
      if (!entry.failure.empty()) continue;
      keys.update({{"eigenvalues", eigenvalues_of(entry.modes)},
                   {"matrix_error", json_of(entry.matrix_error)},
                   {"eigenvalue_error", json_of(entry.eigenvalue_error)},
                   {"timescale_error", json_of(entry.timescale_error)}});
    }
    return document;
  }

  /// A table with a row for each method. `cells(entry)` gives the cells after its name.
  template <class MethodResults, class Cells>
  static Table table_of(const char* name, std::vector<std::string> columns, const MethodResults& methods, Cells cells) {
    columns.insert(columns.begin(), "method");
    const auto rows = [&methods, cells](const RowSink& sink) {
      for (const auto& entry : methods) {
        std::vector<Cell> row = cells(entry);
        row.emplace(row.begin(), name_of(entry.approach));
        sink(row);
      }
    };
    return {.name = name, .columns = std::move(columns), .rows = rows, .dimensions = {"method"}};
  }

  [[nodiscard]] Table shown_errors() const {
    return table_of("The largest errors: of means in sd, of variances relatively, and of distribution functions",
                    {step_heading(), "against", "mean", "variance", "distribution", "accurate"}, result_.methods,
                    [against = reference_word(result_.states > 0)](const MethodResult& s) -> std::vector<Cell> {
                      return {step_size(s.step),
                              against,
                              shown_error(s, s.errors[0].size),
                              shown_error(s, s.errors[1].size),
                              shown_error(s, s.errors[2].size),
                              verdict_word(s)};
                    });
  }

  [[nodiscard]] Table shown_costs() const {
    return table_of(
        "The costs on this device", {"runs", "runs a second", "million steps a second", "seconds to the accuracy"},
        result_.methods, [](const MethodResult& s) -> std::vector<Cell> {
          return {s.is_sampled() ? static_cast<double>(s.runs) : not_a_number, to_two_digits(per_second(s, s.runs)),
                  to_two_digits(per_second(s, s.steps) / 1e6), to_two_digits(s.seconds_needed())};
        });
  }

  static Table shown_operators(const OperatorComparison& operators) {
    return table_of("The errors of the transfer operator",
                    {"against", "matrix", "eigenvalues", "slowest timescale", "accurate", "seconds"}, operators.methods,
                    [against = reference_word(operators.is_exact)](const OperatorResult& s) -> std::vector<Cell> {
                      return {against,
                              shown_error(s, s.matrix_error),
                              shown_error(s, s.eigenvalue_error),
                              shown_error(s, s.timescale_error),
                              verdict_word(s),
                              to_two_digits(s.seconds)};
                    });
  }

  static void add_error(std::vector<Cell>& row, Estimate error) { row.insert(row.end(), {error.value, error.error}); }

  [[nodiscard]] Table saved_methods() const {
    return table_of(
        "methods",
        {step_heading(), "reference", "accurate", "runs", "steps", "seconds", "seconds_to_accuracy", "mean_error",
         "mean_stderr", "variance_error", "variance_stderr", "distribution_error", "distribution_stderr"},
        result_.methods, [against = reference_word(result_.states > 0)](const MethodResult& s) {
          std::vector<Cell> row{step_size(s.step),
                                against,
                                verdict_word(s),
                                static_cast<std::int64_t>(s.runs),
                                static_cast<std::int64_t>(s.steps),
                                s.seconds,
                                s.seconds_needed()};
          for (const WorstError& error : s.errors) add_error(row, error_in(s, error.size));
          return row;
        });
  }

  [[nodiscard]] Table saved_operators(const OperatorComparison& operators) const {
    return table_of("operators",
                    {std::string("transfer_") + step_heading(), "transfer_reference", "transfer_accurate",
                     "transfer_seconds", "matrix_error", "matrix_stderr", "eigenvalue_error", "eigenvalue_stderr",
                     "timescale_error", "timescale_stderr"},
                    operators.methods, [against = reference_word(operators.is_exact)](const OperatorResult& s) {
                      std::vector<Cell> row{step_size(s.step), against, verdict_word(s), s.seconds};
                      for (const Sampled& error : {s.matrix_error, s.eigenvalue_error, s.timescale_error})
                        add_error(row, error_in(s, error));
                      return row;
                    });
  }

  const Comparison& result_;
  const CompareOptions& options_;
};

/// What depends on the device goes under `run`.
void add_advice(Json& document, const Ladder& ladder, const CompareOptions& options) {
  const Advice& advice = ladder.advice;
  Json timed = {{"parameters", point_keys(ladder.rest)},
                {"text", advice_lines(ladder, options)},
                {"use_sde", advice.sde_cheaper.from.has_value()}};
  if (!ladder.name.empty()) {
    timed["use_sde_from"] = json_of(advice.sde_cheaper);
    Json keys = {{"parameters", point_keys(ladder.rest)},
                 {"size", ladder.name},
                 {"sde_from", json_of(advice.sde_accurate)},
                 {"refined_from", json_of(advice.refined_accurate)},
                 {"meanfield_means_from", json_of(advice.mean_field_has_means)}};
    if (options.boxes) {
      keys["sde_timescale_from"] = json_of(advice.timescale_accurate);
      keys["sde_matrix_exponent"] = advice.matrix_exponent ? json_of(*advice.matrix_exponent) : Json();
    }
    if (options.is_coupled) {
      keys["sde_path_exponent"] = advice.sde_path_exponent ? json_of(*advice.sde_path_exponent) : Json();
      keys["meanfield_path_exponent"] =
          advice.mean_field_path_exponent ? json_of(*advice.mean_field_path_exponent) : Json();
    }
    document["thresholds"].push_back(std::move(keys));
  }
  document["run"]["advice"].push_back(std::move(timed));
}

}  // namespace

Report describe_comparison(const Model& model, std::span<const Comparison> results,
                           const std::vector<SweepPoint>& points, const CompareOptions& options) {
  std::vector<Report> reports;
  for (const Comparison& result : results) reports.push_back(ComparisonView(result, options).report());
  Report report = combine_sweep(std::move(reports), points);
  report.headline = fmt::format("{}: {} methods at t = {}, for the accuracy {}", model.name,
                                options.equation.kind == Equation::master ? "six" : "seven", rounded(options.until),
                                rounded(options.accuracy));

  const std::vector<Ladder> ladders = ladders_of(results, points);
  for (const Ladder& ladder : ladders) {
    report.shown.push_back({.columns = {ladder.rest.empty() ? "Advice" : "Advice for " + label_of(ladder.rest)},
                            .rows = [lines = advice_lines(ladder, options)](const RowSink& sink) {
                              for (const std::string& line : lines) sink({line});
                            }});
  }
  report.figures = [ladders, &options] {
    constexpr std::size_t most_drawn = 4;
    std::vector<Figure> figures;
    for (const Ladder& ladder : std::span(ladders).first(std::min(ladders.size(), most_drawn)))
      std::ranges::move(comparison_figures(ladder, options), std::back_inserter(figures));
    return figures;
  };
  report.document = [of_points = std::move(report.document), ladders, results, points, &options] {
    Json document = of_points();
    for (const Ladder& ladder : ladders) add_advice(document, ladder, options);
    for (std::size_t k = 0; k < results.size(); ++k) {
      document["run"]["timings"].push_back(
          {{"parameters", point_keys(points[k])}, {"methods", ComparisonView(results[k], options).timings()}});
    }
    return document;
  };
  return report;
}

}  // namespace shoal::report
