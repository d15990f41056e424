// Closed forms for series, draws, schedules, sojourn times, noise on rates and the summaries of runs. These tests also
// run through the PTX, with fewer runs.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

std::uint64_t many_runs() { return variable("SHOAL_TEST_DEVICE") == "stand-in" ? 600 : 50'000; }

Run ensemble(const std::string& text, const std::vector<double>& times, const EngineOptions& options = engine()) {
  return run(from_json(text), times, many_runs(), options);
}

/// Its standard error comes from the sample's fourth moment.
void check_variance(const std::vector<double>& values, double mean, double variance) {
  const auto count = static_cast<double>(values.size());
  double second = 0;
  double fourth = 0;
  for (const double x : values) {
    second += std::pow(x - mean, 2) / count;
    fourth += std::pow(x - mean, 4) / count;
  }
  check_estimate(second, std::sqrt((fourth - (second * second)) / count), variance);
}

std::string inflow_by_series(const std::string& more) {
  return network_text(R"("X": 0)", {"0 -> X : s"},
                      fmt::format(R"("series": {{"s": {{"times": [0, 2, 3], "values": [10, 0, 5]{}}}}})", more));
}

/// Individuals arrive at the rate 10, and become Y after this time.
std::string arrivals_with(const std::string& after, const std::string& more = "") {
  return fmt::format(R"({{"species": {{"X": 0, "Y": 0}}, "reactions": [{{"rule": "0 -> X", "rate": 10}},
      {{"rule": "X -> Y", "after": "{}"}}{}]}})",
                     after, more);
}

Statistics with_summaries(const std::string& text, double until, std::vector<NamedFormula> summaries) {
  const SimulateOptions options{
      .times = {until}, .runs = many_runs(), .engine = engine(), .summaries = std::move(summaries)};
  return run(from_json(text, {}, queries_of(options)), options).statistics;
}

}  // namespace

TEST_CASE("an inflow that follows a series is Poisson with the series' integral") {
  check_law(ensemble(inflow_by_series(R"(, "interpolate": "step")"), {4}).values("X"), poisson_law(25));
  check_law(ensemble(inflow_by_series(""), {4}).values("X"), poisson_law(17.5));
  check_law(ensemble(inflow_by_series(R"(, "interpolate": "step", "period": 4)"), {12}).values("X"), poisson_law(75));
}

TEST_CASE("binomial division keeps a count Poisson") {
  const std::string text =
      network_text(R"("P": 0)", {"0 -> P : 10"}, R"j("events": [{"every": 1, "set": {"P": "binomial(P, 0.5)"}}])j");
  check_law(ensemble(text, {14.5}).values("P"), poisson_law(15 - (10 * std::pow(0.5, 14))));
}

TEST_CASE("geometric bursts give a negative binomial law") {
  const Run result = ensemble(network_text(R"("P": 0)", {"0 -> (geometric(10)) P : 2", "P -> 0 : 1"}), {12});
  check_law(result.values("P"), [](double n) { return (n + 1) * std::pow(10.0 / 11, n) / 121; });
  check_mean(result.at("P"), 20);
  check_variance(result.values("P"), 20, 220);
}

TEST_CASE("a Poisson start stays Poisson under decay") {
  const Run result = ensemble(network_text(R"j("X": "poisson(20)")j", {"X -> 0 : 1"}), {0, 1});
  check_law(result.values("X", 0), poisson_law(20));
  check_law(result.values("X"), poisson_law(20 / std::numbers::e));
}

TEST_CASE("a parameter is drawn once for each run") {
  const std::string text =
      network_text(R"("X": 0)", {"0 -> X : k", "X -> 0 : 1"}, R"j("parameters": {"k": "gamma(4, 0.5)"})j");
  const Run result = ensemble(text, {10});
  check_mean(result.at("X"), 8);
  check_variance(result.values("X"), 8, 24);
}

TEST_CASE("a fixed delay shifts a Poisson stream") {
  const Run result = ensemble(arrivals_with("0.5"), {0.5, 2});
  CHECK(result.at("Y", 0).mean == 0);
  check_law(result.values("X", 0), poisson_law(5));
  check_law(result.values("X"), poisson_law(5));
  check_law(result.values("Y"), poisson_law(15));
}

TEST_CASE("the number that wait is Poisson whatever the law of their sojourn") {
  check_law(ensemble(arrivals_with("gamma(4, 2)"), {9}).values("X"), poisson_law(20));
}

