// The stepper of large networks. The known answers and the events run on it too, as kernels.*.sparse.
#include <algorithm>
#include <cmath>

#include "host/analysis/master/master.hpp"
#include "host/engine/compile/network.hpp"
#include "kernels/random/stream.hpp"
#include "kernels/trajectory/brackets.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

bool is_sparse(const Model& model) { return compile(model, engine()).structure.shape.is_sparse; }

/// `law` reads X[i] and `all`, the sum of the species.
Model decays(int size, const std::string& law) {
  return from_json(
      R"j({"parameters": {"n": 1}, "species": {"X[i in 1..n]": 40}, "observables": {"all": "sum(i in 1..n, X[i])"},
      "reactions": [{"for": "i in 1..n", "rule": "X[i] -> 0", "propensity": ")j" +
          law + R"("}]})",
      {{"n", std::to_string(size)}});
}

/// No more of a network than Brackets needs.
struct BareSlots {
  kernels::Layout shape{};
  std::vector<double> slots;

  explicit BareSlots(int reactions) : slots(kernels::BracketSlots(0, reactions).end) { shape.reactions = reactions; }
  [[nodiscard]] const kernels::Layout& layout() const { return shape; }
  double& operator[](int slot) { return slots.at(slot); }
};

}  // namespace

TEST_CASE("the stepper of large networks is chosen where an event changes few rates") {
  CHECK(!is_sparse(decays(99, "X[i]")));
  CHECK(is_sparse(decays(100, "X[i]")));
  CHECK(is_sparse(decays(100, "X[i] / (3 + X[i])")));
  CHECK(is_sparse(decays(1000, "X[i] * X[1] / 40")));
  CHECK(!is_sparse(decays(1000, "X[i] * all")));
  CHECK(!is_sparse(decays(1000, "X[i] / X[1] + sqrt(sum(j in 1..500, X[j]))")));
  CHECK(!is_sparse(decays(1000, "X[i] * (2 + sin(t))")));
}

TEST_CASE("brackets draw in proportion to the bounds, after any history of changes") {
  constexpr int reactions = 12;
  BareSlots net(reactions);
  const kernels::Brackets brackets(net);
  brackets.clear();
  kernels::Stream<double> stream;
  stream.seed(0, {.seed = 1, .trajectory = 0, .purpose = kernels::Purpose::dynamics});
  std::vector<double> bounds(reactions);
  for (int round = 0; round < 5; ++round) {
    for (int change = 0; change < 2000; ++change) {
      const auto j = static_cast<int>(stream.below(reactions));
      // Most of the history spans 2000 octaves, and its end a few.
      const int octave =
          change < 1900 ? static_cast<int>(stream.below(2000)) - 1000 : static_cast<int>(stream.below(5));
      const double rate = stream.below(4) == 0 ? 0 : std::ldexp(0.5 + (stream.uniform() / 2), octave);
      brackets.cover(j, rate);
      bounds[j] = rate == 0 ? 0 : std::ldexp(1, octave);
      REQUIRE(brackets.bound(j) == bounds[j]);
    }
    double total = 0;
    for (const double bound : bounds) total += bound;
    REQUIRE(brackets.total() == total);
    std::vector<double> cells;
    for (int draw = 0; draw < 100'000; ++draw) {
      const double uniform = stream.uniform();
      const auto [reaction, bound, level] = brackets.choose(uniform, stream.word());
      REQUIRE((bound == bounds.at(reaction) && level < bound));
      cells.push_back((4 * reaction) + std::floor(4 * level / bounds[reaction]));
    }
    check_law(cells,
              [&](double cell) { return cell < 4 * reactions ? bounds[static_cast<int>(cell) / 4] / total / 4 : 0; });
  }
}

TEST_CASE("a thousand decays whose rates span six decades have binomial survivors") {
  const Run result = run(decays(1000, "X[i] * 10^(6 * i / n - 4)"), {1}, 2000);
  for (const int i : {200, 400, 600, 667, 750}) {
    check_law(result.values("X[" + std::to_string(i) + "]"),
              binomial_law(40, std::exp(-std::pow(10, (0.006 * i) - 4))));
  }
}

TEST_CASE("many reactions that share a species have the law of one") {
  // The enzyme's count swings widely, and bounds 200 rates. What they make together is one Cox process.
  const std::string shared = R"j("species": {"E": 30, "S": 25, "P": 0}, "reactions": [{"rule": "0 -> 20 E", "rate": 2},
      {"rule": "E -> 0", "rate": 3}, {"rule": "2 P -> 2 S", "rate": 0.05}, )j";
  const Model many =
      from_json("{" + shared + R"j({"for": "i in 1..200", "rule": "E + S -> E + P", "rate": "i / 201000"}]})j");
  const Model one = from_json("{" + shared + R"j({"rule": "E + S -> E + P", "rate": 0.1}]})j");
  REQUIRE(is_sparse(many));
  const Marginal exact = solve_master(one, {.times = {1.5}}).marginals[0][2];
  check_law(run(many, {1.5}, 40'000).values("P"), [&](double count) {
    const auto found = std::ranges::find(exact.values, count);
    return found == exact.values.end() ? 0 : exact.probabilities[found - exact.values.begin()];
  });
}

