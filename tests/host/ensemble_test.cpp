#include <cmath>

#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

EngineOptions in_single(EngineOptions options) {
  options.precision = Precision::float32;
  return options;
}

}  // namespace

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
