// An approximation that is past its range says so, and one that is within it stays silent.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

std::string warnings_of(const Model& model, double until, const EngineOptions& options) {
  return run(model, {until}, 64, options).warnings();
}

TEST_CASE("a fixed step near the relaxation time is warned of") {
  const Model model = network(R"("X": 25000)", {"0 -> X : 25000", "X -> 0 : 1"});
  const Method method = GENERATE(Method::sde, Method::tau);
  check_contains(warnings_of(model, 190, engine(method, 0.9)), {"--dt", "relaxation time, 1,", "0.05"});
  const Run fine = run(model, {20}, 1000, engine(method, 0.05));
  CHECK(fine.warnings().empty());
  check_sd(fine.at("X"), 1000, std::sqrt(25000), 3);

  // Dimers form ever faster as X grows, so the start shows nothing.
  const Model stiffening = network(R"("X": 100)", {"0 -> X : 1e5", "2 X -> 0 : 1e-4"});
  check_contains(warnings_of(stiffening, 10, engine(method, 0.1)), {"relaxation time"});
}

TEST_CASE("a fixed step that is long beside a change of a rate is warned of") {
  const Model model = network(R"("X": 1000)", {"0 -> X : 1000 * (1 + cos(2 * pi * t))"});
  check_contains(warnings_of(model, 10, engine(Method::tau, 1)), {"--dt", "changes too much"});
  CHECK(warnings_of(model, 10, engine(Method::tau, 0.05)).empty());
}

TEST_CASE("Euler-multinomial steps, which read a rate at their start, warn of a pole there") {
  const auto warnings_for = [](const std::string& rate) {
    return warnings_of(network(R"("X": 0)", {"0 -> X : " + rate}), 2, engine(Method::binomial, 0.01));
  };
  check_contains(warnings_for("t^(-0.5)"), {"--dt", "changes too much"});
  CHECK(warnings_for("1 + t").empty());
}

TEST_CASE("an equality in a count is met, or else warned of") {
  const auto hit_when = [](const std::string& condition) {
    return network(R"("X": 5, "Hit": 0)", {"0 -> X : 100"},
                   R"("events": [{"when": ")" + condition + R"(", "set": {"Hit": 1}}])");
  };
  for (const EngineOptions& options : {engine(), engine(Method::tau)}) {
    const Run result = run(hit_when("X == 1000"), {20}, 64, options);
    CHECK(result.at("Hit").mean == 1);
    CHECK(result.warnings().empty());
  }
  for (const EngineOptions& options : {engine(Method::sde), engine(Method::tau, 0.1)}) {
    check_contains(warnings_of(hit_when("X == 1000"), 20, options), {"events[0]", "equality", ">="});
    CHECK(warnings_of(hit_when("X >= 1000 && Hit == 0"), 20, options).empty());
  }
  check_contains(warnings_of(hit_when("mod(X, 700) == 0"), 20, engine(Method::tau)), {"equality"});
}

TEST_CASE("single precision warns of a switch that it cannot place") {
  EngineOptions options = engine();
  options.precision = Precision::float32;
  check_contains(warnings_of(network(R"("X": 0)", {"0 -> X : 1000 * (t >= 1000000.1)"}), 1000001, options),
                 {"--precision"});
  CHECK(warnings_of(network(R"("X": 0)", {"0 -> X : 1000 * (t >= 10)"}), 11, options).empty());
}

TEST_CASE("the time at a boundary is diluted neither by a long run nor by other species") {
  const Model dying = network(R"("X": 2, "Idle": 0, "Busy": 1000)", {"X -> 2 X : 1", "X -> 0 : 2", "0 -> Busy : 1"});
  check_contains(warnings_of(dying, GENERATE(1, 1e4), engine(Method::sde)), {"boundary"});
  CHECK(warnings_of(network(R"("X": 1000, "Idle": 0)", {"0 -> X : 100"}), 1, engine(Method::sde)).empty());
}

Model branching(double birth, const std::string& to = "X == 0", const std::string& before = "") {
  return network(R"("X": 1)", {fmt::format("X -> 2 X : {}", birth), "X -> 0 : 1"}, "", target(to, before));
}

/// The warnings, or else the error.
std::string doubts_of(const Model& model, const PassageOptions& options) {
  try {
    return joined(passage_of(model, PassageMethod::direct, options).diagnostics.warnings);
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

TEST_CASE("a first-passage time with no mean, or with no variance, is not given plainly") {
  // The survival of the critical process is 1 / (1 + t).
  check_contains(doubts_of(branching(1), {.engine = engine()}), {"heavy tail", "infinite"});
  const auto with_hazard = [](const std::string& hazard) {
    return network(R"("X": 1)", {"X -> 0 : " + hazard}, "", target("X == 0"));
  };
  check_contains(doubts_of(with_hazard("1.6 / (1 + t)"), {.runs = 20'000, .engine = engine()}),
                 {"heavy tail", "error bar is too small"});

  const Passage subcritical = passage_of(branching(0.5), PassageMethod::direct);
  CHECK(subcritical.diagnostics.warnings.empty());
  check_estimate(subcritical.mean.value.value(), subcritical.mean.error(), 2 * std::numbers::ln2);
  const Passage weibull = passage_of(with_hazard("0.5 * t^(-0.5)"), PassageMethod::direct);
  check_estimate(weibull.mean.value.value(), weibull.mean.error(), 2);
}

TEST_CASE("a target that some runs never reach is refused") {
  const PassageMethod method = GENERATE(PassageMethod::direct, PassageMethod::exact, PassageMethod::splitting);
  check_throws<ComputationError>([&] { passage_of(branching(2), method); }, {"may never be reached", "'X' explodes"});
  const Model drifting = network(R"("X": 1)", {"0 -> X : 2", "X -> 0 @ 1"}, "", target("X == 0"));
  check_throws<ComputationError>([&] { passage_of(drifting, method); }, {"may never be reached"});
  check_contains(doubts_of(branching(2), {.until = 3, .engine = engine()}), {"may be infinite"});
}

TEST_CASE("a periodic event does not keep a hopeless first passage going") {
  const Model model = network(R"("X": 0, "Ticks": 0)", {"0 -> X : 1e-30"},
                              R"("events": [{"when": "mod(t, 1) == 0", "set": {"Ticks": 1}}])", target("X > 0"));
  check_contains(doubts_of(model, {.engine = engine()}), {"0 of 32 runs", "too rare for direct simulation"});
}

TEST_CASE("a first passage warns of the boundary of the SDE, and of fixed steps") {
  check_contains(
      doubts_of(branching(1, "X >= 2", "X <= 0"), {.until = GENERATE(50, 1e6), .engine = engine(Method::sde)}),
      {"boundary"});

  const Model rising = network(R"("X": 0)", {"0 -> X : 1000"}, "", target("X == 500", "X >= 900"));
  check_contains(doubts_of(rising, {.runs = 200, .engine = engine(Method::tau, 0.01)}), {"--to", "equality"});
  CHECK(passage_of(rising, PassageMethod::direct, {.runs = 200, .engine = engine(Method::tau)})
            .committor.value()
            .value.value() == 1);

  const Model brief = network(R"("X": 0)", {"0 -> X : 1000"}, "", target("X >= 500"));
  check_contains(doubts_of(brief, {.engine = engine(Method::tau, 0.2)}), {"--dt", "steps on average"});
  CHECK(doubts_of(brief, {.engine = engine(Method::tau, 0.001)}).empty());
}

}  // namespace
}  // namespace shoal::test
