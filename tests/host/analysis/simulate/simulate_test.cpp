#include <cmath>

#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

Run steady(const Model& model, const SteadyOptions& options = {.engine = engine()}) {
  Simulation simulation = simulate_steady({&model, 1}, options);
  return {.statistics = std::move(simulation.statistics.front()), .stats = simulation.stats};
}

bool is_settled(const Run& result) { return result.statistics.averaging.value_or(Averaging{}).settled; }

Model immigration_death() {
  return network(R"("X": 0)", {"0 -> X : 20", "X -> 0 : 1"}, R"("observables": {"square": "X^2"})");
}

}  // namespace

TEST_CASE("moments, quantiles and histograms describe the same paths") {
  const Run result = run(immigration_death(), {.times = {0, 30},
                                               .runs = 20'000,
                                               .detail = {.quantiles = {0.05, 0.5, 0.96}, .histogram_bins = 64},
                                               .engine = engine()});
  const Summary& summary = result.at("X");
  check_mean(summary, 20);
  check_sd(summary, 20'000, std::sqrt(20));
  check_close(summary.standard_error, summary.sd / std::sqrt(20'000));
  check_mean(result.at("square"), 420);
  CHECK(summary.quantiles ==
        std::vector<double>{13, 20, 28});  // of Poisson(20); each level is 4 errors or more from a step
  std::vector<double> draws;
  for (std::size_t k = 0; k < summary.histogram.counts.size(); ++k)
    draws.insert(draws.end(), summary.histogram.counts[k], summary.histogram.edges[k]);
  CHECK(draws.size() == 20'000);
  check_law(draws, poisson_law(20));
}

TEST_CASE("the points of a sweep may differ in values and in structure, and are independent") {
  const ModelFile file(R"({"parameters": {"k": 1, "n": 1}, "species": {"X[i in 1..n]": 0},
                           "reactions": [{"for": "i in 1..n", "rule": "-> X[i]", "rate": "k * n"}]})",
                       "m.json");
  const std::vector<std::pair<int, int>> points{{1, 1}, {5, 2}, {7, 1}, {1, 1}};
  std::vector<Model> models;
  for (const auto& [k, n] : points)
    models.push_back(instantiate(file, std::vector<Setting>{{"k", std::to_string(k)}, {"n", std::to_string(n)}}));
  const Simulation result = simulate(models, {.times = {1}, .runs = 5001, .paths = 50, .engine = engine()});
  for (std::size_t m = 0; m < points.size(); ++m)
    check_mean(result.statistics[m].summaries[0].back(), points[m].first * points[m].second);
  CHECK(result.statistics[1].names.size() == 2);
  CHECK(result.statistics[0].paths != result.statistics[3].paths);
}

TEST_CASE("an observable that is undefined in some runs has no mean, and says so") {
  const Run result = run(network(R"("X": 1)", {"X -> 0 : 1"}, R"("observables": {"ratio": "1 / X"})"), {0, 1}, 100);
  CHECK(result.at("ratio", 0).mean == 1);
  CHECK(std::isnan(result.at("ratio", 1).mean));
  check_contains(result.warnings(), {"'ratio'", "of 100 runs at t = 1"});
}

TEST_CASE("a time average reaches a tenth of a percent by itself") {
  const Run result = steady(immigration_death(), {.detail = {.quantiles = {0.5}}, .engine = engine()});
  check_mean(result.at("X"), 20);
  check_mean(result.at("square"), 420);
  CHECK(result.at("square").standard_error <= 0.001 * 420 * 1.01);
  check_close(result.at("X").sd, std::sqrt(20), 0.01);
  CHECK(result.at("X").quantiles == std::vector<double>{20});
  CHECK(is_settled(result));
  CHECK(result.warnings().empty());
}

TEST_CASE("a time average weighs states by how long they last") {
  const Run result = steady(network(R"("A": 1, "B": 0)", {"A -> B : 1e-3", "B -> A : 1e6"}));
  check_mean(result.at("B"), 1e-9);
  CHECK(result.at("B").standard_error < 1.1e-12);
}

TEST_CASE("a time average waits for a slow approach, however small the noise") {
  const Run result = steady(network(R"("X": 0)", {"0 -> X : 1e6", "X -> 0 : 0.01"}),
                            {.engine = engine(GENERATE(Method::tau, Method::sde))});
  check_mean(result.at("X"), 1e8);
  check_close(result.at("X").sd, 1e4, 0.05);
}

TEST_CASE("the error bars of time averages cover the truth as often as they should") {
  const Model model = immigration_death();
  SteadyOptions options{.until = 600, .runs = GENERATE(1U, 40U), .engine = engine()};
  options.engine.simd = options.runs == 1 ? "scalar" : "";
  double squares = 0;
  constexpr int seeds = 100;
  for (options.engine.seed = 0; options.engine.seed < seeds; ++options.engine.seed) {
    const Summary summary = steady(model, options).at("X");
    squares += std::pow((summary.mean - 20) / summary.standard_error, 2);
  }
  // Student's t with 31 or 39 degrees of freedom has a variance of 1.06.
  check_estimate(squares / seeds, 1.06 * std::sqrt(2.2 / seeds), 1.06);
}

TEST_CASE("a time average says when it cannot be trusted") {
  const auto until = [](double length) { return SteadyOptions{.until = length, .engine = engine()}; };
  const Run bistable = steady(from_config("schloegl"), until(20));
  CHECK(!is_settled(bistable));
  check_contains(bistable.warnings(), {"X: the runs have not mixed"});
  const Run growing = steady(network(R"("X": 0)", {"0 -> X : 1"}), until(1000));
  CHECK(!is_settled(growing));
  check_contains(growing.warnings(), {"X: still drifting"});
  check_contains(steady(from_config("sir")).warnings(), {"came to rest in different states"});
  check_throws([] { steady(network(R"("X": 0)", {"0 -> X : t"})); }, {"depends on the time", "--until"});
}

TEST_CASE("a time average is not fooled by a long pause") {
  const Run result = steady(network(R"("A": 100, "B": 0, "C": 0)", {"A -> B : 1", "B -> C : 1e-9"}));
  CHECK(result.at("C").mean == 100);
  CHECK(is_settled(result));
}

}  // namespace shoal::test
