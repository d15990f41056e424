// Closed forms for continuous variables, in every stepper. These tests also run through the PTX, with fewer runs.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

bool is_interpreted() { return variable("SHOAL_TEST_DEVICE") == "stand-in"; }
std::uint64_t sample_size() { return is_interpreted() ? 128 : 40'000; }

/// The model has the one continuous variable V.
Model with_v(const std::string& initial, const std::string& rate, const std::string& species,
             const std::vector<std::string>& reactions, const std::string& more = "") {
  return network(species, reactions,
                 fmt::format(R"("continuous": {{"V": {{"initial": "{}", "rate": "{}"}}}}{}{})", initial, rate,
                             more.empty() ? "" : ", ", more));
}

std::vector<EngineOptions> every_stepper() {
  return {engine(),
          engine(Method::hybrid),
          engine(Method::tau),
          engine(Method::tau, 0.7),
          engine(Method::binomial, 0.7),
          engine(Method::sde),
          engine(Method::sde, 0.7)};
}

}  // namespace

TEST_CASE("births at a rate that grows with a volume are Poisson") {
  for (const EngineOptions& options : every_stepper()) {
    CAPTURE(options.method, options.dt.value_or(0));
    const double start = options.method == Method::sde ? 1000 : 0;  // away from its reflecting boundary
    const Run result = run(with_v("1", "0.1 * V", fmt::format(R"("X": {})", start), {"0 -> X : V"}), {3.3, 10},
                           sample_size(), options);
    check_close(result.at("V", 0).mean, std::exp(0.33), 1e-7);
    check_close(result.at("V").mean, std::numbers::e, 1e-7);
    check_mean(result.at("X"), start + 17.18282);
    if (options.method != Method::sde) check_law(result.values("X"), poisson_law(17.18282));
  }
}

TEST_CASE("the protein of a telegraph gene has a beta distribution") {
  const Model model = with_v("0", "10 * On - V", R"("Off": 1, "On": 0)", {"Off -> On : 1", "On -> Off : 2"});
  const Run result = run(model, {12}, sample_size(), engine(GENERATE(Method::ssa, Method::tau, Method::hybrid)));
  check_mean(result.at("V"), 10.0 / 3);
  check_sd(result.at("V"), static_cast<double>(sample_size()), 2.35702);
  std::vector<double> deciles;
  for (const double value : result.values("V")) deciles.push_back(std::floor(10 * (1 - std::pow(1 - (value / 10), 2))));
  check_law(deciles, [](double k) { return k >= 0 && k < 10 ? 0.1 : 0; });
}

TEST_CASE("time averages follow a continuous variable through each step") {
  const Model model = with_v("0", "10 * On - V", R"("Off": 1, "On": 0)", {"Off -> On : 1", "On -> Off : 2"});
  const SteadyOptions options{.until = is_interpreted() ? 40 : 4000, .runs = 64, .engine = engine()};
  const Summary average = simulate_steady({&model, 1}, options).statistics.front().summaries[0][0];
  check_mean(average, 10.0 / 3);
  check_close(average.sd, 2.35702, is_interpreted() ? 0.1 : 0.01);
}

TEST_CASE("a rate that is on only in a narrow range of a variable is not stepped over") {
  const std::string rate = GENERATE(
      "1000 * (V > 2 && V < 2.002)", "if(abs(V - 2) < 0.001, 1000, 0)", "2000 * max(0, 1 - 1000 * abs(V - 2))",
      "2000 / sqrt(pi) * exp(-(1000 * (V - 2))^2)", "500 * max(0, tanh(1e4 * (V - 2)) - tanh(1e4 * (V - 2.002)))");
  CAPTURE(rate);
  const Run result = run(with_v("-1", "1", R"("X": 0)", {"0 -> X : " + rate}), {5}, sample_size() / 2);
  check_mean(result.at("X"), 2);
}

