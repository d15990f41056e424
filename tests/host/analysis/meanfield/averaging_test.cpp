// Two timescales, and recursions.
#include <cmath>

#include "host/analysis/master/master.hpp"
#include "tests/host/analysis/meanfield/fields.hpp"

namespace shoal::test {
namespace {

using Printed = std::vector<std::string>;

/// The mean field, W, U, V, T, S, their sum and the covariance at N = 10, with matrices by row.
void check_terms(const Model& model, const std::array<Printed, 8>& expected, const std::vector<double>& exact) {
  const Solved result = steady(model, 1);
  const TimescaleTerms terms = result.timescale_terms.value_or(TimescaleTerms{});
  const std::size_t count = exact.size();
  REQUIRE(terms.v.size() == count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string& name = result.statistics.names[i];
    check_digits(result.term(0, name) / 10, expected[0][i]);
    check_digits(terms.v[i], expected[3][i]);
    check_digits(terms.t[i], expected[4][i]);
    check_digits(terms.s[i], expected[5][i]);
    check_digits(result.term(1, name), expected[6][i]);
    CHECK(std::abs((result.mean(name) / 10) - exact[i]) < 1e-4);
    check_close(result.variance(name), result.covariances[0][i][i]);
    for (std::size_t k = 0; k < count; ++k) {
      check_digits(terms.w[i][k] / 10, expected[1][(i * count) + k]);
      check_digits(terms.u[i][k] / 10, expected[2][(i * count) + k]);
      check_digits(result.covariances[0][i][k] / 10, expected[7][(i * count) + k]);
    }
  }
}

Model recursion(const std::string& drift, const std::string& up, const std::string& down,
                const std::string& draw = "before", const std::string& step = "0.01") {
  return from_json(R"({"observables": {"square": "x^2"}, "recursion": {"step": )" + step +
                   R"(, "iterates": {"x": 0.5}, "noise": {"y": 0}, "draw": ")" + draw + R"(", "drift": {"x": ")" +
                   drift + R"("}, "transitions": [{"from": 0, "to": 1, "probability": ")" + up +
                   R"("}, {"from": 1, "to": 0, "probability": ")" + down + R"("}]}})");
}

Model second_example(const std::string& draw, const std::string& step = "0.01") {
  return recursion("2 * y - x - x^2", "0.2 + 0.4 * x", "0.5", draw, step);
}

}  // namespace

TEST_CASE("a switch that the slow species steers has its terms") {
  check_terms(network(R"("X": 0, "Y": 0)",
                      {"0 -> X @ (1 - Y) * 2 * (10 - X)", "0 -> Y @ (1 - Y) * (10 + 2 * X)", "X -> 0 @ Y * X^2 / 5",
                       "X + Y -> 0 : 1", "Y -> 0 : 10"},
                      R"("fast": ["Y"])"),
              {{{"0.4466445982"},
                {"0.1828974780"},
                {"-0.0252214493"},
                {"-0.0730667005"},
                {"-0.0201517058"},
                {"-0.0249859293"},
                {"-0.1182043356"},
                {"0.2333403767"}}},
              {0.4347724373});
}

TEST_CASE("two classes that share a channel have their terms") {
  check_terms(network(R"("X": 0, "Z": 0, "A": 0, "B": 0)",
                      {"0 -> X @ 0.4 * (10 - X)", "0 -> Z @ 0.2 * (10 - Z)", "X -> A : 1.2 * (A + B == 0)",
                       "Z -> B : 2 * (A + B == 0)", "A -> 0 : 14", "B -> 0 : 13"},
                      R"("fast": ["A", "B"])"),
              {{{"0.33065419", "0.12907069"},
                {"0.26056799", "0.02564250", "0.02564250", "0.12914976"},
                {"0.01908326", "0.01175128", "0.01069399", "0.00669551"},
                {"0.10290861", "0.12166674"},
                {"-0.02677337", "-0.02158566"},
                {"-0.07431306", "-0.07488001"},
                {"0.00182218", "0.02520107"},
                {"0.22240146", "0.00319724", "0.00319724", "0.11575873"}}},
              {0.33080362, 0.13150730});
}

