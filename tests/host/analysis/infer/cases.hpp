// Short ways to pose a problem of inference, and to read its answer.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/infer/infer.hpp"
#include "host/support/tables/text_file.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

constexpr auto all_methods = std::array{InferenceMethod::exact, InferenceMethod::meanfield, InferenceMethod::particle};

struct Answer : InferenceWithModel {
  [[nodiscard]] std::size_t name(const std::string& wanted) const {
    const auto found = std::ranges::find(statistics.names, wanted);
    REQUIRE(found != statistics.names.end());
    return found - statistics.names.begin();
  }

  [[nodiscard]] std::size_t output(double time) const {
    const auto found = std::ranges::find(times, time);
    REQUIRE(found != times.end());
    return found - times.begin();
  }

  [[nodiscard]] const Summary& at(const std::string& wanted, double time) const {
    return statistics.summaries.at(output(time)).at(name(wanted));
  }

  [[nodiscard]] std::vector<double> in_paths(const std::string& wanted, double time) const {
    std::vector<double> values;
    const std::size_t names = statistics.names.size();
    for (std::size_t k = (output(time) * names) + name(wanted); k < statistics.paths.size(); k += times.size() * names)
      values.push_back(statistics.paths[k]);
    return values;
  }

  [[nodiscard]] const FittedValue& fitted(std::size_t k) const { return fit.value().values.at(k); }

  /// Within the error that the method itself has stated.
  void check_loglik(double truth) const {
    if (particle) check_estimate(loglik, particle->standard_error, truth, 1e-6);
    if (mean_field) check_estimate(loglik, 0, truth, mean_field->step_error + 1e-4);
    if (exact) check_estimate(loglik, 0, truth, 1e-6);
  }

  /// For a problem on which the mean field has no error but that of its step.
  void check_state(const std::string& wanted, double time, double mean, double sd) const {
    CAPTURE(wanted, time);
    const Summary& summary = at(wanted, time);
    const double slack = 1e-6 + (mean_field ? 0.01 * sd : 0);
    check_estimate(summary.mean, summary.standard_error, mean, slack);
    check_estimate(summary.sd, 1.5 * summary.standard_error, sd, slack);
  }
};

struct Case {
  Case(std::string text, std::string data, std::string noise,
       std::optional<InferenceMethod> method = InferenceMethod::exact)
      : model(std::move(text)),
        options{.data = {std::move(data), "d.csv"}, .noise = {std::move(noise)}, .method = method, .engine = engine()} {
  }

  [[nodiscard]] Answer solve() const { return {infer(ModelFile(model, "m.json"), settings, options)}; }

  template <class Error = InputError>
  void check_refusal(const std::vector<std::string>& pieces) const {
    check_throws<Error>([&] { static_cast<void>(solve()); }, pieces);
  }

  std::string model;
  std::vector<Setting> settings;
  InferOptions options;
};

inline std::string data_file(const std::string& name) { return read_text_file(SHOAL_SOURCE_DIR "/tests/data/" + name); }

inline Case lotka_volterra(InferenceMethod method) {
  return {data_file("lotka-volterra.json"), data_file("lv-observations.csv"), "gaussian:20", method};
}

inline Case immigration_death(InferenceMethod method) {
  return {network_text(R"("X": 0)", {"0 -> X : a", "X -> 0 : d"}, R"("parameters": {"a": 4, "d": 0.4})"),
          data_file("immigration-death.csv"), "gaussian:1", method};
}

inline double log_poisson(double count, double mean) { return std::log(poisson_law(mean)(count)); }

}  // namespace shoal::test
