// The factorised smoother: where it must be exact, what it factorises, individual agents, and its corrected paths.
#include <numeric>

#include "host/numerics/factorised/prediction.hpp"
#include "host/numerics/factorised/smoother.hpp"
#include "tests/host/analysis/infer/cases.hpp"
#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

using factorised::OneEvent;

/// Independent copies of immigration and death on 0 to 12, each seen at the times 1 and 2.
struct Queues : factorised::System {
  static constexpr int size = 13;

  static double arrival(int x) { return x + 1 < size ? 4 : 0; }
  static double density(int copy, int time, long x) {
    return std::exp(-0.5 * std::pow(static_cast<double>(x) - (3.3 * time) + (2 * copy), 2));
  }

  explicit Queues(int copies) {
    stops = {{.time = 0}, {.time = 1}, {.time = 2}};
    for (int copy = 0; copy < copies; ++copy) {
      chains.push_back({.states = {0, size}, .start = {0, {1}}});
      std::vector<double> counts(size);
      std::iota(counts.begin(), counts.end(), 0);
      roles.push_back({copy, 1, {0, std::vector<double>(size - 1, 1)}});
      roles.push_back({copy, -1, {0, counts}});
      events.insert(events.end(), {{4, {2 * copy}}, {0.4, {(2 * copy) + 1}}});
      for (const int time : {1, 2}) {
        stops[time].observations.push_back(
            {{copy}, [=](std::span<const long> x) { return std::log(density(copy, time, x[0])); }});
      }
    }
  }

  /// Of one copy in discrete time, by plain sums: the probability of its data and of this state at the time 1.
  static double joint_probability(int copy, int steps, int state) {
    std::vector<double> law(size);
    law[0] = 1;
    for (int step = 1; step <= 2 * steps; ++step) {
      std::vector<double> next(size);
      for (int x = 0; x < size; ++x) {
        next[x] += law[x] * (1 - ((arrival(x) + (0.4 * x)) / steps));
        next[std::min(x + 1, size - 1)] += law[x] * arrival(x) / steps;
        next[std::max(x - 1, 0)] += law[x] * 0.4 * x / steps;
      }
      for (int x = 0; x < size; ++x) {
        const bool is_kept = step != steps || x == state;
        law[x] = (is_kept ? next[x] : 0) * (step % steps == 0 ? density(copy, step / steps, x) : 1);
      }
    }
    return std::accumulate(law.begin(), law.end(), 0.0);
  }
};

/// The largest in a marginal, and that of the log-likelihood.
std::pair<double, double> errors_of(int copies, int steps, OneEvent one_event) {
  Queues queues(copies);
  factorised::Smoother smoother({.step = 1.0 / steps, .one_event = one_event});
  smoother.settle(queues);
  std::pair errors(0.0, smoother.measure(queues).loglik);
  for (int copy = 0; copy < copies; ++copy) {
    double evidence = 0;
    for (int x = 0; x < Queues::size; ++x) evidence += Queues::joint_probability(copy, steps, x);
    for (int x = 0; x < Queues::size; ++x) {
      errors.first = std::max(errors.first, std::abs(smoother.marginal(1, copy).at(x) -
                                                     (Queues::joint_probability(copy, steps, x) / evidence)));
    }
    errors.second -= std::log(evidence);
  }
  return errors;
}

TEST_CASE("independent chains are exact, unless a step holds one event in all") {
  for (const auto& [marginal, loglik] :
       {errors_of(1, 100, OneEvent::in_all), errors_of(2, 100, OneEvent::in_each_chain)}) {
    CHECK(marginal < 1e-13);
    CHECK(std::abs(loglik) < 1e-11);
  }
  const double coupled = errors_of(2, 100, OneEvent::in_all).first;
  CHECK(coupled > 1e-4);
  check_close(errors_of(2, 1000, OneEvent::in_all).first, coupled / 10, 0.1);
}

Answer by(InferenceMethod method, Case problem) {
  problem.options.method = method;
  return problem.solve();
}

TEST_CASE("two species that a conservation law ties are one chain, and so exact") {
  const Case problem(
      network_text(R"("S": 27, "I": 3)", {"S + I -> 2 I @ 2 * S * I / (S + I + 0.1 * S * I)", "I -> S : 0.5"}),
      "time,I,S\n1,5,\n2,,20\n3,9,", "poisson");
  const Answer truth = problem.solve();
  const Answer field = by(InferenceMethod::meanfield, problem);
  CHECK(field.mean_field.value().chains == 1);
  field.check_loglik(truth.loglik);
  field.check_state("S", 2, truth.at("S", 2).mean, truth.at("S", 2).sd);
}