TEST_CASE("CSMA has its queue lengths, which a simulation of the same file confirms") {
  const auto check = [](const std::string& name, const std::vector<Printed>& classes, const std::string& slowest) {
    const Solved result = steady(from_config(name), 1);
    for (std::size_t c = 0; c < classes.size(); ++c) {
      const std::string length = "length[" + std::to_string(c) + "]";
      check_digits(result.term(0, length), classes[c][0]);
      check_digits(10 * result.term(1, length), classes[c][1]);
      check_digits(result.mean(length), classes[c][2]);
    }
    check_digits(result.fixed_points[result.chosen].eigenvalues[0].real(), slowest);
    return result;
  };
  const Solved three = check("csma-3",
                             {{"1.42772227", "0.5171433", "1.4794"},
                              {"0.37516511", "0.2360960", "0.3988"},
                              {"1.47663216", "0.5891767", "1.5355"}},
                             "-0.061");
  check("csma-5",
        {{"0.72986797", "0.5922442", "0.7891"},
         {"0.63597572", "0.2480149", "0.6608"},
         {"1.96059029", "1.2707319", "2.0877"},
         {"0.58625177", "0.2930211", "0.6156"},
         {"0.54518251", "0.3494899", "0.5801"}},
        "-0.064");
  CHECK(three.fast_states.size() == 5);
  const Model model = from_config("csma-3");
  const Run sampled{simulate_steady({&model, 1}, {.until = 2000, .engine = engine()}).statistics[0]};
  // What order 1 leaves is taken as a tenth of what it adds, since N is 10.
  for (const char* name : {"length[0]", "length[1]", "length[2]", "Sending[1]"})
    check_mean(sampled.at(name), three.mean(name), std::abs(three.term(1, name)) / 10);
}

TEST_CASE("the averaged equation follows its closed form") {
  // On a quarter of the time.
  const Solved gene =
      over({0, 2}, network(R"("P": 0, "On": 0)",
                           {"0 -> On @ 50 * (1 - On)", "On -> 0 : 150", "On -> On + P : 40", "P -> 0 : 1"},
                           R"("fast": ["On"])"));
  check_close(gene.mean("P"), 10 * (1 - std::exp(-2)), 1e-9);
  check_close(gene.mean("On", 0), 0.25);
  check_close(over({2}, recursion("4 * y - x", "0.1", "0.3")).mean("x"), 1 - (0.5 * std::exp(-2)), 1e-9);
}

TEST_CASE("recursions have their bias and variance, in both orders of drawing") {
  const auto check = [](const std::function<Model(std::string)>& make, const Printed& expected) {
    const Solved before = steady(make("before"), 1);
    const Solved after = steady(make("after"), 1);
    check_digits(before.term(0, "x"), expected[0]);
    const std::array found{before.variance("x"), before.term(1, "x"), before.term(1, "square"), after.term(1, "x"),
                           after.term(1, "square")};
    for (std::size_t k = 0; k < found.size(); ++k) check_digits(found.at(k) / 0.01, expected[k + 1]);
    check_close(after.variance("x"), before.variance("x"));
  };
  check([](const std::string& draw) { return recursion("2 * y - x", "cos(x)^2", "cos(x)^2", draw); },
        {"1.000000", "1.21275941", "2.22011402", "5.65298746", "5.33492947", "11.88261836"});
  check([](const std::string& draw) { return second_example(draw); },
        {"0.58623249", "0.33089762", "-0.24826558", "0.03981493", "-0.49670890", "-0.25147616"});
}

TEST_CASE("a simulated recursion has its exact mean") {
  const auto sample = [](const Model& model) {
    return Run{simulate_steady({&model, 1}, {.until = 3000, .engine = engine()}).statistics[0]};
  };
  check_mean(sample(second_example("before", "0.1")).at("x"), 0.55801983);
  check_mean(sample(second_example("before")).at("x"), 0.58371075);
  check_mean(sample(recursion("2 * y - x", "cos(x)^2", "cos(x)^2", "before", "0.1")).at("x"), 1.24294477);
  // The exact means above show that the next term is about 0.4 step^2, or 2% of the first.
  const Run after = sample(second_example("after"));
  const Solved refined = steady(second_example("after"), 1);
  for (const char* name : {"x", "y"})
    check_mean(after.at(name), refined.mean(name), 0.04 * std::abs(refined.term(1, name)));
}

TEST_CASE("a recursion takes whole steps, from its initial values") {
  const Run run_of = run(recursion("y - 3 * x", "1", "1", "before", "0.1"), {0, 0.1, 0.25, 0.3}, 3);
  const std::array expected{0.5, 0.35, 0.345, 0.2415};
  for (int k = 0; k < 4; ++k) check_close(run_of.at("x", k).mean, expected.at(k));
  CHECK(run_of.at("y").mean == 1);
  check_close(run(recursion("-10", "0", "0"), {1}, 3).at("x").mean, -9.5);
}