TEST_CASE("a short pulse in the time reaches a continuous variable") {
  const auto [rate, area] =
      GENERATE(std::pair<std::string, double>("-500 * (t >= 3 && t < 3.002)", -1),
               std::pair<std::string, double>("exp(-((t - 3) / 0.001)^2)", 1e-3 * std::sqrt(std::numbers::pi)));
  for (const EngineOptions& options : {engine(), engine(Method::sde), engine(Method::hybrid)})
    check_close(run(with_v("0", rate, R"("X": 0)", {}), {100}, 1, options).at("V").mean, area, 1e-6);
}

TEST_CASE("an event fires where a variable crosses its threshold") {
  // V = 2 (1 - exp(-t)) reaches 1 after log(2).
  const Model model = with_v("0", "2 - V", R"("Spikes": 0)", {},
                             R"("events": [{"when": "V >= 1", "set": {"V": 0, "Spikes": "Spikes + 1"}}])");
  for (const EngineOptions& options : every_stepper()) {
    const Run result = run(model, {5}, 1, options);
    CHECK(result.at("Spikes").mean == 7);
    check_close(result.at("V").mean, 2 * (1 - std::exp((7 * std::numbers::ln2) - 5)), 1e-6);
  }
}

TEST_CASE("doses, a drawn start, bursts and sojourns go with continuous variables") {
  const Model model = from_json(R"j({"continuous": {"Drug": {"initial": "normal(-2, 1)", "rate": "-0.3 * Drug"},
        "Load": {"initial": 0, "rate": "Y"}},
      "species": {"X": 0, "Y": 0}, "events": [{"every": 1, "set": {"Drug": "Drug + 1"}}],
      "reactions": [{"rule": "0 -> (geometric(3)) X", "rate": 2}, {"rule": "X -> Y", "after": 0.5}]})j");
  const Run result = run(model, {2.5}, sample_size());
  check_mean(result.at("Drug"), (-2 * std::exp(-0.75)) + std::exp(-0.45) + std::exp(-0.15));
  check_sd(result.at("Drug"), static_cast<double>(sample_size()), std::exp(-0.75));
  check_mean(result.at("Y"), 12);
  check_mean(result.at("Load"), 12);
}

TEST_CASE("leaps shorten where a variable changes their rates") {
  // Each of the 1e5 survives with the probability exp(-t^2 / 2), while Y sets no limit to the leaps.
  const Model model = with_v("0", "1", R"("X": 1e5, "Y": 1000)", {"X -> 0 : V", "0 -> Y : 1e4"});
  const std::uint64_t runs = is_interpreted() ? 8 : 2000;
  const Run result = run(model, {2}, runs, engine(GENERATE(Method::tau, Method::hybrid, Method::sde)));
  check_mean(result.at("X"), 1e5 * std::exp(-2), 0.012 * 1e5 * std::exp(-2));
}

TEST_CASE("the outputs do not change a path") {
  const Model model = with_v("1", "X - V^2", R"("X": 3)", {"0 -> X : 3 * exp(-V)", "X -> 0 : 1"});
  const EngineOptions options = engine(GENERATE(Method::ssa, Method::hybrid));
  CHECK(run(model, {2}, 16, options).values("V") == run(model, {0.1, 0.77, 2}, 16, options).values("V"));
}

TEST_CASE("a variable that cannot be followed ends the run with its cause") {
  const auto fails = [](const std::string& initial, const std::string& rate, const std::vector<std::string>& pieces) {
    check_throws<ComputationError>([&] { run(with_v(initial, rate, R"("X": 0)", {}), {3}, 1); }, pieces);
  };
  fails("0", "log(V)", {"'V' or its rate becomes infinite at t = 0"});
  if (is_interpreted()) return;  // the others take thousands of steps
  fails("1", "V^2", {"at t = 1", "without bound"});
  fails("1", "if(V > 0.5, -1, 1)", {"too short", "t = 0.5", "from both sides"});
}

}  // namespace shoal::test
