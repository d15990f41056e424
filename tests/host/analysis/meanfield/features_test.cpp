// Features of a course that an integrator would step over, round away or invent.
#include <cmath>
#include <numbers>

#include "tests/host/analysis/meanfield/fields.hpp"

namespace shoal::test {
namespace {

TEST_CASE("a window or a bump in a count is not stepped over") {
  const int order = GENERATE(0, 1);
  const auto made_by = [&](const std::string& propensity) {
    return over({10}, network(R"("X": 0, "Y": 0)", {"0 -> X : 1000", "0 -> Y @ " + propensity}), order).term(0, "Y");
  };
  check_close(made_by("1000 * exp(-((X - 5000) / 200)^2)"), 200 * std::sqrt(std::numbers::pi), 1e-7);
  check_close(made_by("1000 * (abs(X - 7000) < 1)"), 2, 1e-5);
  check_close(made_by("1000 * ((X >= 7000) - (X >= 7010))"), 10, 1e-5);
  check_close(made_by("max(0, (X - 6000) * (6060 - X))"), 36, 1e-6);
  check_close(made_by("1000 * (tanh(X - 7000) - tanh(X - 7010))"), 20, 1e-6);
  check_close(made_by("1000 * (tanh((X - 5000) / 280) - tanh((X - 5010) / 280))"), 20, 1e-6);

  const Model boosters =
      network(R"("S": 1e6, "V": 0, "B": 0)", {"S -> V @ 2000", "0 -> B @ 500 * (V >= 2e5 && V < 5e5)"});
  check_close(over({365}, boosters).mean("B"), 75000, 1e-8);
}

TEST_CASE("an event on a narrow range of a count fires") {
  const Model model = network(R"("X": 0, "Y": 0)", {"0 -> X : 1000"},
                              R"("events": [{"when": "abs(X - 7003) < 0.5", "set": {"Y": "t"}}])");
  check_close(over({10}, model).mean("Y"), 7.0025, 1e-9);
}

TEST_CASE("a species that only it can make stays at 0") {
  const Model model = network(R"("I": 0, "S": 1, "B": 0)", {"S -> B : 1000", "B -> S : 1000", "0 -> S : 1",
                                                            "S -> 0 : 0.1", "I -> 2 I : 1", "I -> I + S : 50"});
  const int order = GENERATE(0, 1, 2);
  const Solved result = over({100}, model, order);
  CHECK(result.mean("I") == 0);
  check_digits(result.mean("S"), "9.935983");
  if (order > 0) CHECK(result.variance("I") == 0);
}

TEST_CASE("tiny amounts keep their digits") {
  check_close(over({1}, network(R"("A": 2e-14, "P": 0)", {"0 -> P @ 0.7 * A / 1e-15"})).mean("P"), 14, 1e-9);
  const Model rounded = network(
      R"~("A": "1 - 0.9 - 0.1", "B": "1 - 0.7 - 0.3", "C": "100 * rest", "D": "max(0, sin(pi))", "E": "10^-14 - 1e-15")~",
      {}, R"("parameters": {"rest": "1 - 0.7 - 0.3"})");
  CHECK(rounded.initial_state() == std::vector<double>{0, 0, 0, 0, std::pow(10, -14) - 1e-15});
  const Model made = network(R"("Bulk": 1e6, "X": 0)", {"Bulk -> 0 : 0.01", "0 -> X : 1e-20", "X -> 0 : 3"});
  check_close(over({1}, made).mean("X") * 1e20, (1 - std::exp(-3)) / 3, 1e-7);
  const Model few_of_many = network(R"("A": 1e12)", {"A -> 0 : 5e-12 * (1 + cos(t))"});
  check_close(over({2}, few_of_many, 1).variance("A"), 5 * (2 + std::sin(2)), 1e-6);
}

TEST_CASE("rates that start from 0 by cancellation, or from a pole, integrate") {
  const Model absorbed = network(R"("X": 0)", {"0 -> X : 100 * (exp(-0.5 * t) - exp(-0.6 * t))"});
  check_close(over({30}, absorbed).mean("X"), 100 * ((2 * (1 - std::exp(-15))) - ((1 - std::exp(-18)) / 0.6)), 1e-8);
  const Model slight = network(R"("X": 0)", {"0 -> X : 1e5 * (exp(-t) - exp(-1.00001 * t))"});
  check_close(over({50}, slight).mean("X"), 1 / 1.00001, 1e-7);
  for (const char* hazard : {"0.5 * t^(-0.5)", "0.2 * t^(-0.8)", "0.1 * t^(-0.9)", "0.05 * t^(-0.95)", "-log(t)"}) {
    CAPTURE(hazard);
    check_close(over({1}, network(R"("X": 100)", {std::string("X -> 0 : ") + hazard})).mean("X"), 100 * std::exp(-1),
                1e-6);
  }
}

TEST_CASE("a long schedule and a missed equality move the moments") {
  const std::string event =
      GENERATE(R"("for": "i in 0..2999", "when": "t >= i + 0.3")", R"("when": "mod(t, 1) == 0.3")");
  const Model model = network(R"("X": 0)", {"X -> 0 : 1"}, R"("events": [{)" + event + R"(, "set": {"X": "X + 10"}}])");
  const Solved result = over({100.3}, model, 1);
  const double survival = std::exp(-1);
  check_close(result.mean("X"), 10 / (1 - survival), 1e-8);
  check_close(result.variance("X"), (10 / (1 - survival)) - (10 / (1 - (survival * survival))), 1e-6);
}

TEST_CASE("a propensity that goes on without its reactant is warned of") {
  const auto gene = [](const std::string& start, const std::string& propensity, const std::string& loss) {
    return network(R"("P": 0, "Gene": )" + start,
                   {"Gene -> Gene + P @ " + propensity, "Gene -> 0 : " + loss, "P -> 0 : 1"});
  };
  check_contains(over({10}, gene(GENERATE("1", "0"), "100", "1")).doubts(), {"reactions[0]", "'Gene', which runs out"});
  check_contains(steady(gene("1", "100", "1")).doubts(), {"runs out"});
  CHECK(over({10}, gene("1", "100", "0")).doubts().empty());
  CHECK(over({10}, gene("1", "100 * min(Gene, 1)", "1")).doubts().empty());
}

}  // namespace
}  // namespace shoal::test