TEST_CASE("reactions of the same reactants fire in proportion to their constants") {
  // Each A and each pair of B ends as one product. The first and the last constant of each family are 0.
  const std::string text =
      R"j({"parameters": {"n": 0}, "species": {"A": 30, "B": 60, "X[i in 0..59]": 0, "Y[i in 0..59]": 0},
      "reactions": [{"for": "i in 0..59", "rule": "A -> X[i]", "rate": "i * (59 - i) * (1 + n * (i == 20))"},
                    {"for": "i in 0..59", "rule": "2 B -> Y[i]", "rate": "i * (59 - i)"}]})j";
  constexpr double total = 34'220;  // of i (59 - i)
  for (const int n : {0, 9}) {
    const Model model = from_json(text, {{"n", std::to_string(n)}});
    REQUIRE(is_sparse(model));
    const Run result = run(model, {1}, 10'000);
    check_law(result.values("X[20]"), binomial_law(30, 780 * (1 + n) / (total + (780 * n))));
    check_law(result.values("Y[1]"), binomial_law(30, 58 / total));
    check_law(result.values("Y[58]"), binomial_law(30, 58 / total));
    for (const char* never : {"X[0]", "X[59]", "Y[0]", "Y[59]"}) CHECK(result.at(never).mean == 0);
  }
}

TEST_CASE("laws of any form, and rates that events set, follow the master equation") {
  const Model model = network(R"("A": 12, "B": 3, "C": 0)",
                              {"3 A -> B : 0.01", "B -> 3 A @ 4 * B / (1 + C)", "A + B -> A + C @ A * B / 7",
                               "C -> B : k", "2 C -> B + C @ C * C", "B -> C @ A / 9"},
                              R"("parameters": {"k": 0.2}, "events": [{"when": "C >= 3", "set": {"k": 2}}])");
  const MasterSolution exact = solve_master(model, {.times = {0.5, 3}});
  const Run result = run(padded(model), {0.5, 3}, 40'000);
  for (int time = 0; time < 2; ++time) {
    for (int q = 0; q < 3; ++q)
      check_mean(result.statistics.summaries[time][q], exact.statistics.summaries[time][q].mean);
  }
}

TEST_CASE("a reaction with 1e-12 of the largest rate is drawn in its turn") {
  // The quick one holds nearly all of the bound at first, and then must give it up.
  const Model model = padded(network(R"("A": 1, "B": 0, "X": 0)", {"A -> B : 1e12", "B -> A : 3", "0 -> X : 1"}));
  check_law(run(model, {2}, 20'000).values("X"), poisson_law(2));
}

TEST_CASE("time averages of a large network are exact, across events too") {
  // A path that stands still between events: X is 2 for a quarter of the time, and else 10.
  const Model square = padded(network(R"("X": 2)", {}, R"("observables": {"twice": "2 * X"}, "events": [
      {"when": "mod(t, 1) >= 0.25", "set": {"X": 10}}, {"when": "mod(t, 1) < 0.25", "set": {"X": 2}}])"));
  const auto averages = [](const Model& model, double until) {
    return simulate_steady({&model, 1}, {.until = until, .engine = engine()}).statistics[0].summaries[0];
  };
  const std::vector<Summary> exact = averages(square, 64);
  check_close(exact[0].mean, 8);
  check_close(exact[0].sd, std::sqrt(12));
  check_close(exact[1].mean, 16);

  const Summary queue = averages(padded(network(R"("X": 0)", {"0 -> X : 9", "X -> 0 : 1"})), 1000)[0];
  check_mean(queue, 9);
  // The square of a deviation decorrelates at the rate 2, so 96,000 time units hold as many independent ones.
  check_sd(queue, 96'000, 3);
}

TEST_CASE("an event at the start may mend a rate of a large network") {
  const Model model =
      padded(network(R"("X": 0, "Y": 0)", {"0 -> X @ 6 / Y"}, R"("events": [{"when": "Y == 0", "set": {"Y": 2}}])"));
  check_law(run(model, {1}, 10'000).values("X"), poisson_law(3));
}

TEST_CASE("a large network is computed in double precision, whatever is allowed") {
  const Model model = decays(100, "X[i]");
  EngineOptions single = engine();
  single.precision = Precision::float32;
  CHECK(run(model, {1}, 20, single).statistics.paths == run(model, {1}, 20).statistics.paths);
}

TEST_CASE("a count of a large network that grows past the exact ones is an error") {
  const Model model = padded(network(R"("X": 9e15)", {"0 -> 1000000000000 X : 100"}));
  check_throws<ComputationError>([&] { run(model, {1}, 10); }, {"'X'", "2^53"});
}

}  // namespace shoal::test