TEST_CASE("a reaction competes with a delay") {
  const Run result = ensemble(arrivals_with("2", R"(, {"rule": "X -> 0", "rate": 1})"), {6});
  check_law(result.values("X"), poisson_law(10 * (1 - std::exp(-2))));
  check_law(result.values("Y"), poisson_law(4 * 10 * std::exp(-2)));
}

TEST_CASE("those who are there at the start draw their times too") {
  const Run result =
      ensemble(R"j({"species": {"X": 100}, "reactions": [{"rule": "X -> 0", "after": "weibull(2, 1)"}]})j", {1});
  check_law(result.values("X"), binomial_law(100, 1 / std::numbers::e));
}

TEST_CASE("an infection does not restart the infector's period") {
  const Run pair = ensemble(R"({"species": {"S": 1, "I": 1, "R": 0}, "reactions": [
      {"rule": "S + I -> 2 I", "rate": 1}, {"rule": "I -> R", "after": 1}]})",
                            {3});
  check_mean(pair.at("R"), 1.63212);

  // From 14 individuals the Markov chain dies out once in 16,000 times, and the other one far more rarely.
  const auto extinction = [](const std::string& law) {
    const std::string text = fmt::format(R"({{"parameters": {{"on": 1}}, "species": {{"I": 1}}, "reactions": [
        {{"rule": "I -> 2 I", "rate": "2 * on"}}, {{"rule": "I -> 0", {}}}], "observables": {{"died": "on"}},
        "events": [{{"when": "I >= 14", "set": {{"on": 0, "I": 0}}}}]}})",
                                         law);
    return ensemble(text, {100}).at("died");
  };
  check_mean(extinction(R"("after": 1)"), 0.203188);
  check_mean(extinction(R"("rate": 1)"), 0.5);
}

TEST_CASE("gamma noise adds its variance at any step") {
  const Method method = GENERATE(Method::binomial, Method::tau, Method::sde);
  const double dt = GENERATE(1.0, 0.3, 0.05);
  CAPTURE(method, dt);
  const Run result =
      ensemble(R"({"species": {"X": 1000}, "reactions": [{"rule": "0 -> X", "rate": 100, "noise": 0.2}]})", {1},
               engine(method, dt));
  check_mean(result.at("X"), 1100);
  check_variance(result.values("X"), 1100, 500);
}

TEST_CASE("noisy decay has the same mean at any Euler-multinomial step") {
  const Run result = ensemble(R"({"species": {"X": 100}, "reactions": [{"rule": "X -> 0", "rate": 1, "noise": 0.5}]})",
                              {1}, engine(Method::binomial, GENERATE(1.0, 0.3, 0.05)));
  check_mean(result.at("X"), 40.96);
}

TEST_CASE("the exits of a compartment share one multinomial draw") {
  const Run result = ensemble(network_text(R"("X": 100, "A": 0, "B": 0)", {"X -> A : 1", "X -> B : 3"}), {0.5},
                              engine(Method::binomial, 0.5));
  check_law(result.values("A"), binomial_law(100, (1 - std::exp(-2)) / 4));
  check_law(result.values("B"), binomial_law(100, 3 * (1 - std::exp(-2)) / 4));
  check_law(result.values("X"), binomial_law(100, std::exp(-2)));
}

TEST_CASE("summaries see what happens between the outputs") {
  const Statistics decay = with_summaries(network_text(R"("X": 10)", {"X -> 0 : 1"}), 40,
                                          {{"area", "integral(X)"}, {"end", "first_time(X == 0)"}});
  const auto column = [&](std::size_t first) {
    std::vector<double> values;
    for (std::size_t k = first; k < decay.runs.values.size(); k += 2) values.push_back(decay.runs.values[k]);
    return values;
  };
  check_mean(decay.run_summaries[0].summary, 10);
  check_variance(column(0), 10, 10);
  check_mean(decay.run_summaries[1].summary, 2.92897);
  check_variance(column(1), 2.92897, 1.24490 * 1.24490);

  const Statistics critical = with_summaries(
      network_text(R"("X": 1)", {"X -> 2 X : 1", "X -> 0 : 1"}, R"("events": [{"when": "X >= 8", "set": {"X": 0}}])"),
      40, {{"two", "highest(X) >= 2"}, {"five", "highest(X) >= 5"}});
  check_mean(critical.run_summaries[0].summary, 1.0 / 2);
  check_mean(critical.run_summaries[1].summary, 1.0 / 5);
}

}  // namespace shoal::test