TEST_CASE("a rate is split into its factors, however it is written") {
  // The species that the rate reads never change, so the mean field is exact.
  const auto source = [](const std::string& rate) {
    return Case(
        network_text(R"("A": 2, "B": 3, "Z": 0, "X": 0)", {"0 -> X @ " + rate, "A -> B + Z : 0", "B -> 2 B : 0"}),
        "time,X\n1,4", "exact", InferenceMethod::meanfield);
  };
  const std::vector<std::pair<std::string, double>> rates{{"A * B / 2", 3},
                                                          {"(A + B) * (A + 1) / 5", 3},
                                                          {"A / (1 + B)^2 * 8", 1},
                                                          {"sqrt(A * B * 6)", 6},
                                                          {"(A + B)^2 / 10", 2.5},
                                                          {"exp(A - B + 2)", std::exp(1)},
                                                          {"if(A > 1 && B > 1, A + B, 0)", 5},
                                                          {"if(Z > 0, A / Z, B)", 3},
                                                          {"B * A / (A + Z)", 3}};
  for (const auto& [rate, value] : rates) {
    CAPTURE(rate);
    source(rate).solve().check_loglik(log_poisson(4, value));
  }
  for (const char* const rate : {"A / (A + B)", "min(A, B)", "10 - A - B", "exp(A * B / 6)"})
    source(rate).check_refusal({"reactions[0]", "does not factorise", "each of A, B"});
}

TEST_CASE("a negative rate that the posterior meets is an error") {
  for (const InferenceMethod method : all_methods) {
    Case(network_text(R"("X": 0)", {"0 -> X @ 2.5 - X"}), "time,X\n5,3", "poisson", method)
        .check_refusal<ComputationError>({"negative", "X = 3"});
  }
}

std::string outbreak(const std::string& graph, const std::string& infection) {
  return fmt::format(R"json({{"parameters": {{"beta": 0.3}},
      "agents": {{"count": 6, "states": ["S", "I", "R"], "graph": {}, "attributes": {{"frailty": "0.5 + u"}},
                  "start": {{"I": 0.2}},
                  "transitions": [{{"name": "infection", "rule": "S + I -> I + I", "rate": "{}"}},
                                  {{"rule": "I -> R", "rate": "0.4 / frailty"}}]}},
      "observables": {{"burden": "total(frailty * I)", "squared": "I^2"}}}})json",
                     graph, infection);
}

const char* const ring = R"({"kind": "small-world", "degree": 2, "rewire": 0})";
const char* const everyone = R"({"kind": "complete"})";
const char* const tests_of_six =
    "time,agent,I\n1,1,positive\n1,4,negative\n2,2,positive\n2,1,negative\n3,5,negative\n3,3,positive";

double largest_gap(const Answer& one, const Answer& other) {
  return std::inner_product(one.statistics.agents.mean.begin(), one.statistics.agents.mean.end(),
                            other.statistics.agents.mean.begin(), 0.0, std::ranges::max,
                            [](double a, double b) { return std::abs(a - b); });
}

TEST_CASE("agents that never meet have their exact posterior, and so have their totals") {
  const Case problem(outbreak(ring, "0"), tests_of_six, "test:0.9:0.95");
  const Answer truth = problem.solve();
  const Answer field = by(InferenceMethod::meanfield, problem);
  field.check_loglik(truth.loglik);
  CHECK(largest_gap(truth, field) < 2e-3);
  for (const char* const name : {"I", "burden"})
    field.check_state(name, 2, truth.at(name, 2).mean, truth.at(name, 2).sd);
  check_estimate(field.at("squared", 2).mean, truth.at("squared", 2).sd / std::sqrt(4096), truth.at("squared", 2).mean);
  // The agent 6 is never tested.
  check_close(truth.statistics.agents.mean[(5 * 3) + 1], 0.2 * std::exp(-0.4 / 1.5), 1e-6);
}

TEST_CASE("on a graph, particles find who was infected when, and the mean field comes near") {
  const Case problem(outbreak(ring, "beta * frailty"), tests_of_six, "test:0.9:0.95");
  const Answer truth = problem.solve();
  const Answer sampled = by(InferenceMethod::particle, problem);
  sampled.check_loglik(truth.loglik);
  for (std::size_t k = 0; k < truth.statistics.agents.mean.size(); ++k) {
    check_estimate(sampled.statistics.agents.mean[k], sampled.statistics.agents.standard_error[k],
                   truth.statistics.agents.mean[k], 1e-3);
  }
  Case blind = problem;
  blind.options.noise = {"test:0.5:0.5"};
  const Answer field = by(InferenceMethod::meanfield, problem);
  CHECK(largest_gap(truth, field) < largest_gap(truth, blind.solve()) / 4);
  CHECK(std::abs(field.loglik - truth.loglik) < std::abs(blind.solve().loglik - truth.loglik));
}

