// Problems whose posterior is known on paper, for every method.
#include <numbers>

#include "tests/host/analysis/infer/cases.hpp"

namespace shoal::test {
namespace {

const char* const ten_at_rest =
    R"({"parameters": {"p": 0.5}, "species": {"X": 10}, "observables": {"twice": "2 * X"}})";

std::string arrivals() { return network_text(R"("C": 0)", {"0 -> C @ 2"}); }

TEST_CASE("each law of noise has its own density") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  const auto check = [&](const std::string& noise, const std::string& seen, double probability) {
    CAPTURE(name_of(method), noise);
    Case problem(ten_at_rest, "time,X\n1," + seen, noise, method);
    if (method == InferenceMethod::particle) problem.options.particles = 8;
    check_close(problem.solve().loglik, std::log(probability), 1e-10);
  };
  check("binomial:0.5", "1", std::exp(-4.628886712605407));
  check("binomial:1 - p / 2", "10", std::pow(0.75, 10));
  check("gaussian:2", "13", std::exp(-9.0 / 8) / (2 * std::sqrt(2 * std::numbers::pi)));
  check("gaussian:X / 5", "13", std::exp(-9.0 / 8) / (2 * std::sqrt(2 * std::numbers::pi)));
  check("poisson", "2", 50 * std::exp(-10));
  check("poisson:0.1", "3", std::exp(-1) / 6);
  check("negative-binomial:1", "2", 100.0 / 1331);  // geometric
  check("negative-binomial:2:0.2", "3", 4.0 / 32);
  check("categorical:[[1, 0, 0], [0.2, 0.5, 0.3]]", "2", 0.3);
  check("test:0.9:0.98", "negative", 0.1);
  check("exact", "10", 1);
}

TEST_CASE("an impossible observation is an error that names its row") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  Case(ten_at_rest, "time,X\n1,1\n2,11\n3,2", "binomial:0.5", method)
      .check_refusal({"d.csv:3", "X = 11", "impossible"});
  Case(arrivals(), "time,C\n1,3\n\n2,2", "exact", method)
      .check_refusal({"d.csv:4", "C = 2 at the time 2", "impossible"});
  Case(ten_at_rest, "time,twice\n0,21", "exact", method).check_refusal({"d.csv:2", "impossible"});
}

TEST_CASE("new cases are counted over their own window") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  const Answer stated = Case(arrivals(), "time,new(C)\n10,\n11,2\n12,2", "exact", method).solve();
  stated.check_loglik(-2.6137056);
  stated.check_state("new(C)", 12, 2, 0);
  CHECK(std::isnan(stated.at("new(C)", 10).mean));
  CHECK(joined(stated.warnings).find("d.csv") == std::string::npos);

  const Answer guessed = Case(arrivals(), "time,new_C\n11,2\n12,2", "exact", method).solve();
  guessed.check_loglik(-2.6137056);
  check_contains(joined(guessed.warnings), {"d.csv:2", "since the time 10"});

  Case weekly(arrivals(), "time,cases\n1,\n3,4\n4,\n5.5,1", "binomial:0.5", method);
  weekly.options.observed = {{"cases", "new(C, 2)"}};
  weekly.options.until = 8;
  const Answer answer = weekly.solve();
  answer.check_loglik(log_poisson(4, 2) + log_poisson(1, 2));
  answer.check_state("new(C,2)", 3, 6, std::sqrt(2));
  answer.check_state("new(C,2)", 7.5, 4, 2);
}

TEST_CASE("between exact observations at uneven times the arrivals are binomial, and after them Poisson") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  Case problem(arrivals(), "time,C\n0.5,1\n1.1,NA\n2.5,7", "exact", method);
  problem.options.until = 4;
  problem.options.paths = 2000;
  const Answer answer = problem.solve();
  answer.check_loglik(log_poisson(1, 1) + log_poisson(6, 4));
  answer.check_state("C", 1.1, 1 + (6 * 0.3), std::sqrt(6 * 0.3 * 0.7));
  answer.check_state("C", 4, 10, std::sqrt(3));
  CHECK(std::ranges::count(answer.in_paths("C", 2.5), 7) == 2000);
  check_law(answer.in_paths("C", 1.1), [](double count) { return count < 1 ? 0 : binomial_law(6, 0.3)(count - 1); });
}

