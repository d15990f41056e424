#include <cmath>

#include "host/engine/ensemble/processor.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

/// Everything at once: leaps, exact steps, extinction, thinning, switches, events and all kinds of function.
Model busy_model() {
  return network(R"("A": 3000, "B": 3, "C": 0)",
                 {"A -> 0 : k", "B -> 2 B : 0.9", "B -> 0 : 1",
                  "0 -> C @ 40 * B * (1 + sin(3*t)) + if(t > 0.7, 2000, 0)", "C -> A @ C^1.1 * exp(-B / 5) * tanh(C)"},
                 R"j("parameters": {"k": 1}, "observables": {"f": "log(1 + A) / 3"},
                    "events": [{"when": "mod(t, 0.5) >= 0.4", "set": {"k": "k + 0.1"}}, {"when": "B >= 6", "set": {"B": 1}}])j");
}

EngineOptions in_single(EngineOptions options) {
  options.precision = Precision::float32;
  return options;
}

}  // namespace

TEST_CASE("one seed gives one result, whatever the threads and the vector width") {
  const Model model = GENERATE(busy_model(), from_config("sir", {{"I", "1"}, {"beta", "3"}, {"gamma", "2"}}));
  EngineOptions options =
      GENERATE(engine(), engine(Method::tau), engine(Method::tau, 0.3), engine(Method::sde), engine(Method::sde, 0.3));
  options.precision = GENERATE(Precision::float64, Precision::float32);
  options.device = Device::cpu;
  const auto with = [&](const std::string& simd, int threads, std::uint64_t runs) {
    EngineOptions chosen = options;
    chosen.simd = simd;
    chosen.threads = threads;
    return run(
        model,
        {.times = even_times(1.2, 8), .runs = runs, .detail = {.quantiles = {0.3}}, .paths = runs, .engine = chosen});
  };
  const Run reference = with("scalar", 1, 131);
  const std::string name = reference.statistics.names.back();
  for (const std::string& simd : available_simd()) {
    CAPTURE(simd, options.method, options.dt.has_value(), options.precision, model.name);
    const Run result = with(simd, 3, 131);
    CHECK((result.statistics.paths == reference.statistics.paths));
    CHECK(result.stats.steps == reference.stats.steps);
    CHECK(result.warnings() == reference.warnings());
    CHECK(result.at(name).mean == reference.at(name).mean);
    CHECK(result.at(name).sd == reference.at(name).sd);
    CHECK(result.at(name).quantiles == reference.at(name).quantiles);
    // A trajectory does not depend on how many others there are.
    CHECK(with(simd, 1, 1).values(name)[0] == reference.values(name)[0]);
  }
}

TEST_CASE("time averages do not depend on the threads or the vector width") {
  const Model model = busy_model();
  SteadyOptions options{.until = 1, .runs = 37, .engine = engine(GENERATE(Method::ssa, Method::tau, Method::sde))};
  options.engine.precision = GENERATE(Precision::float64, Precision::float32);
  options.engine.device = Device::cpu;
  const Summary reference = simulate_steady({&model, 1}, options).statistics[0].summaries[0].back();
  options.engine.threads = 5;
  for (const std::string& simd : available_simd()) {
    options.engine.simd = simd;
    const Summary summary = simulate_steady({&model, 1}, options).statistics[0].summaries[0].back();
    CHECK(summary.mean == reference.mean);
    CHECK(summary.sd == reference.sd);
  }
}

TEST_CASE("a network of many species and large changes fires the right reactions") {
  // The changes fill several code words, in fields of many widths.
  const Model model = from_json(R"j({"species": {"X[i in 1..60]": 0, "Y": 0}, "reactions": [
      {"for": "i in 1..60", "rule": "0 -> i X[i] + X[61 - i]", "rate": "1 + mod(i, 3)"}, {"rule": "0 -> 100000 Y", "rate": 2}]})j");
  const Run result = run(model, {1}, 4000, GENERATE(engine(), in_single(engine())));
  for (int i = 1; i <= 60; ++i)
    check_mean(result.at("X[" + std::to_string(i) + "]"), (i * (1 + (i % 3))) + 1 + ((61 - i) % 3));
  check_mean(result.at("Y"), 2e5);
}

TEST_CASE("the Schloegl model has the mean of its master equation, in both precisions") {
  check_mean(run(from_config("schloegl"), {10}, 4000, GENERATE(engine(), in_single(engine()))).at("X"), 316.59168);
}

TEST_CASE("single precision keeps time over millions of events") {
  const Run result = run(network(R"("X": 0)", {"0 -> X @ 1e6"}), {3}, 64, in_single(engine()));
  check_estimate(result.at("X").mean, std::sqrt(3e6 / 64), 3e6);
}

TEST_CASE("what lies past the limits of a precision is refused") {
  const auto single = [](const std::string& species, const std::vector<std::string>& reactions,
                         Method method = Method::ssa) {
    return [=] { run(network(species, reactions), {1}, 10, in_single(engine(method))); };
  };
  check_throws(single(R"("X": 2e7)", {}), {"species.X", "2^24", "--precision double"});
  check_throws(single(R"("X": 1)", {"X -> 0 : 1e-50"}), {"1e-50", "--precision double"});
  for (const Method method : {Method::ssa, Method::tau, Method::sde}) {
    check_throws<ComputationError>(single(R"("X": 16777000)", {"0 -> X : 1e4"}, method), {"'X'", "2^24"});
    check_throws<ComputationError>(
        [&] { run(network(R"("X": 9e15)", {"0 -> 1000000000000 X : 100"}), {1}, 10, engine(method)); },
        {"'X'", "2^53"});
  }
  check_throws<ComputationError>(single(R"("X": 0, "Y": 0)", {"0 -> X : 1e3", "0 -> Y : 1e-6"}),
                                 {"too small a share", "--precision double"});
  check_throws([] { run(network(R"("X": 1)", {}), {1, 1 + 1e-9}, 1, in_single(engine())); },
               {"cannot tell these times apart"});
}

TEST_CASE("one failing trajectory among thousands fails the run") {
  const Model model = network(R"("X": 0, "Y": 0)", {"0 -> X @ 1", "0 -> Y @ 4.5 - X"});
  check_throws<ComputationError>([&] { run(model, {1}, 20'000); }, {"negative (-0.5)", "X = 5", "of seed 1"});
}

}  // namespace shoal::test
