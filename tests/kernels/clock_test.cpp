// Periodic conditions, equalities in the time, long schedules and poles, in every stepper.
#include <fmt/format.h>

#include <cmath>

#include "host/engine/compile/network.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

EngineOptions in_either_precision(EngineOptions options) {
  options.precision = GENERATE(Precision::float64, Precision::float32);
  return options;
}

EngineOptions any_jump_method_and_precision() { return in_either_precision(GENERATE(engine(), engine(Method::tau))); }

Model dosed_when(const std::string& condition) {
  return network(R"("Dose": 0, "X": 0)", {"0 -> X : 1"},
                 R"("events": [{"when": ")" + condition + R"(", "set": {"Dose": "Dose + 1"}}])");
}

TEST_CASE("a periodic event fires each time, and leaves the other reactions exact") {
  using Case = std::pair<std::string, double>;
  const auto [condition, doses] =
      GENERATE(Case("mod(t, 1) == 0", 11), Case("mod(t, 1) >= 0.3", 10), Case("t - floor(t) >= 0.3", 10),
               Case("mod(t, 1) == 0.3", 10), Case("mod(t + 0.5, 1) == 0", 10), Case("sin(pi * t + 1) == 0", 10));
  CAPTURE(condition);
  const Run result = run(dosed_when(condition), {10}, 2000, any_jump_method_and_precision());
  CHECK(result.at("Dose").mean == doses);
  check_law(result.values("X"), poisson_law(10));
}

TEST_CASE("an equality in the time whose sides may only touch is warned of") {
  check_contains(joined(dosed_when("sin(t) == 1").warnings), {"events[0]", "only touch"});
  CHECK(dosed_when("mod(t, 1) == 0.3").warnings.empty());
}

TEST_CASE("a parameter keeps its formula until an event sets it") {
  const EngineOptions options = any_jump_method_and_precision();
  const Model follower =
      network(R"("X": 0)", {"0 -> X : beta"}, R"("parameters": {"contact": 1, "beta": "10 * contact"},
      "events": [{"when": "t >= 5", "set": {"contact": 5}}, {"when": "t >= 20", "set": {"beta": 0}},
                 {"when": "t >= 21", "set": {"contact": 9}}])");
  const Run steps = run(follower, {5, 6, 30}, 2000, options);
  check_mean(steps.at("X", 0), 50);
  check_mean(steps.at("X", 1), 100);
  check_mean(steps.at("X", 2), 800);

  const Model seasonal =
      network(R"("X": 0)", {"0 -> X : beta"}, R"~("parameters": {"beta": "100 * (1 + cos(2 * pi * t))"},
      "events": [{"when": "t >= 10", "set": {"beta": 0}}])~");
  const Run waves = run(seasonal, {0.5, 3, 12}, 500, options);
  check_mean(waves.at("X", 0), 50);
  check_mean(waves.at("X", 1), 300);
  check_mean(waves.at("X", 2), 1000);
}

TEST_CASE("a long schedule is looked up, and gives the doses their mean") {
  const Model model = network(R"("X": 0)", {"X -> 0 : 1"},
                              R"("events": [{"for": "i in 1..4000", "when": "t >= i", "set": {"X": "X + 10"}}])");
  CHECK(compile(model, {}).structure.shape.events == 0);
  check_mean(run(model, {4000}, 40, any_jump_method_and_precision()).at("X"), 10 / (1 - std::exp(-1)));
}

TEST_CASE("the events of a schedule keep their place among the others") {
  // At each whole time X becomes 2 X + 1, and is then cut back if that has taken it past 1000.
  const Model model = network(R"("X": 0, "Y": 0)", {"0 -> Y : 5"}, R"~("events": [
      {"when": "X > 1000", "set": {"X": "X - 1000"}},
      {"for": "i in 0..29", "when": "t == i", "set": {"X": "2 * X"}},
      {"when": "mod(t, 1) == 0", "set": {"X": "X + 1"}},
      {"for": "i in 1..30", "when": "t < i", "at_start": false, "set": {"X": 0}}])~");
  double expected = 0;
  for (int time = 0; time <= 29; ++time) expected = std::fmod((2 * expected) + 1, 1000);
  const Run result =
      run(model, {0, 29}, 70, in_either_precision(GENERATE(engine(), engine(Method::tau), engine(Method::sde, 0.3))));
  CHECK(result.at("X", 0).mean == 1);
  CHECK(result.at("X").mean == expected);
}

TEST_CASE("a hazard with an integrable pole at the start has its survival") {
  const double shape = GENERATE(0.5, 0.2);
  const Model model = network(R"("X": 100)", {fmt::format("X -> 0 : {0} * t^({0} - 1)", shape)});
  check_law(run(model, {1}, 2000).values("X"), binomial_law(100, std::exp(-1)));
}

TEST_CASE("single precision runs to the very end") {
  EngineOptions options = engine();
  options.precision = Precision::float32;
  const double start = GENERATE(86400, 1e6);
  const Model model = network(R"("X": 0)", {fmt::format("0 -> X : 1000 * (t >= {})", start)});
  check_mean(run(model, {start + 1}, 500, options).at("X"), 1000);
}

TEST_CASE("single precision keeps steps that are below the last digit of a count") {
  EngineOptions options = engine(GENERATE(Method::sde, Method::tau), 0.001);
  options.precision = Precision::float32;
  const Run result = run(network(R"("X": 1e7, "Y": 0)", {"X -> Y : 1e-6"}), {100}, 32, options);
  check_mean(result.at("Y"), 1000, 0.1);
  CHECK(std::abs(result.at("X").mean + result.at("Y").mean - 1e7) < 1);
}

}  // namespace
}  // namespace shoal::test
