// Small models with closed-form answers. Each is a kind of fault that simulators have had.
#include <algorithm>
#include <cmath>
#include <set>

#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

constexpr std::uint64_t runs = 40'000;

/// With counts this small, adaptive leaps fall back on exact steps, so both methods must give the exact distribution.
EngineOptions any_jump_method() {
  EngineOptions options = engine(GENERATE(Method::ssa, Method::tau));
  UNSCOPED_INFO("method " << static_cast<int>(options.method));
  return options;
}

EngineOptions any_method() {
  return GENERATE(engine(Method::ssa), engine(Method::tau), engine(Method::tau, 0.037), engine(Method::sde),
                  engine(Method::sde, 0.037));
}

bool all_are(const std::vector<double>& values, double wanted) {
  return std::ranges::all_of(values, [&](double x) { return x == wanted; });
}

}  // namespace

TEST_CASE("an output shows the state before the next jump") {
  const std::vector<double> times{0, 0.1, 0.5, 2};
  const Run result =
      run(network(R"("Off": 1, "On": 0)", {"Off -> On @ Off", "On -> Off @ 3*On"}), times, runs, any_jump_method());
  for (int k = 0; k < 4; ++k) check_mean(result.at("On", k), (1 - std::exp(-4 * times[k])) / 4);
}

TEST_CASE("the output grid does not change the path") {
  const EngineOptions options = any_method();
  for (const std::string count : {"100", "100000"}) {
    const Model death = network(R"("X": )" + count, {"X -> 0 @ X"});
    const std::vector<double> ends = run(death, even_times(1, 2), 100, options).values("X");
    CHECK(run(death, even_times(1, 11), 100, options).values("X") == ends);
    CHECK(run(death, even_times(1, 1001), 100, options).values("X") == ends);
  }
}

TEST_CASE("pure death has binomial survivors") {
  check_law(run(network(R"("X": 100)", {"X -> 0 @ X"}), {1}, runs, any_jump_method()).values("X"),
            binomial_law(100, std::exp(-1)));
}

TEST_CASE("the last output is at exactly the end") {
  const std::vector<double> times = even_times(0.3, 4);
  CHECK(times == std::vector{0.0, 0.1, 0.2, 0.3});
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 2"}), times, runs,
                         GENERATE(engine(), engine(Method::tau), engine(Method::tau, 0.1)));
  REQUIRE(result.statistics.summaries.size() == 4);
  check_law(result.values("X"), poisson_law(0.6));
}

TEST_CASE("there is no hidden limit on steps") {
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 1e6"}), {5}, 32, any_method());
  check_estimate(result.at("X").mean, std::sqrt(5e6 / 32), 5e6);
}

TEST_CASE("waits below the clock's resolution still pass") {
  const Model model =
      network(R"("A": 1, "B": 0, "C": 0, "D": 0)", {"A -> B @ 1e-9*A", "B -> C @ 1e9*B", "C -> D @ 1e-9*C"});
  check_mean(run(model, {2e9}, runs, any_jump_method()).at("D"), 0.593994);
}

TEST_CASE("many waits below the clock's resolution add up") {
  // At t = 2^40 the clock resolves 2e-4, and the waits are 1e-5.
  const Model model = network(R"("X": 0)", {"0 -> X @ k"},
                              R"("parameters": {"k": 0}, "events": [{"when": "t >= 2^40", "set": {"k": 1e5}}])");
  // Outputs are taken up to four units in the last place late, in case an event is there too.
  check_mean(run(model, {0x1p40 + 1}, 32).at("X"), 1e5, 150);
}

TEST_CASE("a reaction does not fire without its reactants") {
  const EngineOptions options = GENERATE(engine(), engine(Method::tau), engine(Method::tau, 0.25));
  const Run result = run(network(R"("X": 3)", {"X -> 0 @ 2"}), {1}, runs, options);
  check_mean(result.at("X"), 1.218018);
  CHECK(std::ranges::min(result.values("X")) == 0);
}

TEST_CASE("a leap does not overshoot zero") {
  const Model model = network(R"("X": 5)", {"X -> 0 @ X"});
  const Run fixed = run(model, even_times(3, 13), runs, engine(Method::tau, 1));
  CHECK(std::ranges::min(fixed.statistics.paths) == 0);
  check_contains(fixed.warnings(), {"more firings than there were reactants", "smaller --dt"});
  const Run adaptive = run(model, {1}, runs, engine(Method::tau));
  check_mean(adaptive.at("X"), 1.839397);
  CHECK(adaptive.warnings().empty());
}

