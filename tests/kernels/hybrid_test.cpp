// The hybrid stepper on models whose answers are known. These tests also run through the PTX, with fewer runs.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

std::uint64_t hybrid_runs() { return variable("SHOAL_TEST_DEVICE") == "stand-in" ? 100 : 40'000; }

Run by_hybrid(const Model& model, const std::vector<double>& times) {
  return run(model, times, hybrid_runs(), engine(Method::hybrid));
}

/// The method may be off by this share of the mean and of the sd.
void check_moments(const Summary& summary, double mean, double sd, double bias) {
  check_mean(summary, mean, bias * mean);
  check_sd(summary, static_cast<double>(hybrid_runs()), sd, bias * sd);
}

Model busy_gene() {
  return network(R"("M": 0, "P": 0)", {"0 -> M : 2", "M -> 0 : 1", "M -> M + P : 1e4", "P -> 0 : 0.1"});
}

}  // namespace

TEST_CASE("a few transcripts drive 200,000 proteins, in a thousandth of the steps") {
  const Run result = by_hybrid(busy_gene(), {100});
  check_law(result.values("M"), poisson_law(2));
  check_moments(result.at("P"), 2e5, 42'642, 0.001);
  CHECK(result.stats.steps < hybrid_runs() * 3600);  // of 3.6 million events
}

TEST_CASE("the time averages of a flow have no bias") {
  const Model model = network(R"("X": 5000)", {"0 -> X : 5000", "X -> 0 : 1"});
  const SteadyOptions options{
      .until = 0.5 * static_cast<double>(hybrid_runs()), .runs = 64, .engine = engine(Method::hybrid)};
  const Summary average = simulate_steady({&model, 1}, options).statistics.front().summaries[0][0];
  check_mean(average, 5000);
  check_close(average.sd, std::sqrt(5000), 0.003 + (0.5 / std::sqrt(hybrid_runs())));
}

TEST_CASE("a count flows down from a million, and dies out by whole jumps") {
  const Run result = by_hybrid(network(R"("X": 1e6, "Y": 0)", {"X -> Y : 1"}), {0.013, 3, 13});
  for (const auto& [k, time] : {std::pair(0, 0.013), {1, 3.0}}) {
    const double share = std::exp(-time);
    check_moments(result.at("X", k), 1e6 * share, std::sqrt(1e6 * share * (1 - share)), k == 0 ? 0.02 : 0.002);
  }
  check_law(result.values("X"), poisson_law(1e6 * std::exp(-13)));
  for (int k = 0; k < 3; ++k) {
    const std::vector<double> left = result.values("X", k);
    CHECK(std::ranges::equal(left, result.values("Y", k),
                             [](double x, double y) { return x == std::floor(x) && x + y == 1e6; }));
  }
}

TEST_CASE("a population grows from one individual with the spread of its first jumps") {
  // Yule's process is geometric.
  const Run result = by_hybrid(network(R"("X": 1)", {"X -> 2 X : 1"}), {12});
  check_mean(result.at("X"), std::exp(12), 0.003 * std::exp(12));
  std::vector<double> deciles;
  for (const double x : result.values("X")) deciles.push_back(std::floor(-10 * std::expm1(-x * std::exp(-12))));
  check_law(deciles, [](double k) { return k >= 0 && k < 10 ? 0.1 : 0; });
}

TEST_CASE("rare jumps follow a rate that the flow changes") {
  const Run result = by_hybrid(network(R"("X": 1e5, "Y": 0)", {"X -> 0 : 1", "X -> X + Y : 1e-4"}), {2});
  check_mean(result.at("Y"), 10 * (1 - std::exp(-2)));
}

TEST_CASE("flows and jumps both follow the time") {
  const Model model =
      network(R"("X": 1e4, "Y": 0)", {"0 -> X : 1e4 * (1 + sin(t))", "0 -> Y : 1e-2 * t^2 + 50 * (t > 1 && t < 1.01)"});
  const Run result = by_hybrid(model, {std::numbers::pi});
  check_mean(result.at("X"), 1e4 * (3 + std::numbers::pi), 50);  // a thousandth of the births
  check_mean(result.at("Y"), 0.5 + (std::pow(std::numbers::pi, 3) / 300));
}

TEST_CASE("the flow comes back after a switch in the time") {
  const Model model = network(R"("X": 1e7)", {"0 -> X : 1e7", "X -> 0 : if(t < 1, 1, 2 + t / 1000)"});
  CHECK(run(model, {2}, 1, engine(Method::hybrid)).stats.steps < 1000);
  // Here the busy reactions flow in a narrow window already, and the jumps of Y end the steps within it.
  const Model unequal = network(R"("X": 1e7, "Y": 1e5)",
                                {"0 -> X : 1e7", "X -> 0 : if(t < 1, 1, 2 + t / 1000)", "0 -> Y : 1e5", "Y -> 0 : 1"});
  CHECK(run(unequal, {2}, 1, engine(Method::hybrid)).stats.steps < 1000);
}

TEST_CASE("an event sees the very count at its threshold") {
  const Model model = network(R"("X": 1000, "Seen": 0)", {"X -> 2 X : 1"},
                              R"("events": [{"when": "X == 5000", "set": {"Seen": "X"}}])");
  const Run result = run(model, {2}, 64, engine(Method::hybrid));
  CHECK((result.at("Seen").mean == 5000 && result.warnings().empty()));
}

TEST_CASE("the hybrid stepper takes no fixed step") {
  check_throws([] { run(busy_gene(), {1}, 1, engine(Method::hybrid, 0.1)); }, {"--dt", "its own steps", "--tolerance"});
}

}  // namespace shoal::test
