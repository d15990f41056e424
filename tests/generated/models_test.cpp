// Random models that draw on the features of the format together, since faults lie where two features meet.
// $SHOAL_TEST_MODELS=120:121 tries the models from 120 up to 121 in the place of the usual ones.
#include "tests/support/models.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/generated/ingredients.hpp"
#include "tests/generated/reference.hpp"
#include "tests/generated/trial.hpp"
#include "tests/support/device.hpp"

namespace shoal::generated {
namespace {

void report_fault(const Recipe& recipe, const std::string& method) {
  const Recipe small = shrunk(recipe, [&](const Recipe& other) { return try_recipe(other).faults.contains(method); });
  auto variation =
      method.find(" with ") == std::string::npos || method.ends_with("--dt") ? Variation::none : variation_of(recipe);
  if (method.starts_with("continuous") || method == "integrals") variation = Variation::continuous;
  FAIL_CHECK(fmt::format("model {}, {}: {}\nat the times {} of this shrunk model:\n{}", recipe.number, method,
                         try_recipe(small).faults.at(method), fmt::join(small.times, ","),
                         model_text(small, variation)));
}

/// Their mean, their variance, and the Kolmogorov-Smirnov distance, whose limit is passed once in 100,000 times.
void check_standard_normal(std::vector<double> scores) {
  const auto count = static_cast<double>(scores.size());
  std::ranges::sort(scores);
  double mean = 0;
  double square = 0;
  double distance = 0;
  for (std::size_t k = 0; k < scores.size(); ++k) {
    mean += scores[k] / count;
    square += scores[k] * scores[k] / count;
    const double expected = std::erfc(-scores[k] / std::numbers::sqrt2) / 2;
    distance = std::max(distance, std::abs(expected - ((static_cast<double>(k) + 0.5) / count)));
  }
  fmt::print("{} z-scores from {:.2f} to {:.2f}: mean {:.4f}, sd {:.4f}, Kolmogorov-Smirnov distance {:.4f}\n", count,
             scores.front(), scores.back(), mean, std::sqrt(square), distance);
  test::check_estimate(mean, 1 / std::sqrt(count), 0);
  test::check_estimate(square, std::sqrt(2 / count), 1);
  CHECK(distance * std::sqrt(count) < 2.47);
}

void try_models(std::uint64_t first, std::uint64_t end) {
  if (const std::string range = test::variable("SHOAL_TEST_MODELS"); !range.empty()) {
    first = std::stoull(range);
    end = std::stoull(range.substr(range.find(':') + 1));
  }
  std::vector<double> scores;
  std::map<std::string, int> comparisons;
  int failures = 0;
  for (std::uint64_t number = first; number < end && failures < 10; ++number) {
    const Recipe recipe = draw_recipe(number);
    const Verdict verdict = try_recipe(recipe);
    scores.insert(scores.end(), verdict.z_scores.begin(), verdict.z_scores.end());
    for (const auto& [method, count] : verdict.comparisons) comparisons[method] += count;
    if (verdict.faults.empty()) continue;
    report_fault(recipe, verdict.faults.begin()->first);
    ++failures;
  }
  if (end - first < 100 || failures > 0) return;
  // A method that warned of every model, or suited none, would pass with no comparison.
  CHECK(comparisons.size() == 41);
  for (const auto& [method, count] : comparisons) fmt::print("{:>6}  {}\n", count, method);
  check_standard_normal(scores);
}

TEST_CASE("the two references agree with each other and with a closed form") {
  // Each of 3 dies at the rate 0.5 / sqrt(t), and at t = 1 two more come.
  const Formula hazard{"", [](const State& /*state*/, double t) { return 0.5 / std::sqrt(t); }, {}};
  const Recipe recipe{.start = {3, 0, 0},
                      .rules = {{.from = {0}, .to = {1}, .law = hazard}},
                      .events = {{{.times = {1}}, {"", [](State& s) { s.counts[0] += 2; }}}},
                      .times = {1.44}};
  const double early = std::exp(-1.2);
  const double late = std::exp(-0.2);
  for (const Answers& answers : {solve_rate_equations(recipe), solve_all_states(recipe).value()}) {
    test::check_close(answers[0][0].mean, (3 * early) + (2 * late), 1e-8);
    test::check_close(answers[0][0].sd, std::sqrt((3 * early * (1 - early)) + (2 * late * (1 - late))), 1e-8);
  }
}

TEST_CASE("shrinking leaves only what a fault needs") {
  Recipe recipe;
  for (std::uint64_t number = 0; recipe.events.size() < 2 || recipe.rules.size() < 3; ++number)
    recipe = draw_recipe(number);
  const std::string culprit = recipe.events.back().trigger.keys;
  const Recipe small = shrunk(recipe, [&](const Recipe& other) {
    return std::ranges::any_of(other.events, [&](const Happening& event) { return event.trigger.keys == culprit; });
  });
  CHECK(small.events.size() == 1);
  CHECK(small.rules.size() == 1);
}

TEST_CASE("all methods agree with the reference on 300 generated models") { try_models(0, 300); }

TEST_CASE("all methods agree with the reference on 10,000 generated models", "[validation]") {
  try_models(300, 10'300);
}

}  // namespace
}  // namespace shoal::generated
