#include "host/analysis/transfer/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/boxes/state_space.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

BoxModel boxes_of(const Model& model, const std::vector<AxisRequest>& boxes, double lag, std::uint64_t runs,
                  const EngineOptions& options = engine(), StartLaw start = StartLaw::uniform) {
  return transfer({&model, 1}, {.boxes = boxes, .lag = lag, .runs = runs, .start = start, .engine = options})
      .box_models.front();
}

BoxStarts uniform_over(const Model& model, const std::vector<AxisRequest>& boxes, Counts counts) {
  return uniform_starts(model, grid_of(model, boxes, counts), counts);
}

/// The voter model as in Niemann et al. (2021), example III.1, against eigenvalues 2 to 5 of the exact box matrix.
BoxModel check_voter(int agents, Method method, const std::vector<double>& exact, double rounding) {
  const Model model = from_config("voter", {{"N", std::to_string(agents)}});
  BoxModel result = boxes_of(model, {{"A", agents == 60 ? 30U : 100U}}, 5, 5000, engine(method));
  REQUIRE(result.modes.size() == 5);
  CHECK(result.modes[0].eigenvalue == 1.0);
  for (std::size_t k = 1; k < 5; ++k) {
    CHECK(result.modes[k].eigenvalue.imag() == 0);
    CHECK(result.modes[k].standard_error < 0.004);
    check_estimate(result.modes[k].eigenvalue.real(), result.modes[k].standard_error, exact[k - 1], rounding);
  }
  return result;
}

}  // namespace

TEST_CASE("the voter model's boxes have their exact spectrum, for small populations") {
  check_voter(60, Method::ssa, {0.943066, 0.741610, 0.487373, 0.267554}, 5e-7);
  check_voter(100, Method::ssa, {0.950718, 0.816916, 0.634303, 0.444939}, 5e-7);
  check_voter(200, Method::ssa, {0.951157, 0.860367, 0.739950, 0.604911}, 5e-7);
}

TEST_CASE("the voter model's reflected SDE has its exact box spectrum") {
  const BoxModel result = check_voter(60, Method::sde, {0.929, 0.701, 0.433, 0.219}, 5e-4);
  check_contains(joined(result.diagnostics.warnings), {"boundary"});
}

TEST_CASE("a thousand voters have the slow timescale 100, by either method") {
  const BoxModel result =
      check_voter(1000, GENERATE(Method::ssa, Method::sde), {0.951229, 0.895834, 0.835270, 0.771052}, 5e-7);
  check_estimate(result.modes[1].timescale, result.modes[1].timescale_error, 100);
  CHECK(result.diagnostics.warnings.empty());

  // The stationary distribution is beta-binomial with both parameters 5, and the second eigenfunction is linear.
  double variance = 0;
  for (int box = 0; box < 100; ++box) variance += result.stationary[box] * std::pow((10 * box) - 495, 2);
  check_close(variance, 1e6 * 1.01 / 44, 0.04);
  const std::vector<std::complex<double>>& slowest = result.modes[1].eigenfunction;
  for (int box = 0; box < 100; box += 9) CHECK(std::abs((slowest[box] / slowest[99]) - ((box - 49.5) / 49.5)) < 0.06);
}