TEST_CASE("competing exits share out what there is") {
  const Model model = network(R"("X": 100, "A": 0, "B": 0)", {"X -> A @ 3*X", "X -> B @ 2*X"},
                              R"("observables": {"all": "X + A + B"})");
  const Run result = run(model, even_times(2, 9), 4000, engine(Method::tau, 1));
  for (int k = 0; k < 9; ++k) CHECK(all_are(result.values("all", k), 100));
  CHECK(std::ranges::min(result.statistics.paths) == 0);
  check_mean(result.at("A"), 60);
}

TEST_CASE("the SDE stays in its domain, and says how often it met the boundary") {
  const Model model =
      network(R"("A": 5, "B": 0)", {"A -> B @ 0.1*A", "B -> A @ B"}, R"("observables": {"all": "A + B"})");
  const Run result = run(model, even_times(100, 101), 200,
                         GENERATE(engine(Method::sde), engine(Method::sde, 0.01), engine(Method::sde, 7)));
  CHECK(std::ranges::all_of(result.statistics.paths, [](double x) { return x >= 0; }));
  for (int k = 0; k <= 100; ++k) {
    CHECK(std::ranges::all_of(result.values("all", k), [](double x) { return std::abs(x - 5) < 1e-12; }));
  }
  CHECK(result.statistics.diagnostics.boundary_hits > 0);
  check_contains(result.warnings(), {"boundary", std::to_string(result.statistics.diagnostics.boundary_hits)});
}

TEST_CASE("a count a hair from whole is whole, and a fraction is refused") {
  const EngineOptions options = any_jump_method();
  const Model model = network(R"("X": "0.29*100", "Y": "100 - X")", {},
                              R"("events": [{"when": "t >= 1", "set": {"Y": "X / 100 * 100"}}])");
  const Run result = run(model, {0, 1}, 1, options);
  CHECK(result.statistics.paths == std::vector<double>{29, 71, 29, 29});
  check_throws([&] { run(network(R"("X": 0.4)", {}), {1}, 1, options); }, {"species.X", "0.4", "whole"});
  CHECK(run(network(R"("X": 0.4)", {}), {1}, 1, engine(Method::sde)).at("X").mean == 0.4);
}

TEST_CASE("a rate constant counts the ways to pick the reactants") {
  const std::string rule = GENERATE("2 A -> B : 1", "A + A -> B : 1", "2A -> B : 1");
  check_mean(run(network(R"("A": 2, "B": 0)", {rule}), {1}, runs, any_jump_method()).at("B"), 1 - 0.367879);
}

TEST_CASE("an odd count leaves one over, whatever the propensity says") {
  const Run result = run(network(R"("A": 3, "B": 0)", {"2 A -> B @ A^2"}), {100}, 1000,
                         GENERATE(engine(), engine(Method::tau), engine(Method::tau, 1)));
  CHECK(all_are(result.values("A"), 1));
  CHECK(all_are(result.values("B"), 1));
}

TEST_CASE("a run in which nothing can fire ends at once") {
  const Run result = run(network(R"("X": 3)", {"X -> 0 @ X"}), even_times(1e6, 11), 100, any_jump_method());
  for (int k = 1; k <= 10; ++k) CHECK(all_are(result.values("X", k), 0));
  CHECK(result.stats.steps <= 400);
}

TEST_CASE("an SDE path that has died out ends at once too") {
  const Run result = run(network(R"("X": 3)", {"X -> 0 @ X"}), even_times(1e6, 11), 100, engine(Method::sde));
  for (int k = 1; k <= 10; ++k) CHECK(all_are(result.values("X", k), 0));
  CHECK(result.stats.steps < 100 * 1000);
}

TEST_CASE("a rate may read a species that is no reactant") {
  const Model model = network(R"("P": 0, "G": 1)", {"0 -> P @ 10*G", "G -> 0 @ G"});
  check_mean(run(model, {2}, runs, any_jump_method()).at("P"), 8.646647);
}

TEST_CASE("a rate that reads the time is not frozen between events") {
  const EngineOptions options = GENERATE(engine(), engine(Method::tau), engine(Method::tau, 0.1));
  check_law(run(network(R"("X": 0)", {"0 -> X @ 2*t"}), {3}, runs, options).values("X"), poisson_law(9));
  check_law(run(network(R"("X": 0)", {"0 -> X @ 10*sin(pi*t)^2"}), {2}, runs, options).values("X"), poisson_law(10));
}