/// Eight agents, of whom two are tested each day.
Case tested_tree(double infection, char recovered) {
  return {fmt::format(R"({{"parameters": {{"beta": {}}}, "agents": {{"states": ["S", "I", "R"], "start": {{"I": 0.2}},
              "graph": {{"edges": [[1, 2], [1, 3], [1, 4], [4, 5], [5, 6], [5, 7], [7, 8]]}},
              "transitions": [{{"rule": "S + I -> I + I", "rate": "beta"}}, {{"rule": "I -> {}", "rate": 0.5}}]}}}})",
                      infection, recovered),
          "time,agent,I\n1,2,0\n1,6,1\n2,8,0\n2,3,0\n3,4,1\n3,6,0\n4,1,0\n4,7,1", "test:0.9:0.95"};
}

TEST_CASE("on a tree, messages along the edges give the exact marginals within 0.05") {
  for (const auto& [infection, recovered, allowed] :
       {std::tuple(0.3, 'R', 0.01), {1, 'R', 0.01}, {2.5, 'R', 0.02}, {0.3, 'S', 0.05}, {1, 'S', 0.05}}) {
    CAPTURE(infection, recovered);
    Case problem = tested_tree(infection, recovered);
    const Answer truth = problem.solve();
    const Answer field = by(InferenceMethod::meanfield, problem);
    CHECK(field.mean_field.value().has_edge_messages);
    CHECK(largest_gap(truth, field) < allowed);
    CHECK(std::abs(field.loglik - truth.loglik) < 3 * allowed);
    // With a given step the agents are independent, and each hears its own echo.
    problem.options.step = 0.005;
    CHECK(largest_gap(truth, by(InferenceMethod::meanfield, problem)) > 3 * largest_gap(truth, field));
  }
}

TEST_CASE("on a tree, a fit by messages along the edges finds the exact maximum") {
  Case problem = tested_tree(1, 'R');
  problem.options.fit = {"beta"};
  check_close(by(InferenceMethod::meanfield, problem).fitted(0).estimate, problem.solve().fitted(0).estimate, 0.02);
}

TEST_CASE("particles carry the agents' times, their contacts and their edges") {
  const std::string graph =
      R"("graph": {"contacts": [[0, 0.6, 1, 2], [0.3, 0.9, 2, 3], [0.1, 0.8, 1, 3]], "period": 1})";
  const std::string start = R"(, "start": {"I": "i == 1"}, "states": )";
  // An Erlang time is two exponential stages. The likelihood of one count comes from the master equation.
  const Model stages = agent_states(graph + start + R"(["S", "I", "J", "R"])",
                                    {"S + I -> I + I : 1", "S + J -> I + J : 1", "I -> J : 2", "J -> R : 2"});
  const Marginal recovered = solve_master(stages, {.times = {2.5}}).marginals[0][3];
  for (const char* recovery :
       {R"x({"rule": "I -> R", "after": "gamma(2, 2)"})x", "I -> R : 4 * since / (1 + 2 * since)"}) {
    // The rows that say nothing make each particle stop, and start again from what it has stored.
    const Case problem(crowd_text(graph + start + R"(["S", "I", "R"])", {"S + I -> I + I : 1", recovery},
                                  R"("observables": {"all": "S + I + R"})"),
                       "time,R,all\n0.45,,3\n1.2,,3\n1.7,,3\n2.5,2,", "exact", InferenceMethod::particle);
    problem.solve().check_loglik(std::log(recovered.probabilities.at(2)));
  }
  for (const auto& [name, text] : small_crowds()) {
    if (name != "that rewire" && name != "with thresholds") continue;
    const Marginal infected = solve_master(from_json(text), {.times = {2}}).marginals[0][1];
    Case(text, "time,I\n0.5,\n1,\n2,2", "exact", InferenceMethod::particle)
        .solve()
        .check_loglik(std::log(infected.probabilities.at(2)));
  }
}

TEST_CASE("two grids predict the coefficients of a third, if those are linear in the time and the step") {
  const auto stage_of = [](long steps) {
    factorised::Stage stage({}, steps);
    const double length = 1 / static_cast<double>(steps);
    for (long step = 0; step < steps; ++step) {
      const double time = (static_cast<double>(step) + 0.5) * length;
      stage.coefficients.push_back({.held = length * factorised::Either{2 + time + length, 3 - time - (2 * length)}});
    }
    return stage;
  };
  const factorised::Stage truth = stage_of(16);
  factorised::Stage fine({}, 16);
  CHECK(!predict_coefficients(fine, stage_of(8), stage_of(4)));
  fine.coefficients.resize(16);
  REQUIRE(predict_coefficients(fine, stage_of(8), stage_of(4)));
  for (std::size_t k = 0; k < 16; ++k) {
    check_close(fine.coefficients[k].held.fires, truth.coefficients[k].held.fires, 1e-12);
    check_close(fine.coefficients[k].held.rests, truth.coefficients[k].held.rests, 1e-12);
  }
}