TEST_CASE("starts found by simulation give the spectrum of exactly stationary ones") {
  // Uniform starts are ten standard errors from these, and more.
  const BoxModel result = boxes_of(of_size("voter", 60), {{"A", 30}}, 5, 20'000, engine(), StartLaw::stationary);
  const std::vector exact{1.0, 0.950753, 0.761116, 0.509712, 0.284187};
  for (std::size_t k = 1; k < 5; ++k)
    check_estimate(result.modes[k].eigenvalue.real(), result.modes[k].standard_error, exact[k]);
}

TEST_CASE("boxes over one observable of two species are those of the master equation") {
  const Model model = of_size("toggle-switch", 10);
  TransferOptions options{.boxes = {{"lead", 24, Bounds{-6, 6}}}, .lag = 2, .runs = 10'000, .engine = engine()};
  const BoxModel sampled = transfer({&model, 1}, options).box_models.front();
  options.is_exact = true;
  const BoxModel exact = transfer({&model, 1}, options).box_models.front();
  for (std::size_t k = 1; k < 3; ++k) {
    check_estimate(sampled.modes[k].eigenvalue.real(), sampled.modes[k].standard_error,
                   exact.modes[k].eigenvalue.real());
  }
}

TEST_CASE("boxes that the process cannot come to are left out") {
  const Model model = network(R"("X": 0, "Y": 0)", {"0 -> 2 X @ X < 8", "2 X -> 0 @ 1", "0 -> Y : 1", "Y -> 0 : 1"});
  const BoxModel result = boxes_of(model, {{"X", 12, Bounds{0, 11}}}, 1, 2000, engine(), StartLaw::stationary);
  CHECK(result.empty_boxes == 7);
  for (std::size_t box = 0; box < 12; ++box) CHECK((result.stationary[box] > 0) == (box % 2 == 0 && box <= 8));
}

TEST_CASE("a cyclic model in two dimensions has the complex eigenvalues of its generator") {
  // One box for each state, so that the boxes add no bias.
  const BoxModel result = boxes_of(from_config("voter-three"), {{"A", 31}, {"B", 31}}, 2, 2000);
  CHECK(result.stationary.size() == 961);
  CHECK(result.empty_boxes == 961 - 496);
  CHECK(result.stationary.back() == 0);
  check_close(std::accumulate(result.stationary.begin(), result.stationary.end(), 0.0), 1);
  const std::vector<std::complex<double>> rates{
      {-0.1129966, 0.1808608}, {-0.1129966, -0.1808608}, -0.2737584, {-0.4008551, 0.4103620}};
  for (std::size_t k = 1; k < 5; ++k) {
    check_estimate(std::abs(result.modes[k].eigenvalue - std::exp(2.0 * rates[k - 1])), result.modes[k].standard_error,
                   0);
  }
}

TEST_CASE("the sampling error of an eigenvalue is its scatter over seeds") {
  const Model model = from_config("voter", {{"N", "60"}});
  EngineOptions options = engine();
  double squares = 0;
  constexpr int seeds = 200;
  for (options.seed = 0; options.seed < seeds; ++options.seed) {
    const Mode mode = boxes_of(model, {{"A", 30}}, 5, 300, options).modes[2];
    squares += std::pow((mode.eigenvalue.real() - 0.741610) / mode.standard_error, 2);
  }
  check_estimate(squares / seeds, std::sqrt(2.0 / seeds), 1);
}

TEST_CASE("a timescale that rests on a few transitions is flagged") {
  const BoxModel result = boxes_of(from_config("voter", {{"N", "60"}}), {{"A", 30}}, 5, 30);
  check_contains(joined(result.diagnostics.warnings), {"timescale of eigenvalue 2", "may be too small"});
}

TEST_CASE("an absorbing box is named, and the others decay at their own rates") {
  const BoxModel result = boxes_of(network(R"("X": 3)", {"X -> 0 @ X"}), {{"X", 4, Bounds{0, 3}}}, 0.5, 20'000);
  REQUIRE(result.modes.size() == 4);
  for (int k = 1; k < 4; ++k) check_estimate(result.modes[k].timescale, result.modes[k].timescale_error, 1.0 / k);
  CHECK(result.stationary == std::vector<double>{1, 0, 0, 0});
  check_contains(joined(result.diagnostics.warnings), {"absorbing box X in [0, 0.75)", "disconnected"});
}

TEST_CASE("disconnected boxes are reported") {
  const BoxModel result = boxes_of(from_config("voter", {{"N", "10"}, {"explore", "0"}}), {{"A", 11}}, 2, 2000);
  CHECK(result.closed_classes == 2);
  CHECK(result.modes[1].eigenvalue == 1.0);
  check_estimate(result.modes[2].timescale, result.modes[2].timescale_error, 5);
  check_contains(joined(result.diagnostics.warnings), {"disconnected", "2 sets"});
}

TEST_CASE("trajectories that leave the range are counted and reported") {
  const BoxModel result =
      boxes_of(network(R"("X": 0)", {"0 -> X : 10", "X -> 0 : 1"}), {{"X", 4, Bounds{0, 12}}}, 20, 5000);
  const double beyond = 0.208444;  // P(Poisson(10) > 12)
  check_estimate(static_cast<double>(result.left_range) / 20'000, std::sqrt(beyond * (1 - beyond) / 20'000), beyond);
  check_contains(joined(result.diagnostics.warnings), {std::to_string(result.left_range), "left the boxed range"});
  for (const CountRow& row : result.counts) {
    CHECK(std::accumulate(row.begin(), row.end(), 0U,
                          [](unsigned sum, CountEntry entry) { return sum + entry.count(); }) == 5000);
  }
}

TEST_CASE("the counts do not depend on the threads") {
  EngineOptions options = engine();
  const auto counts_with = [&](int threads) {
    options.threads = threads;
    return boxes_of(from_config("voter-three"), {{"A", 7}, {"C", 5}}, 0.3, 3001, options, StartLaw::stationary).counts;
  };
  CHECK(counts_with(1) == counts_with(4));
}

TEST_CASE("starts are uniform over the states of a box") {
  // A + 2 B + C = 9, and the box 3 <= A < 6 holds 4 + 3 + 3 states.
  const Model model = network(R"("A": 9, "B": 0, "C": 0)", {"2 A -> B : 1", "A -> C : 1"});
  const BoxStarts space = uniform_over(model, {{"A", 3}}, Counts::whole);
  std::map<std::vector<double>, double> seen;
  for (unsigned k = 0; k < 50'000; ++k) {
    std::vector<double> state(3);
    space.starts.view().draw(1, {1, k}, [&](int species) -> double& { return state[species]; });
    ++seen[state];
  }
  CHECK(seen.size() == 10);
  for (const auto& [state, count] : seen) {
    CHECK(state[0] + (2 * state[1]) + state[2] == 9);
    CHECK(for_kernels(space.grid.axes[0]).index_of(state[0]) == 1);
    check_estimate(count, std::sqrt(50'000 * 0.09), 5000);
  }
}

TEST_CASE("a box that holds one state in a huge grid is found") {
  const Model model = from_config("voter-three", {{"N", "1e9"}});
  const std::vector<AxisRequest> boxes{{"A", 4}, {"B", 4}};
  CHECK(uniform_over(model, boxes, Counts::whole).occupied.size() == 13);
  CHECK(uniform_over(model, boxes, Counts::real).occupied.size() == 10);
}

TEST_CASE("boxes that do not fit the model are refused") {
  const auto refuses = [](const std::string& config, const std::vector<AxisRequest>& boxes, const std::string& cause) {
    check_throws([&] { boxes_of(from_config(config), boxes, 1, 1); }, {"--boxes", cause});
  };
  refuses("voter", {{"a", 10}}, "did you mean 'A'?");
  refuses("voter", {{"A", 10}, {"B", 10}}, "A + B = 1000");
  refuses("voter", {{"A", 10, Bounds{2000, 3000}}}, "no state");
  refuses("voter", {{"A", 10, Bounds{5, 5}}}, "wider than a point");
  refuses("voter", {{"A", 1'000'000'000}}, "the limit is");
  refuses("schloegl", {{"X", 10}}, "X=0:800:10");
  refuses("toggle-switch", {{"U", 10, Bounds{0, 100}}}, "'V' is in no box");
  refuses("two-choice", {{"Q[0]", 10}}, "too many species");
}

}  // namespace shoal::test
