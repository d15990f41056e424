#include "host/analysis/master/master.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/projection/truncation.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

MasterSolution solved(const Model& model, const std::vector<double>& times = {},
                      const std::vector<Bound>& bounds = {}) {
  return solve_master(model, {.times = times, .bounds = bounds});
}

double probability_above(const Marginal& distribution, double value) {
  double sum = 0;
  for (std::size_t k = 0; k < distribution.values.size(); ++k)
    sum += distribution.values[k] > value ? distribution.probabilities[k] : 0;
  return sum;
}

void check_marginal(const Marginal& distribution, const std::function<double(double)>& exact, double relative,
                    double slack) {
  double missing = 1;
  for (std::size_t k = 0; k < distribution.values.size(); ++k) {
    const double wanted = exact(distribution.values[k]);
    CAPTURE(distribution.values[k], distribution.probabilities[k], wanted);
    CHECK(std::abs(distribution.probabilities[k] - wanted) <= (relative * wanted) + slack);
    missing -= wanted;
  }
  CHECK(missing < 1e-9);
}

Model immigration() { return network(R"("X": 0)", {"0 -> X : 10", "X -> 0 : 1"}); }

}  // namespace

TEST_CASE("an open system is truncated by itself, and has its Poisson law at each time") {
  const std::vector<double> times{0, 0.1, 1, 30};
  const MasterSolution result = solved(immigration(), times);
  CHECK(result.marginals[0][0].values == std::vector<double>{0});
  for (std::size_t k = 1; k < times.size(); ++k)
    check_marginal(result.marginals[k][0], poisson_law(-10 * std::expm1(-times[k])), 0, 1e-10);
  CHECK(result.truncation_error < 1e-10);
  CHECK(result.warnings.empty());
}

TEST_CASE("what a bound loses is reported") {
  const MasterSolution births = solved(network(R"("X": 0)", {"0 -> X : 10"}), {1}, {{"X", 12}});
  check_digits(births.truncation_error, "0.208444");  // P(Poisson(10) > 12)
  check_contains(joined(births.warnings), {"X <= 12", "0.21"});
  check_contains(joined(solved(immigration(), {}, {{"X", 12}}).warnings), {"X <= 12"});
}

TEST_CASE("the Schlögl model has its reference values at the time 10") {
  const std::vector<Bound> bounds = GENERATE(std::vector<Bound>{}, std::vector<Bound>{{"X", 1000}});
  const Marginal distribution = solved(from_config("schloegl"), {10}, bounds).marginals[0][0];
  check_digits(distribution.summary.mean, "316.59168");
  check_digits(distribution.summary.sd, "238.06967");
  check_digits(probability_above(distribution, 256), "0.486678");
}

TEST_CASE("the Schlögl model has its stationary law, and relaxes to it at its slowest rate") {
  const Marginal distribution = solved(from_config("schloegl")).marginals[0][0];
  check_digits(distribution.summary.mean, "454.86135");
  check_digits(distribution.summary.sd, "199.87883");
  check_digits(probability_above(distribution, 256), "0.779739");
  std::vector<double> items;
  for (std::size_t k = 1; k + 1 < distribution.values.size(); ++k) {
    const std::vector<double>& p = distribution.probabilities;
    if ((p[k] > p[k - 1]) != (p[k + 1] > p[k])) items.push_back(distribution.values[k]);
  }
  CHECK(items == std::vector<double>{82, 256, 563});

  const MasterSolution late = solved(from_config("schloegl"), {1e4, 5e4});
  const auto gap = [&](std::size_t k) { return distribution.summary.mean - late.marginals[k][0].summary.mean; };
  check_digits(std::log(gap(0) / gap(1)) / 4e4, "2.54967e-5");
}

