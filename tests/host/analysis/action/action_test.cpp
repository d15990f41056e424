#include "host/analysis/action/action.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/support/message.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

using Counted = std::vector<NamedFormula>;
using MakeModel = std::function<Model(const Queries&)>;

Action action_of(const MakeModel& make, const Counted& to = {}, const Counted& from = {}) {
  const ActionOptions options{.to = to, .from = from};
  return least_action(make(queries_of(options)), options);
}

MakeModel library(const std::string& name, const std::vector<Setting>& settings) {
  return [=](const Queries& queries) { return from_config(name, settings, queries); };
}

MakeModel written(const std::string& species, const std::vector<std::string>& reactions) {
  return [=](const Queries& queries) { return network(species, reactions, "", queries); };
}

double action_by(const Action& result, Hamiltonian kind) { return result.paths[kind].value_or(LeastAction{}).action; }

/// The actions for each of 1000.
void check_rates(const Action& result, const std::string& jump, const std::string& diffusion, int digits) {
  check_digits(action_by(result, Hamiltonian::jump) / 1000, jump, digits);
  check_digits(action_by(result, Hamiltonian::diffusion) / 1000, diffusion, digits);
}

}  // namespace

TEST_CASE("actions in one dimension are their integrals") {
  const Action voter = action_of(library("voter-asymmetric", {{"N", "1000"}}), {{"A", "0.9 * N"}});
  check_rates(voter, "0.01016665", "0.01015818", 6);
  REQUIRE(voter.fixed_points.size() == 1);
  check_digits(voter.fixed_points[0].state[0], "719.49335");
  CHECK(voter.warnings.empty());
  check_rates(action_of(written(R"("X": 1000)", {"0 -> X @ 1000", "X -> 0 @ X"}), {{"X", "2000"}}), "0.386294",
              "0.378140", 6);
  const Action conserved = action_of(written(R"("A": 1000, "B": 0)", {"A -> B @ A", "B -> A @ B"}), {{"A", "750"}});
  check_digits(action_by(conserved, Hamiltonian::jump) / 1000, "0.130812");
}

TEST_CASE("extinction has its closed-form actions, and the SDE is warned of") {
  check_rates(action_of(library("sis", {{"N", "1000"}}), {{"I", "0"}}), "0.19314718", "0.18906978", 6);
  check_rates(action_of(library("sis", {{"N", "1000"}, {"R0", "4"}}), {{"I", "0"}}), "0.63629436", "0.58370927", 6);
  // exp(100 (0.63629 - 0.58371)) = 192, and the exact times differ by 154.
  check_contains(joined(action_of(library("sis", {{"R0", "4"}}), {{"I", "0"}}).warnings),
                 {"SDE", "192 times too short"});
}

TEST_CASE("the quasi-potential of immigration and death is x ln x - x + 1") {
  const Action result = action_of(written(R"("X": 100)", {"0 -> X @ 100", "X -> 0 @ X"}));
  const QuasiPotential potential = result.potential.value_or(QuasiPotential{});
  REQUIRE(potential.counts.size() > 100);
  for (std::size_t k = 1; k < potential.counts.size(); ++k) {
    const double x = potential.counts[k] / 100;
    CHECK(std::abs((potential.height.jump[k] / 100) - ((x * std::log(x)) - x + 1)) < 1e-5);
    CHECK(std::abs(potential.momentum.jump[k] - std::log(x)) < 1e-6);
    CHECK(std::abs(potential.momentum.diffusion[k] - (2 * (x - 1) / (x + 1))) < 1e-6);
  }
}

