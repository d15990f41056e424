// The master equation with rates and events that read the time, against closed forms.
#include <cmath>
#include <numbers>

#include "host/analysis/master/master.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

/// Of the first species at the last time, summed over its values.
double distance_to(const std::function<double(double)>& probability, const Model& model, double time) {
  const Marginal found = solve_master(model, {.times = {time / 3, time}}).marginals.back().front();
  double distance = 1;
  for (std::size_t k = 0; k < found.values.size(); ++k)
    distance += std::abs(found.probabilities[k] - probability(found.values[k])) - probability(found.values[k]);
  return distance;
}

TEST_CASE("arrivals at a rate that reads the time are Poisson") {
  using Case = std::pair<std::string, double>;
  const auto [rate, integral] =
      GENERATE(Case("10 * (1 + cos(2 * pi * t))", 30), Case("if(t < 1, 2, 7)", 16), Case("3 - t", 4.5),
               Case("1e4 * exp(-((t - 2.2) / 0.001)^2)", 10 * std::sqrt(std::numbers::pi)),
               Case("1e6 * (t >= 2 && t < 2.00001)", 10));
  CAPTURE(rate);
  CHECK(distance_to(poisson_law(integral), network(R"("X": 0)", {"0 -> X : " + rate}), 3) < 1e-8);
}

TEST_CASE("a death rate that reads the time leaves binomial survivors") {
  const std::string hazard =
      GENERATE("0.5 * t^(-0.5)", "0.05 * t^(-0.95)", "2 * t", "if(t > 0.75, 1 / sqrt(t - 0.75), 0)",
               "1e4 / sqrt(pi) * exp(-((t - 0.6) / 1e-4)^2)");
  CAPTURE(hazard);
  CHECK(distance_to(binomial_law(100, std::exp(-1)), network(R"("X": 100)", {"X -> 0 : " + hazard}), 1) < 1e-6);
}

TEST_CASE("a fast process follows a slow rate") {
  // The mean m has m' = k (2 + sin t - m).
  const double k = 1000;
  const double mean = 2 + (k * ((k * std::sin(3)) - std::cos(3)) / ((k * k) + 1));
  CHECK(distance_to(poisson_law(mean), network(R"("X": 0)", {"0 -> X : 1000 * (2 + sin(t))", "X -> 0 : 1000"}), 3) <
        1e-7);
}

TEST_CASE("doses by the clock have their mean, however they are written") {
  const std::string event = GENERATE(R"("for": "i in 1..400", "when": "t >= i", "set": {)",
                                     R"("when": "mod(t, 1) == 0", "at_start": false, "set": {)",
                                     R"("when": "t >= next", "set": {"next": "next + 1", )");
  const Model model = network(R"("X": 0)", {"X -> 0 : 1"},
                              R"("parameters": {"next": 1}, "events": [{)" + event + R"("X": "X + 10"}}])");
  const MasterSolution result = solve_master(model, {.times = {1, 400}});
  CHECK(result.statistics.summaries[0][0].mean == 10);
  check_close(result.statistics.summaries[1][0].mean, 10 / (1 - std::exp(-1)), 1e-9);
  CHECK(result.states.size() < 100);
}

TEST_CASE("the master equation names what it cannot do with the time") {
  const Model stamped = network(R"("X": 0)", {"0 -> X : 1"},
                                R"("parameters": {"first": 0}, "events": [{"when": "X > 0", "set": {"first": "t"}}])");
  check_throws([&] { solve_master(stamped, {.times = {1}}); }, {"events[0]", "random time"});
  check_throws([] { solve_master(network(R"("X": 0)", {"0 -> X : t"}), {}); }, {"depends on the time", "--until"});
  check_throws<ComputationError>([] { solve_master(network(R"("X": 0)", {"0 -> X : 1 - t"}), {.times = {2}}); },
                                 {"negative", "at t = 1"});
  const Model dosed = network(R"("X": 0)", {}, R"("events": [{"when": "t >= 1", "set": {"X": 50}}])");
  check_throws<ComputationError>([&] { solve_master(dosed, {.times = {2}, .bounds = {{"X", 10}}}); }, {"--bound"});
}

}  // namespace
}  // namespace shoal::test