TEST_CASE("the voter model's stationary law is beta-binomial, to its smallest entries") {
  const int agents = GENERATE(60, 200, 20'000);
  const auto beta_binomial = [n = agents * 1.0L, a = agents * 0.005L](long double k) {
    const auto log_beta = [](long double x, long double y) {
      return std::lgamma(x) + std::lgamma(y) - std::lgamma(x + y);
    };
    return static_cast<double>(std::exp(log_beta(k + a, n - k + a) - log_beta(a, a) - log_beta(k + 1, n - k + 1)) /
                               (n + 1));
  };
  const Marginal distribution = solved(of_size("voter", agents)).marginals[0][0];
  CHECK(std::ssize(distribution.values) == agents + 1);
  check_marginal(distribution, beta_binomial, 1e-9, 0);
}

TEST_CASE("a conservation law leaves a binomial law, for species and observables") {
  const Model model =
      network(R"("A": 40, "B": 0)", {"A -> B @ A", "B -> A @ B"}, R"("observables": {"lead": "A - B"})");
  const MasterSolution result = solved(model);
  CHECK(result.states.size() == 41);
  CHECK(result.truncation_error == 0);
  check_close(std::pow(result.marginals[0][0].summary.sd, 2), 10);
  check_marginal(result.marginals[0][2], [](double lead) { return binomial_law(40, 0.5)(20 + (lead / 2)); }, 1e-12, 0);
}

TEST_CASE("two open species in detailed balance are Poisson in the long run") {
  const MasterSolution result =
      solved(network(R"("A": 0, "B": 0)", {"0 -> A : 8", "A -> 0 : 1", "2 A -> B : 0.5", "B -> 2 A : 4"}));
  check_marginal(result.marginals[0][0], poisson_law(8), 0, 1e-10);
  check_marginal(result.marginals[0][1], poisson_law(4), 0, 1e-10);
}

TEST_CASE("a stiff model takes no longer for it") {
  const Model model = network(R"("A": 30, "B": 0)", {"A -> B : 1e9", "B -> A : 1e9", "B -> 0 : 1"},
                              R"("observables": {"all": "A + B"})");
  check_marginal(solved(model, {2}).marginals[0][2], binomial_law(30, std::exp(-1)), 0, 1e-8);
}

TEST_CASE("the long run of a process that ends is where it ends") {
  const MasterSolution fixation = solved(from_config("voter", {{"N", "10"}, {"explore", "0"}, {"A", "3"}}));
  check_close(probability_above(fixation.marginals[0][0], 9), 0.3);
  check_contains(joined(fixation.warnings), {"one of 2 sets", "initial state"});
  check_contains(joined(solved(from_config("sis")).warnings), {"absorbing state S = 100, I = 0", "1.28097e+08"});
}

TEST_CASE("an event on the state is part of the jump that sets it off") {
  const Model model = network(R"("X": 0)", {"0 -> X : 1"}, R"("events": [{"when": "X >= 4", "set": {"X": 0}}])");
  check_marginal(solved(model).marginals[0][0], [](double x) { return x < 4 ? 0.25 : 0; }, 1e-12, 0);
}

TEST_CASE("what the master equation cannot take is refused with its cause") {
  check_throws([] { Truncation(from_config("two-choice"), {.most_entries = 1e5}); },
               {"too many states", "the limit is"});
  const Model ring = from_json(R"j({"species": {"X[i in 0..7]": "10 * (i == 0)"},
      "reactions": [{"for": "i in 0..7", "rule": "X[i] -> X[mod(i + 1, 8)]", "rate": 1}]})j");
  check_throws<ComputationError>([&] { solved(ring, {1e9}); }, {"too many states", "so long a time"});
  check_throws([] { solved(immigration(), {1}, {{"Y", 5}}); }, {"--bound", "'Y'"});
  check_throws([] { solved(from_config("schloegl"), {1}, {{"X", 100}}); }, {"--bound", "starts at 250"});
  check_throws<ComputationError>([] { solved(immigration(), {100}, {{"X", 3}}); }, {"--bound", "X <= 3"});
  check_throws<ComputationError>([] { solved(network(R"("X": 0)", {"0 -> X @ 2.5 - X"}), {1}); },
                                 {"negative", "X = 3"});
}

}  // namespace shoal::test