TEST_CASE("the toggle switch has two stable points and a saddle") {
  const Action result = action_of(library("toggle-switch", {{"N", "1000"}}));
  REQUIRE(result.fixed_points.size() == 3);
  const std::vector<std::vector<std::string>> states{
      {"495.6754", "2247.7428"}, {"958.176", "1459.777"}, {"2688.7265", "340.2497"}};
  for (std::size_t k = 0; k < 3; ++k) {
    check_digits(result.fixed_points[k].state[0], states[k][0]);
    check_digits(result.fixed_points[k].state[1], states[k][1]);
    CHECK(result.fixed_points[k].stability == (k == 1 ? Stability::saddle : Stability::stable));
  }
  CHECK(result.flowed_to == 2);
}

TEST_CASE("the toggle switch has its least actions, by way of the saddle") {
  const MakeModel toggle = library("toggle-switch", {{"N", "1000"}});
  const Counted deep{{"U", "2688.7265"}, {"V", "340.2497"}};
  const Counted shallow{{"U", "495.6754"}, {"V", "2247.7428"}};
  const Action forth = action_of(toggle, shallow);
  check_rates(forth, "0.160023", "0.159925", 4);
  check_rates(action_of(toggle, deep, shallow), "0.0178290", "0.0178284", 4);
  check_rates(action_of(toggle, {{"U", "958.176"}, {"V", "1459.777"}}), "0.160023", "0.159925", 4);
  CHECK(std::ranges::any_of(forth.paths.jump.value_or(LeastAction{}).states, [](const std::vector<double>& x) {
    return std::hypot(x[0] - 958.176, x[1] - 1459.777) < 20;
  }));
}

TEST_CASE("under detailed balance the least action is the free energy") {
  const MakeModel model =
      written(R"("A": 1000, "B": 1000)", {"0 -> A : 1000", "A -> 0 : 1", "2 A -> B : 0.002", "B -> 2 A : 1"});
  check_rates(action_of(model, {{"A", "2000"}, {"B", "2000"}}), "0.77258872", "0.765866", 4);
  check_rates(action_of(model, {{"A", "500"}, {"B", "2000"}}), "0.53972077", "0.498499", 4);
  // A species that is not named ends where it is likeliest, and the boundary is no obstacle.
  check_digits(action_by(action_of(model, {{"B", "2000"}}), Hamiltonian::jump), "386.294", 4);
  check_digits(action_by(action_of(model, {{"A", "0"}, {"B", "1000"}}), Hamiltonian::jump), "1000.00", 4);
}

TEST_CASE("a one-way ring of four species has the relative entropy for its action") {
  const MakeModel ring =
      written(R"("A": 1000, "B": 0, "C": 0, "D": 0)", {"A -> B : 1", "B -> C : 1", "C -> D : 1", "D -> A : 1"});
  double entropy = 0;
  for (const double count : {400, 300, 200, 100}) entropy += count * std::log(count / 250);
  check_close(action_by(action_of(ring, {{"A", "400"}, {"B", "300"}, {"C", "200"}}), Hamiltonian::jump), entropy, 1e-4);
}

TEST_CASE("extinction in two dimensions has the action of its lumped model") {
  // An SIS epidemic in two halves of a population that mix freely.
  const MakeModel halves =
      written(R"("I": 200, "J": 300, "S": 300, "T": 200)",
              {"S -> I @ S * (I + J) / 500", "T -> J @ T * (I + J) / 500", "I -> S : 1", "J -> T : 1"});
  check_rates(action_of(halves, {{"I", "0"}, {"J", "0"}}), "0.19314718", "0.18906978", 4);
}

TEST_CASE("an epidemic with births dies out at one cost, wherever it then comes to rest") {
  const MakeModel endemic =
      written(R"("S": 100, "I": 50)", {"0 -> S : 100", "S -> 0 : 0.1", "S + I -> 2 I : 0.015", "I -> 0 : 1.1"});
  const auto cost = [&](const Counted& to) { return action_by(action_of(endemic, to), Hamiltonian::jump); };
  const double extinction = cost({{"I", "0"}});
  check_close(cost({{"S", "1000"}, {"I", "0"}}), extinction, 1e-4);
  // Beyond that, S is a process of immigration and death.
  check_close(cost({{"S", "1200"}, {"I", "0"}}), extinction + (1200 * std::log(1.2)) - 200, 1e-4);
}