TEST_CASE("a Poisson start, thinned by death and by the count, leaves a Poisson number unseen") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  Case problem(network_text(R"("X": 1)", {"X -> 0 : 1"}), "time,X\n1,6", "binomial:0.4", method);
  problem.options.initial = {"X=poisson:30"};
  problem.options.times = {0};
  const Answer answer = problem.solve();
  const double alive = 30 / std::numbers::e;
  answer.check_loglik(log_poisson(6, 0.4 * alive));
  answer.check_state("X", 1, 6 + (0.6 * alive), std::sqrt(0.6 * alive));
  answer.check_state("X", 0, 36 - (0.4 * alive), std::sqrt(30 - (0.4 * alive)));
}

TEST_CASE("counts that are defined by an uncertain one follow it") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  const std::vector<std::string> reactions =
      GENERATE(std::vector<std::string>{"I -> R : 0"}, std::vector<std::string>{"I -> S : 0"});
  Case problem(network_text(R"("S": "20 - I", "I": 1, "R": 0)", reactions), "time,S\n1,14", "binomial:0.5", method);
  problem.options.initial = {"I=uniform:5:7"};
  const Answer answer = problem.solve();
  const double five = 15 / std::pow(2, 15);
  const double six = 1 / std::pow(2, 14);
  const double share = six / (five + six);
  answer.check_loglik(std::log((five + six) / 3));
  answer.check_state("I", 1, 5 + share, std::sqrt(share * (1 - share)));

  problem.options.initial = {"I=poisson:15"};
  problem.check_refusal({"--initial", "the distribution allows"});
  problem.model = network_text(R"("S": 19, "I": 1)", {"S + I -> 2 I : 1 / N"}, R"("parameters": {"N": "S + I"})");
  problem.check_refusal({"--initial I=poisson:15", "a parameter is computed from this count"});
}

TEST_CASE("a sum that is seen is shared out binomially") {
  const InferenceMethod method = GENERATE(from_range(all_methods));
  CAPTURE(name_of(method));
  const Case problem(
      network_text(R"("A": 0, "B": 0)", {"0 -> A : 1", "0 -> B : 3"}, R"("observables": {"both": "A + B"})"),
      "time,both\n2,12", "exact", method);
  const Answer answer = problem.solve();
  answer.check_loglik(log_poisson(12, 8));
  answer.check_state("A", 2, 3, 1.5);
}

TEST_CASE("an observation far out in the tail is followed there") {
  for (const InferenceMethod method : {InferenceMethod::exact, InferenceMethod::meanfield}) {
    CAPTURE(name_of(method));
    const Case problem(arrivals(), "time,C\n0.5,\n1,30", "binomial:0.5", method);
    const Answer answer = problem.solve();
    answer.check_loglik(log_poisson(30, 1));
    answer.check_state("C", 1, 31, 1);
    answer.check_state("C", 0.5, 15.5, std::sqrt(8));
  }
}

TEST_CASE("particles keep the clock, and fire an event at an observation's time once") {
  Case timed(network_text(R"("X": 0)", {"0 -> X @ 2 * t"}), "time,X\n1,1\n2,5\n3,", "exact", std::nullopt);
  const Answer answer = timed.solve();
  answer.check_loglik(log_poisson(1, 1) + log_poisson(4, 3));
  answer.check_state("X", 3, 10, std::sqrt(5));
  for (const InferenceMethod method : {InferenceMethod::exact, InferenceMethod::meanfield}) {
    timed.options.method = method;
    timed.check_refusal({"depends on the time", "--method particle"});
  }
  for (const char* const when : {"t >= 0", "t > 0", "t >= 1", "t > 1"}) {
    CAPTURE(when);
    const Case problem(
        network_text(
            R"("X": 0, "Y": 0)", {"0 -> Y : k"},
            fmt::format(R"("parameters": {{"k": 0}}, "events": [{{"when": "{}", "set": {{"X": "X + 1", "k": 1}}}}])",
                        when)),
        "time,X\n0,\n1,1\n2,1\n3,1", "exact", InferenceMethod::particle);
    const Answer fired = problem.solve();
    fired.check_loglik(0);
    const double duration = std::string_view(when).ends_with('0') ? 3 : 2;
    fired.check_state("Y", 3, duration, std::sqrt(duration));
  }
}

TEST_CASE("events on the state are the same to the exact method and to particles") {
  Case problem(network_text(R"("X": 0)", {"0 -> X : 2"}, R"("events": [{"when": "X >= 3", "set": {"X": 0}}])"),
               "time,X\n1,1", "exact");
  double probability = 0;
  for (int count = 1; count < 40; count += 3) probability += poisson_law(2)(count);
  problem.solve().check_loglik(std::log(probability));
  problem.options.method = InferenceMethod::particle;
  problem.solve().check_loglik(std::log(probability));
  problem.options.method = InferenceMethod::meanfield;
  problem.check_refusal({"events[0]", "takes no events"});
}

