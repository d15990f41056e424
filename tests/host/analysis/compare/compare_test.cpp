#include "host/analysis/compare/compare.hpp"

#include <cmath>
#include <numbers>

#include "host/analysis/compare/advice.hpp"
#include "host/analysis/compare/trials.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

using enum ComparedMethod;

Sampled error_of(const Comparison& result, ComparedMethod approach, Aspect aspect) {
  return result.of(approach).errors.at(static_cast<std::size_t>(aspect)).size;
}

void check_sampled(Sampled found, double exact) { check_estimate(found.value, found.error, exact); }

Model decay(const std::string& count) { return network(R"("X": )" + count, {"X -> 0 : 1"}); }

/// With only what the advice reads.
Comparison judged(Verdict verdict, double seconds) {
  Comparison result{.methods = std::vector<MethodResult>(5)};
  result.methods[0] = {.approach = ssa, .runs = 1, .verdict = Verdict::accurate, .runs_needed = 1, .seconds = 1};
  result.methods[2] = {.approach = sde, .runs = 1, .verdict = verdict, .runs_needed = 1, .seconds = seconds};
  return result;
}

}  // namespace

TEST_CASE("the errors of a fixed step are those of Euler's recursion") {
  // Both methods have the mean m' = (1 - h) m and the variance v' = (1 - h)^2 v + h m. The truth is binomial.
  const Comparison result =
      compare(decay("400"), {.until = 1, .runs = 100'000, .step = {.dt = 0.25}, .engine = engine()});
  double mean = 400;
  double variance = 0;
  for (int step = 0; step < 4; ++step) {
    variance = (0.75 * 0.75 * variance) + (0.25 * mean);
    mean *= 0.75;
  }
  const double true_mean = 400 / std::numbers::e;
  const double true_variance = true_mean * (1 - (1 / std::numbers::e));
  CHECK(result.states == 401);
  for (const ComparedMethod approach : {tau, sde}) {
    check_sampled(error_of(result, approach, Aspect::mean), (true_mean - mean) / std::sqrt(true_variance));
    check_sampled(error_of(result, approach, Aspect::variance), (variance / true_variance) - 1);
    CHECK(result.of(approach).verdict == Verdict::inaccurate);
    CHECK(result.of(approach).steps == 400'000);
    CHECK(std::isnan(result.of(approach).seconds_needed()));
  }
  for (const Aspect aspect : {Aspect::mean, Aspect::variance, Aspect::distribution})
    check_sampled(error_of(result, ssa, aspect), 0);
  // The variance of a nearly normal distribution needs 2 / accuracy^2 runs, to within the error of its kurtosis.
  check_estimate(result.of(ssa).runs_needed, 400 * std::sqrt(96 / 1e5), 800);
}

TEST_CASE("the mean field of a linear model has the mean alone, and its refinement the variance too") {
  const Comparison result =
      compare(network(R"("X": 0)", {"0 -> X : 4"}), {.until = 1, .runs = 1000, .engine = engine()});
  CHECK(error_of(result, mean_field, Aspect::mean).value < 1e-7);
  check_close(error_of(result, mean_field, Aspect::variance).value, 1);
  CHECK(error_of(result, refined, Aspect::variance).value < 1e-7);
  double below = 0;
  double distance = 0;
  for (int k = 0; k < 30; ++k) {
    below += poisson_law(4)(k);
    distance = std::max(distance, std::abs(below - (std::erfc((3.5 - k) / 2 / std::numbers::sqrt2) / 2)));
  }
  check_close(error_of(result, refined, Aspect::distribution).value, distance, 1e-6);
  CHECK(result.of(mean_field).of_means == Verdict::accurate);
  CHECK(result.of(mean_field).verdict == Verdict::inaccurate);
}

TEST_CASE("the tolerance is as fine as a narrow law needs") {
  // The bias is half the tolerance of the mean, which is 54 sd: under 0.05 sd from a tolerance of 0.0018 on.
  const Comparison result = compare(decay("5000"), {.until = 1, .runs = 5000, .engine = engine()});
  CHECK(result.of(sde).step.tolerance == 0.04 / 64);
  CHECK(result.of(sde).verdict != Verdict::inaccurate);
}

TEST_CASE("exact simulation is the reference where the master equation is not at hand") {
  const Model model =
      GENERATE(network(R"("X": 0)", {"0 -> X @ 50 * t"},
                       R"("parameters": {"first": 0}, "events": [{"when": "X > 0", "set": {"first": "t"}}])"),
               from_config("two-choice", {{"N", "50"}}));
  const Comparison result = compare(model, {.until = 1, .runs = 100, .engine = engine()});
  CHECK(result.states == 0);
  CHECK(std::isnan(error_of(result, ssa, Aspect::mean).value));
  CHECK(result.of(tau).verdict == Verdict::unclear);
  CHECK(result.of(refined).verdict != Verdict::accurate);  // the noise of the reference counts too
  check_contains(joined(result.warnings), {"100 runs are too few", "--runs 20000"});
}

TEST_CASE("a method that fails is told, and the others go on") {
  const Model model = network(R"("X": 3)", {"0 -> X @ 50 * (4 - X)", "X -> 0 : 9"});
  const Comparison result = compare(model, {.until = 1, .runs = 500, .step = {.dt = 0.25}, .engine = engine()});
  check_contains(result.of(sde).failure, {"negative"});
  CHECK(result.of(sde).verdict == Verdict::inaccurate);
  CHECK(result.of(refined).failure.empty());
}

TEST_CASE("a species that is all but gone is judged in counts, and a constant not at all") {
  const Model model = network(R"("X": 1, "Y": 0)", {"X -> Y : 1"}, R"("observables": {"all": "(X + Y) / 3"})");
  const Comparison result = compare(model, {.until = 20, .runs = 2000, .engine = engine()});
  CHECK(result.of(tau).verdict == Verdict::accurate);
  CHECK(result.of(mean_field).verdict == Verdict::accurate);
}

TEST_CASE("the distance of two matrices leaves their sampling noise out") {
  const auto row = [](double first, double second) { return std::vector<CountRow>{{{0, first}, {1, second}}, {}}; };
  // 60 of 100 is two standard errors from a half.
  check_close(matrix_distance(row(0.5, 0.5), true, row(60, 40)).value, std::sqrt(2 * (0.01 - (0.24 / 99))), 1e-8);
  CHECK(matrix_distance(row(0.5, 0.5), true, row(53, 47)).value == 0);
}

TEST_CASE("the spectra of the voter model are compared with the exact ones") {
  const TransferOptions boxes{
      .boxes = {{"A", 30}}, .lag = 5, .runs = 4000, .eigenvalues = 3, .start = StartLaw::uniform};
  const Comparison result =
      compare(of_size("voter", 60), {.until = 5, .runs = 1000, .boxes = boxes, .engine = engine()});
  REQUIRE(result.operators.has_value());
  const OperatorComparison operators = result.operators.value_or(OperatorComparison{});
  CHECK(operators.is_exact);
  check_digits(operators.modes[1].eigenvalue.real(), "0.943066");
  check_digits(operators.modes[2].eigenvalue.real(), "0.741610");
  check_sampled(operators.methods[0].matrix_error, 0);
  // The SDE has 0.701, by finite volumes.
  check_estimate(operators.methods[2].eigenvalue_error.value, operators.methods[2].eigenvalue_error.error,
                 0.741610 - 0.701, 0.003);
  CHECK(operators.methods[2].verdict == Verdict::inaccurate);
}

TEST_CASE("advice holds from a size on, and noise neither makes nor breaks it") {
  using enum Verdict;
  const std::vector results{judged(accurate, 0.5), judged(inaccurate, 0.5), judged(unclear, 0.5),
                            judged(accurate, 2),   judged(accurate, 0.5),   judged(unclear, 0.5)};
  std::vector<SizedComparison> points;
  points.reserve(results.size());
  for (const Comparison& result : results) points.push_back({static_cast<double>(points.size()), &result});
  CHECK(advise(points).sde_accurate.from == 3);
  CHECK(advise(points).sde_cheaper.from == 4);
  CHECK(!advise(std::span(points).first(3)).sde_accurate.from);
  CHECK(quickest(results[1]).approach == ssa);
  CHECK(quickest(results[4]).approach == sde);
}

TEST_CASE("along a coupled path, the distances grow with the size as Kurtz's theorems say") {
  const auto distances = [](int size) {
    const Model model = network(R"("X": 0)", {"0 -> X : " + std::to_string(size)});
    CompareOptions options{.until = 1, .runs = 400, .engine = engine()};
    options.is_coupled = true;
    return compare(model, options).coupled.value_or(CoupledPaths());
  };
  const CoupledPaths small = distances(100);
  const CoupledPaths large = distances(10'000);
  // The largest excursion of a Brownian motion to the time 1 has the mean sqrt(pi / 2).
  check_estimate(large.of_mean_field.value, large.of_mean_field.error, 100 * std::sqrt(std::numbers::pi / 2), 2);
  CHECK(large.of_sde.value < 2.5 * small.of_sde.value);  // as the logarithm, which doubles
  CHECK(large.of_sde.value > small.of_sde.value);
}

TEST_CASE("the Fokker-Planck equation has the mean and the variance of a linear network") {
  CompareOptions options{.until = 1, .runs = 400, .engine = engine()};
  options.equation.kind = Equation::fokker_planck;
  const Comparison result = compare(decay("400"), options);
  for (const Aspect aspect : {Aspect::mean, Aspect::variance})
    CHECK(error_of(result, fokker_planck, aspect).value < 2e-3);
  CHECK(result.of(fokker_planck).verdict == Verdict::accurate);
}

}  // namespace shoal::test