TEST_CASE("going with the flow costs nothing") {
  CHECK(action_by(action_of(library("sis", {}), {{"I", "40"}}, {{"I", "10"}}), Hamiltonian::jump) == 0);
}

TEST_CASE("an action that has no answer gets a message") {
  const MakeModel voter = library("voter", {});
  check_throws([&] { action_of(voter, {{"A", "2000"}}); }, {"--to", "A + B = 1000"});
  check_throws([&] { action_of(voter, {{"A", "500"}}); }, {"--to", "already holds"});
  check_throws([&] { action_of(voter, {{"a", "900"}}); }, {"--to", "did you mean 'A'?"});
  check_throws([] { action_of(written(R"("X": 10)", {"X -> 0 : 1"}), {{"X", "20"}}, {{"X", "10"}}); },
               {"--to", "cannot be reached"});
  check_throws<ComputationError>([] { action_of(library("vilar", {}), {{"C", "0"}}); },
                                 {"does not reach a fixed point", "--from"});
  const MakeModel rough =
      written(R"("X": 1000)", {"0 -> X @ 1000", "X -> 0 @ X * exp((X > 1200) * min(30, 0.01 * tan(X^3)^2))"});
  check_throws<ComputationError>([&] { action_of(rough, {{"X", "2000"}}); }, {"does not converge"});
}

TEST_CASE("the action in a given time is that of the exact distribution then") {
  const auto within = [](const MakeModel& make, const Counted& to, double time) {
    const ActionOptions options{.to = to, .until = time};
    return least_action(make(queries_of(options)), options);
  };
  const auto poisson = [](double count, double mean) { return (count * std::log(count / mean)) - count + mean; };
  // Without deaths, the SDE is a Brownian motion with drift.
  const Action arrivals = within(written(R"("X": 0)", {"0 -> X : 100"}), {{"X", "300"}}, 2);
  check_close(action_by(arrivals, Hamiltonian::jump), poisson(300, 200), 1e-4);
  check_close(action_by(arrivals, Hamiltonian::diffusion), 100.0 * 100 / (2 * 200), 1e-4);
  // Each of 1000 has survived with the probability p, so the action is a relative entropy.
  const double p = std::exp(-0.5);
  check_close(action_by(within(written(R"("X": 1000)", {"X -> 0 : 1"}), {{"X", "800"}}, 0.5), Hamiltonian::jump),
              (800 * std::log(0.8 / p)) + (200 * std::log(0.2 / (1 - p))), 1e-4);
  // In a chain of first-order reactions that starts empty, the counts are independent and Poisson.
  const Action chain =
      within(written(R"("X": 0, "Y": 0)", {"0 -> X : 100", "X -> Y : 1"}), {{"X", "40"}, {"Y", "60"}}, 1);
  check_close(action_by(chain, Hamiltonian::jump),
              poisson(40, -100 * std::expm1(-1)) + poisson(60, 100 / std::numbers::e), 2e-3);
}

TEST_CASE("predators die out at the cost of their prey's extinction", "[validation]") {
  const auto cost = [](const char* species) {
    return action_by(action_of(library("lotka-volterra", {}), {{species, "0"}}), Hamiltonian::jump);
  };
  const double of_prey = cost("Prey");
  CHECK(of_prey > 0);
  check_close(cost("Predator"), of_prey, 1e-3);
}

TEST_CASE("the path out of a weakly damped focus converges") {
  // No closed form is known. The jump process and its SDE must be close, so near to the fixed point.
  const Action result = action_of(library("lotka-volterra", {}), {{"Prey", "200"}, {"Predator", "198"}});
  CHECK(action_by(result, Hamiltonian::jump) > 0);
  check_close(action_by(result, Hamiltonian::diffusion), action_by(result, Hamiltonian::jump), 0.01);
}

}  // namespace shoal::test