TEST_CASE("particles take every stepper, and recursions") {
  // A constant source is exactly Poisson in leaps, and exactly Gaussian as an SDE.
  Case problem(network_text(R"("X": 1000)", {"0 -> X : 100"}), "time,X\n1,1110\n3,", "gaussian:10",
               InferenceMethod::particle);
  problem.options.engine = engine(Method::sde, 0.1);
  const Answer gaussian = problem.solve();
  gaussian.check_loglik(-0.25 - (0.5 * std::log(400 * std::numbers::pi)));
  gaussian.check_state("X", 3, 1305, std::sqrt(250));

  Case counts(arrivals(), "time,new(C)\n1,3\n2,0", "exact", InferenceMethod::particle);
  counts.options.engine = engine(Method::tau, 0.3);
  counts.options.engine.precision = Precision::float32;
  counts.solve().check_loglik(log_poisson(3, 2) + log_poisson(0, 2));

  const Answer steps = Case(R"({"recursion": {"step": 0.1, "iterates": {"x": 0}, "drift": {"x": "1"}, "noise": {"y": 0},
                                "transitions": [{"from": 0, "to": 1, "probability": 0.5},
                                                {"from": 1, "to": 0, "probability": 0.1}]}})",
                            "time,y\n0.25,1\n0.6,0", "exact", std::nullopt)
                           .solve();
  steps.check_loglik(std::log(0.7 * (1 - std::pow(0.4, 4)) / 6));
  check_close(steps.at("x", 0.6).mean, 0.6, 1e-9);
}

TEST_CASE("the particles' standard error is as large as their errors") {
  constexpr int seeds = 300;
  Case problem = immigration_death(InferenceMethod::particle);
  problem.options.data.text = "time,X\n1,2\n2,1.7\n3,3.1\n4,7.2";
  Case solved = problem;
  solved.options.method = InferenceMethod::exact;
  const Answer truth = solved.solve();
  problem.options.particles = 8192;
  double of_loglik = 0;
  double of_mean = 0;
  for (problem.options.engine.seed = 1; problem.options.engine.seed <= seeds; ++problem.options.engine.seed) {
    const Answer answer = problem.solve();
    of_loglik += std::pow((answer.loglik - truth.loglik) / answer.particle.value().standard_error, 2) / seeds;
    of_mean += std::pow((answer.at("X", 2).mean - truth.at("X", 2).mean) / answer.at("X", 2).standard_error, 2) / seeds;
  }
  // With 32 islands the ratios follow Student's law, whose variance is 31 / 29.
  for (const double variance : {of_loglik, of_mean}) check_estimate(variance, std::sqrt(2.5 / seeds), 31.0 / 29);
}

TEST_CASE("one seed gives one result on any number of threads") {
  Case problem = lotka_volterra(InferenceMethod::particle);
  problem.options.particles = 12'000;
  problem.options.paths = 3;
  const Answer all = problem.solve();
  problem.options.engine.threads = 1;
  problem.options.engine.simd = "scalar";
  const Answer one = problem.solve();
  CHECK(all.loglik == one.loglik);
  CHECK(all.at("Prey", 6).sd == one.at("Prey", 6).sd);
  CHECK(all.statistics.paths == one.statistics.paths);
}

TEST_CASE("the posterior of a thinned Poisson count has its distribution and its quantiles") {
  // Of Poisson(10) arrivals, 3 were seen with the probability 0.6 each, so that the others are Poisson(4).
  Case problem(network_text(R"("X": 0)", {"0 -> X : 10"}), "time,X\n1,3", "binomial:0.6",
               GENERATE(from_range(all_methods)));
  problem.options.quantiles = {0.05, 0.5, 0.97};
  const Answer answer = problem.solve();
  CHECK(answer.at("X", 1).quantiles == std::vector<double>{4, 7, 11});
  const Marginal& law = answer.distributions.at(answer.output(1)).at(0);
  double distance = 0;
  for (std::size_t k = 0; k < law.values.size(); ++k)
    distance += std::abs(law.probabilities[k] - (law.values[k] < 3 ? 0 : poisson_law(4)(law.values[k] - 3)));
  CHECK(distance < (answer.exact ? 1e-6 : 0.05));
}

}  // namespace
}  // namespace shoal::test
