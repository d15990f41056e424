// Distributions and spectra of the Langevin SDE with no sampling.
#include <cmath>

#include "host/analysis/master/master.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

MasterSolution sde_distribution(const Model& model, std::vector<double> times, std::optional<std::size_t> cells = {}) {
  return solve_master(model, {.times = std::move(times), .equation = {Equation::fokker_planck, cells}});
}

BoxModel sde_boxes(const Model& model, TransferOptions options) {
  options.is_exact = true;
  options.equation.kind = Equation::fokker_planck;
  return transfer({&model, 1}, options).box_models.front();
}

}  // namespace

// With k the ratio of the two rates, it is proportional to (2 k c (1 - c) + 1)^(N / k - 1) (Niemann et al. 2021).
TEST_CASE("the voter model's SDE has its stationary density") {
  const int agents = GENERATE(60, 1000);
  const MasterSolution found = sde_distribution(of_size("voter", agents), {});
  const Marginal& marginal = found.marginals.front().front();
  const auto density = [&](std::size_t k) {
    const double share = marginal.values[k] / agents;
    return std::pow((2 * 200 * share * (1 - share)) + 1, (agents / 200.0) - 1);
  };
  const std::size_t middle = marginal.values.size() / 2;
  for (const std::size_t k : {std::size_t{0}, middle / 8, middle / 2}) {
    const double width = k == 0 ? 0.5 : 1;
    check_close(marginal.probabilities[k] / width / marginal.probabilities[middle], density(k) / density(middle), 0.02);
  }
  check_close(marginal.summary.mean, agents / 2.0, 1e-9);
}

// The moments of a linear SDE are those of the jump process up to the second. Its fourth cumulant is 1.5 times the mean
// at rest, where the Poisson distribution's is the mean itself.
TEST_CASE("immigration and death have the moments of the SDE, and not of the jump process") {
  const Model model = network(R"("X": 80)", {"0 -> X : 50", "X -> 0 : 1"});
  const MasterSolution course = sde_distribution(model, {0.5, 30});
  const double survival = std::exp(-0.5);
  check_close(course.marginals[0][0].summary.mean, (80 * survival) + (50 * (1 - survival)), 1e-6);
  check_close(std::pow(course.marginals[0][0].summary.sd, 2), (80 * survival * (1 - survival)) + (50 * (1 - survival)),
              1e-6);
  // The stationary density is a gamma density of x + 50, with the shape 200 and the rate 2.
  for (const Marginal& marginal : {course.marginals[1][0], sde_distribution(model, {}).marginals[0][0]}) {
    double fourth = -3 * std::pow(marginal.summary.sd, 4);
    for (std::size_t k = 0; k < marginal.values.size(); ++k)
      fourth += marginal.probabilities[k] * std::pow(marginal.values[k] - marginal.summary.mean, 4);
    check_close(fourth, 6 * 200.0 / 16, 0.03);
  }
}