/// One of the agents tests negative each day.
Case quiet_outbreak(const std::string& graph, const std::string& start) {
  std::string tests = "time,agent,I";
  for (int day = 0; const int agent : {58, 100, 66, 25, 66, 79, 13, 19, 89, 77})
    tests += fmt::format("\n{},{},0", ++day, agent);
  return {fmt::format(R"({{"agents": {{"count": 100, "states": ["S", "I", "R"], "graph": {}, "start": {{"I": {}}},
              "transitions": [{{"rule": "S + I -> I + I", "rate": 0.12}}, {{"rule": "I -> R", "rate": 0.2}}]}}}})",
                      graph, start),
          tests, "test:0.9:0.98", InferenceMethod::meanfield};
}

TEST_CASE("sweeps roll through a dip that is no fixed point, and a trial without data shows the bias") {
  // The acceleration alone stalls on these data.
  const Case sparse = quiet_outbreak(R"({"kind": "small-world", "degree": 6, "rewire": 0.2})", "0.03");
  const Answer field = sparse.solve();
  check_contains(joined(field.warnings), {"the mean field is biased here", "where simulation gives"});
  CHECK(field.at("I", 10).mean > 1.5 * by(InferenceMethod::particle, sparse).at("I", 10).mean);
  CHECK(quiet_outbreak(R"({"kind": "erdos-renyi", "chance": 0.5})", "0.5").solve().warnings.empty());
}

TEST_CASE("meetings among all cost no pairs, and give what the pairs give") {
  Case summed(outbreak(everyone, "0.1 * frailty[i] * frailty[j]"), tests_of_six, "test:0.9:0.95",
              InferenceMethod::meanfield);
  Case listed = summed;
  listed.model = outbreak(R"({"kind": "erdos-renyi", "chance": 1})", "0.1 * frailty[i] * frailty[j]");
  summed.options.step = listed.options.step = 0.001;  // which rules out messages along edges
  const Answer pairs = listed.solve();
  const Answer sums = summed.solve();
  CHECK(std::abs(sums.loglik - pairs.loglik) < 3e-4);
  CHECK(largest_gap(sums, pairs) < 1e-3);
}

TEST_CASE("states, counts and new cases of agents can be observed") {
  Case states(outbreak(ring, "beta"), "time,agent,state,R\n1,1,i,\n2,,,2\n2,2,S,", "categorical:0.8");
  states.options.noise.emplace_back("R=binomial:0.9");
  by(InferenceMethod::particle, states).check_loglik(states.solve().loglik);
  states.options.method = InferenceMethod::meanfield;
  states.check_refusal({"d.csv:3", "counts many agents"});

  // From a certain start, the new cases are the falls of S.
  const Case falls(outbreak(ring, "1"), "time,S\n0,5\n1,3\n2,2", "exact");
  const Case cases(falls.model, "time,S,new(infection)\n0,5,\n1,,2\n2,,1", "exact", InferenceMethod::particle);
  cases.solve().check_loglik(falls.solve().loglik);
}

TEST_CASE("corrected paths have the exact posterior, which the mean field itself has not") {
  constexpr double paths = 4000;
  Case predation(network_text(R"("A": 12, "B": 3)", {"A + B -> 2 B : 0.15", "B -> 0 : 0.6", "0 -> A : 1"}),
                 "time,A\n1,\n2,4", "gaussian:1");
  Case tested(outbreak(ring, "3 * beta"), tests_of_six, "test:0.9:0.95");
  Case mixed(outbreak(everyone, "beta * frailty"), tests_of_six, "test:0.9:0.95");
  for (const auto& [problem, name] : {std::pair(&predation, "B"), {&tested, "I"}, {&mixed, "I"}}) {
    CAPTURE(problem->model);
    const Summary truth = problem->solve().at(name, 2);
    problem->options.paths = paths;
    const Answer field = by(InferenceMethod::meanfield, *problem);
    double mean = 0;
    double variance = 0;
    for (const double value : field.in_paths(name, 2)) {
      mean += value / paths;
      variance += std::pow(value - truth.mean, 2) / paths;
    }
    check_estimate(mean, truth.sd / std::sqrt(paths), truth.mean);
    check_estimate(std::sqrt(variance), truth.sd / std::sqrt(paths), truth.sd);
    CHECK(std::hypot(field.at(name, 2).mean - truth.mean, field.at(name, 2).sd - truth.sd) >
          6 * truth.sd / std::sqrt(paths));
  }
}

}  // namespace
}  // namespace shoal::test