TEST_CASE("a short pulse is not stepped over") {
  const std::string pulse = "0 -> X @ if(t >= 5.003 && t < 5.004, 1000, 0)";
  const EngineOptions options = any_method();
  const Run result =
      run(network(options.method == Method::sde ? R"("X": 50)" : R"("X": 0)", {pulse}), {10}, 10'000, options);
  if (options.method == Method::sde) {
    check_mean(result.at("X"), 51);
    check_sd(result.at("X"), 10'000, 1);
  } else {
    check_law(result.values("X"), poisson_law(1));
  }
}

TEST_CASE("an invalid rate or state is an error that names it") {
  const EngineOptions options = any_method();
  const auto fails = [&](const std::string& species, const std::string& reaction,
                         const std::vector<std::string>& pieces) {
    return check_throws<ComputationError>([&] { run(network(species, {"0 -> X @ 1", reaction}), {1e9}, 100, options); },
                                          pieces);
  };
  fails(R"("X": 0)", "0 -> 2 X @ exp(1000)", {"reactions[1]", "'0 -> 2 X'", "infinite"});
  CHECK(fails(R"("X": 0, "Y": 0)", "0 -> Y @ X/Y", {"'0 -> Y'", "is NaN at t = 0", "X = 0, Y = 0"}).find("negative") ==
        std::string::npos);
  CHECK(fails(R"("X": 0, "Y": 0)", "0 -> Y @ 7 - X", {"'0 -> Y'", "is negative", "t = ", "X = "}).find("NaN") ==
        std::string::npos);
  check_throws([] { network(R"("X": -1)", {}); }, {"species.X", "'X' is -1"});
}

TEST_CASE("an event changes a parameter") {
  const Model model = network(R"("X": 0)", {"0 -> X @ k"},
                              R"("parameters": {"k": 10}, "events": [{"when": "t >= 2", "set": {"k": 0}}])");
  check_law(run(model, {5}, runs, GENERATE(engine(), engine(Method::tau), engine(Method::tau, 0.7))).values("X"),
            poisson_law(20));
}

TEST_CASE("an event happens when nothing can fire") {
  const Model model = network(R"("X": 0)", {"X -> 0 @ X"}, R"("events": [{"when": "t >= 2", "set": {"X": 100}}])");
  check_law(run(model, {3}, runs, any_jump_method()).values("X"), binomial_law(100, std::exp(-1)));
}

TEST_CASE("no two paths are alike, within an ensemble or between neighbouring seeds") {
  const Model model = network(R"("X": 0)", {"0 -> X @ 1000"});
  EngineOptions options = any_method();
  std::set<std::vector<double>> paths;
  for (options.seed = 41; options.seed <= 42; ++options.seed) {
    const std::vector<double> all = run(model, even_times(1, 11), 1000, options).statistics.paths;
    for (auto path = all.begin(); path != all.end(); path += 11) paths.emplace(path, path + 11);
  }
  CHECK(paths.size() == 2000);
}

TEST_CASE("large counts keep their mean and variance") {
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 1e10"}), {1}, runs, engine(Method::tau, 1));
  CHECK(result.stats.steps == runs);
  check_mean(result.at("X"), 1e10);
  check_sd(result.at("X"), runs, 1e5);
}

TEST_CASE("a leap from a source is exactly Poisson") {
  const double mean = GENERATE(0.1, 9.9, 10.1, 100.0, 1e4);
  const Model model = network(R"("X": 0)", {"0 -> X @ " + std::to_string(mean)});
  check_law(run(model, {1}, 1'000'000, engine(Method::tau, 1)).values("X"), poisson_law(mean));
}

TEST_CASE("the arithmetic is that of mathematics, not of C++") {
  const Run result =
      run(network(R"("X": 0, "Y": 0)", {"0 -> X @ 1/2*2^3", "0 -> Y @ -2^2 + 5"}), {1}, runs, any_jump_method());
  check_law(result.values("X"), poisson_law(4));
  check_law(result.values("Y"), poisson_law(1));
}

TEST_CASE("names from C++ and from mathematics are good names") {
  const Model model = network(R"("E": 0, "I": 0, "double": 0)",
                              {"0 -> E @ lambda", "0 -> I @ gamma * pi", "0 -> double @ inf_rate * t"},
                              R"("parameters": {"lambda": 1, "gamma": 2, "inf_rate": 3, "pi": 4, "t": 5})");
  const Run result = run(model, {1}, runs, any_jump_method());
  check_mean(result.at("E"), 1);
  check_mean(result.at("I"), 8);
  check_mean(result.at("double"), 15);
}

}  // namespace shoal::test
