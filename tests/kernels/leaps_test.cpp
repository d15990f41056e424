// Tau-leaping and Euler-Maruyama where they really do take long steps.
#include <algorithm>
#include <cmath>

#include "tests/support/models.hpp"

namespace shoal::test {

TEST_CASE("adaptive steps follow a decay with a bias of half the tolerance") {
  EngineOptions options = engine(GENERATE(Method::tau, Method::sde));
  options.tolerance = GENERATE(0.01, 0.001);
  const Run result = run(network(R"("X": 1e7)", {"X -> 0 : 1"}), {1}, 500, options);
  check_mean(result.at("X"), 1e7 / std::exp(1), 0.51 * options.tolerance * 1e7 / std::exp(1));
  CHECK(result.stats.steps <= static_cast<std::uint64_t>(500 * (2 + (1 / options.tolerance))));
}

TEST_CASE("a fixed step is Euler's, and is taken exactly as often as it fits") {
  const Run result = run(network(R"("X": 1e6)", {"X -> 0 : 1"}), even_times(1, 11), 1000,
                         engine(GENERATE(Method::tau, Method::sde), 0.1));
  for (int k = 1; k <= 10; ++k) check_mean(result.at("X", k), 1e6 * std::pow(0.9, k));
  CHECK(result.stats.steps == 10'000);
}

TEST_CASE("adaptive steps keep the variance of a fast equilibrium") {
  // The drift is zero here, and a rule that looked only at the counts would take steps far past 1 / 200.
  const Model model = network(R"("A": 5e5, "B": 5e5)", {"A -> B : 100", "B -> A : 100"});
  const Run result = run(model, {0.05}, 10'000, engine(GENERATE(Method::tau, Method::sde)));
  check_sd(result.at("A"), 10'000, 500, 0.005 * 500);
}

TEST_CASE("adaptive leaps do not outspend a species whose flows cancel") {
  const Run result = run(from_config("voter", {{"N", "1e6"}}), {5}, 10'000, engine(Method::tau));
  CHECK(result.warnings().empty());
  check_sd(result.at("A"), 10'000, std::sqrt(0.505e6 * (1 - std::exp(-0.1)) / 0.02), 10);
}

TEST_CASE("adaptive leaps respect a bound that only the propensity knows") {
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 10000 - X"}), {1, 40}, 500, engine(Method::tau));
  check_mean(result.at("X", 0), 1e4 * (1 - std::exp(-1)), 20);
  CHECK(std::ranges::min(result.values("X")) == 10'000);
  CHECK(result.stats.steps < 500 * 2500);  // of 10,000 firings, the first and the last thousand are single
}

TEST_CASE("a rare reaction fires at its exact time among leaps") {
  const Model model = network(R"("G": 1, "P": 0)", {"G -> G + P : 1e6", "G -> 0 : 1"});
  const Run result = run(model, {2}, 20'000, engine(Method::tau));
  check_mean(result.at("P"), 1e6 * (1 - std::exp(-2)));
  check_mean(result.at("G"), std::exp(-2));
  CHECK(result.stats.steps < 20'000 * 1000);
}

TEST_CASE("reactions with one change leap together, but each keeps what it needs") {
  const Model sources = network(R"("X": 0, "G": 2)", {"0 -> X : 7", "G -> G + X : 4", "0 -> X @ 1.5"});
  check_law(run(sources, {1}, 50'000, engine(Method::tau, 1)).values("X"), poisson_law(16.5));
  // The first is off, and the second must leave one.
  const Model pairs = network(R"("X": 9)", {"X -> 0 : 0", "2 X -> X : 50"});
  CHECK(run(pairs, {1}, 100, engine(Method::tau, 1)).at("X").mean == 1);
}

TEST_CASE("outputs inside a leap have the right joint law") {
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 200"}), {0.02, 0.3, 1}, 50'000, engine(Method::tau, 1));
  check_law(result.values("X", 0), poisson_law(4));
  std::vector<double> increments = result.values("X", 1);
  std::ranges::transform(increments, result.values("X", 0), increments.begin(), std::minus{});
  check_law(increments, poisson_law(56));
}

TEST_CASE("outputs inside an SDE step lie on a Brownian path") {
  const Run result = run(network(R"("X": 1000)", {"0 -> X @ 100"}), {0.25, 0.64, 1}, 50'000, engine(Method::sde, 1));
  check_mean(result.at("X", 1), 1064);
  check_sd(result.at("X", 0), 50'000, 5);
  check_sd(result.at("X", 1), 50'000, 8);
  check_sd(result.at("X", 2), 50'000, 10);
}

TEST_CASE("reactions that share a direction add their variances, and subtract their drifts") {
  // One step from A = 100 and B = 200: 20 + 40 + 30 firings one way, 70 the other, and 9 of twice the size.
  const Model model = network(R"("A": 100, "B": 200)", {"A + B -> 2 A : 0.001", "B -> A : 0.2", "A + B -> 2 A : 0.0015",
                                                        "A -> B : 0.7", "2 B -> 2 A : 9 / 19900"});
  const Run result = run(model, {1}, 50'000, engine(Method::sde, 1));
  check_mean(result.at("A"), 100 + 90 - 70 + 18);
  check_sd(result.at("A"), 50'000, std::sqrt(90 + 70 + 36));
}

TEST_CASE("successive steps of the SDE have independent noise") {
  // With one direction, two steps share a pair of normal draws.
  const Run result = run(network(R"("X": 1000)", {"0 -> X : 50", "0 -> X : 50"}), {7}, 50'000, engine(Method::sde, 1));
  check_sd(result.at("X"), 50'000, std::sqrt(700));
}

TEST_CASE("the SDE reflects like a Brownian motion at a wall") {
  // Steps up and down at rate 1/2 each: from 0, X(1) is the size of a standard normal. "X -> 0" is off at exactly 0.
  const Run result =
      run(network(R"("X": 1e-9)", {"0 -> X @ 0.5", "X -> 0 @ 0.5"}), {1}, 50'000, engine(Method::sde, 0.05));
  check_mean(result.at("X"), std::sqrt(2 / 3.141592653589793));
}

TEST_CASE("the SDE stops at a boundary where its noise does") {
  // Feller's branching diffusion dX = sqrt(2 X) dW has died out by t with probability exp(-X(0) / t).
  const std::string birth = GENERATE("X -> 2 X : 1", "0 -> X @ 2 * X / 2");
  const Run result = run(network(R"("X": 10)", {birth, "X -> 0 : 1"}, R"("observables": {"gone": "X == 0"})"), {10},
                         10'000, engine(Method::sde));
  check_mean(result.at("gone"), std::exp(-1), 0.005);
  check_mean(result.at("X"), 10);
}

TEST_CASE("SDE steps do not shrink without end at a boundary that is all but absorbing") {
  const Run result = run(network(R"("X": 1)", {"X -> 0 : 1", "0 -> X : 1e-30"}), {50}, 100, engine(Method::sde));
  CHECK(result.stats.steps < 100 * 5000);
  CHECK(result.at("X").mean < 0.1);
}

TEST_CASE("reflection in a corner keeps every conservation law") {
  const Model model = network(R"("E": 2, "S": 3, "C": 0, "P": 0)",
                              {"E + S -> C : 5", "C -> E + S : 1", "C -> E + P : 2", "2 P -> 2 S : 1"},
                              R"("observables": {"enzyme": "E + C", "substrate": "S + C + P"})");
  const Run result = run(model, even_times(10, 41), 500, engine(Method::sde, 0.2));
  CHECK(std::ranges::all_of(result.statistics.paths, [](double x) { return x >= 0; }));
  check_close(result.at("enzyme").mean, 2);
  check_close(result.at("substrate").mean, 3);
  CHECK(result.at("enzyme").sd + result.at("substrate").sd < 1e-13);
}

TEST_CASE("the SDE does not warn of a boundary that it stays away from") {
  CHECK(run(from_config("voter"), {5}, 1000, engine(Method::sde)).warnings().empty());
}

TEST_CASE("a rate that dips below zero only between whole counts does not stop the SDE") {
  const Run result = run(network(R"("A": 0.5)", {"2 A -> 0 @ A * (A - 1)"}), {1}, 10, engine(Method::sde));
  CHECK(result.at("A").mean == 0.5);
}

TEST_CASE("leaps follow a rate that changes smoothly in time") {
  const Model model = network(R"("X": 1000)", {"0 -> X @ 1e6 * sin(pi*t)^2"});
  check_mean(run(model, {2}, 200, engine(GENERATE(Method::tau, Method::sde))).at("X"), 1'001'000, 0.005 * 1e6);
}

}  // namespace shoal::test