TEST_CASE("a network in two dimensions has the moments of its simulated SDE, at a boundary too") {
  const Model model =
      network(R"("A": 2, "B": 1, "C": 9)", {"A -> B : 1", "B -> C : 2", "C -> A : 0.3", "2 C -> 2 B : 0.02"});
  const MasterSolution solved = sde_distribution(model, {1.5}, 6000);
  const Run sampled = run(model, {.times = {1.5}, .runs = 20'000, .engine = engine(Method::sde, 0.0005)});
  for (const std::size_t species : {0, 1, 2}) {
    const Summary& exact = solved.marginals[0][species].summary;
    check_mean(sampled.at(model.species[species].name), exact.mean, solved.fokker_planck.value().error * exact.sd);
    check_sd(sampled.at(model.species[species].name), 10'000, exact.sd, solved.fokker_planck.value().error * exact.sd);
  }
}

TEST_CASE("the SDE follows a rate that reads the time, and an event that sets a parameter") {
  const Model model = network(R"("X": 100)", {"0 -> X @ k * t"},
                              R"("parameters": {"k": 4}, "events": [{"when": "t >= 1", "set": {"k": 10}}])");
  const Summary found = sde_distribution(model, {2}, 1000).marginals[0][0].summary;
  check_close(found.mean, 100 + 2 + 15, 1e-6);
  check_close(found.sd, std::sqrt(17.0), 1e-6);
}

TEST_CASE("a large population gets a lattice that is coarser than its counts") {
  const MasterSolution found = sde_distribution(network(R"("X": 0)", {"0 -> X : 1e7", "X -> 0 : 1"}), {});
  CHECK(found.fokker_planck.value().spacing > 1);
  check_close(found.marginals[0][0].summary.mean, 1e7, 1e-7);
  check_close(found.marginals[0][0].summary.sd, std::sqrt(1e7), 1e-4);
}

TEST_CASE("a grid that is too coarse is warned of, and its error holds the true one") {
  const MasterSolution fine = sde_distribution(of_size("voter", 60), {});
  check_contains(joined(sde_distribution(of_size("voter", 60), {}, 40).warnings), {"too coarse", "--cells"});
  // The sd rises and then falls as the grid is refined, so that those of 31 and 61 cells nearly agree.
  for (const std::size_t cells : {20, 40, 70, 130, 260}) {
    const MasterSolution coarse = sde_distribution(of_size("voter", 60), {}, cells);
    CHECK(coarse.fokker_planck.value().cells <= cells);
    check_close(coarse.marginals[0][0].summary.sd, fine.marginals[0][0].summary.sd, coarse.fokker_planck.value().error);
  }
}

TEST_CASE("the voter model's SDE has its eigenvalues") {
  const auto [agents, boxes, start, exact] = GENERATE(table<int, std::size_t, StartLaw, std::vector<double>>(
      {{100, 400, StartLaw::stationary, {0.94459, 0.79611, 0.59867, 0.40169}},
       {1000, 100, StartLaw::uniform, {0.951229, 0.895834, 0.835270, 0.771052}}}));
  const BoxModel found = sde_boxes(of_size("voter", agents),
                                   {.boxes = {{"A", boxes}}, .lag = 5, .start = start, .equation = {.cells = 3300}});
  for (std::size_t k = 0; k < exact.size(); ++k) CHECK(std::abs(found.modes[k + 1].eigenvalue - exact[k]) < 6e-5);
  CHECK(found.reversibility.imbalance < (start == StartLaw::stationary ? 1e-6 : 0.01));
}

TEST_CASE("the voter model's SDE has its eigenvalues to four digits at every size", "[validation]") {
  const auto [agents, exact] =
      GENERATE(table<int, std::vector<double>>({{60, {0.93245, 0.71109, 0.44650, 0.23127}},
                                                {100, {0.94459, 0.79611, 0.59867, 0.40169}},
                                                {200, {0.95053, 0.85763, 0.73368, 0.59456}},
                                                {1000, {0.951229, 0.895834, 0.835270, 0.771052}}}));
  const BoxModel found = sde_boxes(of_size("voter", agents), {.boxes = {{"A", 1000}}, .lag = 5});
  for (std::size_t k = 0; k < exact.size(); ++k) {
    WARN("N = " << agents << ": " << found.modes[k + 1].eigenvalue.real());
    CHECK(std::abs(found.modes[k + 1].eigenvalue - exact[k]) < 5e-5);
  }
}

TEST_CASE("boxes over an observable cut the cells as those over its species do") {
  const Model model = of_size("voter", 60);
  const TransferOptions options{.lag = 5, .equation = {.cells = 500}};
  const auto stationary = [&](const AxisRequest& axis) {
    TransferOptions own = options;
    own.boxes = {axis};
    return sde_boxes(model, own).stationary;
  };
  const std::vector<double> by_count = stationary({"A", 7});
  const std::vector<double> by_share = stationary({"share", 7, Bounds{0, 1}});
  for (std::size_t box = 0; box < 7; ++box) {
    check_close(by_share[box], by_count[box], 1e-7);
    check_close(by_count[6 - box], by_count[box], 1e-6);
  }
}

}  // namespace shoal::test