TEST_CASE("a chain that is not fast is warned of") {
  const auto gene = [](const std::string& rate) {
    return network(R"("P": 0, "On": 0, "Off": 1)",
                   {"Off -> On : " + rate, "On -> Off : " + rate, "On -> On + P : 40", "P -> 0 : 1"},
                   R"("fast": ["On", "Off"])");
  };
  check_contains(steady(gene("0.25")).doubts(), {"not fast enough", "the rate 0.5,"});
  check_contains(steady(recursion("y - x", "0.001", "0.002")).doubts(), {"the noise is not fast", "the rate 0.3,"});
  for (const Model& model : {gene("5"), from_config("csma-3"), from_config("csma-5"), second_example("before")})
    CHECK(steady(model, 1).doubts().empty());
}

TEST_CASE("what averaging cannot take is refused by name") {
  const auto fails = [](const Model& model, const Printed& pieces) {
    check_throws<ComputationError>([&] { steady(model, 1); }, pieces);
  };
  fails(network(R"("X": 5, "Y": 1, "A": 0, "B": 0)", {"Y -> A : 9", "Y -> B : 9", "A -> A + X : 1", "X -> 0 : 1"},
                R"("fast": ["Y", "A", "B"])"),
        {"2 closed classes", "A = 1", "B = 1"});
  fails(recursion("y - x", "0.3 + 2 * x", "-0.2"), {"y = 1 -> 0", "negative"});
  const Model unbounded = network(R"("X": 5, "Y": 0)", {"0 -> Y : 9", "Y -> X : 9", "X -> 0 : 1"}, R"("fast": ["Y"])");
  check_throws([&] { steady(unbounded); }, {"too many states", "the limit is 2000"});
  check_throws([&] { steady(from_config("csma-3"), 2); }, {"--order", "order 1"});
  check_throws([&] { over({1}, second_example("before"), 1); }, {"--order", "--steady"});
  fails(recursion("y - x", "1.5", "0.5"), {"y = 0", "more than 1"});
  check_throws<ComputationError>([&] { run(recursion("y - x", "1.5", "0.5"), {1}, 3); }, {"add up to 1.5"});
  check_throws<ComputationError>([&] { run(recursion("1 + x^2", "0.5", "0.5"), {9}, 3); }, {"'x'", "infinite"});
  check_contains(steady(recursion("y - 30 * x", "0.5", "0.5", "before", "0.1")).doubts(), {"not small", "0.0667"});
  check_throws([&] { recursion("t - x", "1", "1"); }, {"drift", "time"});
  check_throws([&] { recursion("y - x", "1", "1", "now"); }, {"draw", "before"});
  check_throws([&] { recursion("y - x", "1", "1", "after", "0"); }, {"step", "positive"});
}

TEST_CASE("with two timescales, the refinement over time has the error of the next order") {
  // The protein switches its own gene off, and the gene starts away from its equilibrium.
  const auto errors = [](int size) {
    const Model model = from_json(R"j({"parameters": {"N": 1}, "size": "N", "fast": ["On", "Off"],
      "species": {"P": "N / 5", "On": 0, "Off": 1},
      "reactions": [{"rule": "Off -> On", "rate": "N"}, {"rule": "On -> Off", "rate": "N / 2 + P"},
                    {"rule": "On -> On + P", "rate": "2 * N"}, {"rule": "P -> 0", "rate": 1}]})j",
                                  {{"N", std::to_string(size)}});
    const Statistics exact = solve_master(model, {.times = {1}}).statistics;
    const Solved refined = over({1}, model, 1);
    const Summary& protein = exact.summaries[0][0];
    return std::array{over({1}, model).mean("P") - protein.mean, refined.mean("P") - protein.mean,
                      size * (refined.mean("On") - exact.summaries[0][1].mean),
                      (refined.variance("P") / (protein.sd * protein.sd)) - 1};
  };
  const std::array small = errors(40);
  const std::array large = errors(160);
  check_close(large[0], small[0], 0.1);
  CHECK(std::abs(large[1]) < 0.02 * std::abs(large[0]));
  for (std::size_t k = 1; k < small.size(); ++k) check_close(large.at(k), small.at(k) / 4, 0.2);
  check_close(over({200}, from_config("csma-3"), 1).mean("length[1]"),
              steady(from_config("csma-3"), 1).mean("length[1]"), 1e-3);
}

TEST_CASE("fast rates that jump in time are not refined") {
  const Model model = network(R"("P": 0, "On": 0, "Off": 1)",
                              {"Off -> On : 50 * (1 + (t > 1))", "On -> Off : 50", "On -> On + P : 40", "P -> 0 : 1"},
                              R"("fast": ["On", "Off"])");
  check_throws([&] { over({2}, model, 1); }, {"read the time", "--order 0"});
}

}  // namespace shoal::test
