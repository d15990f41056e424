// Agents that wait for a drawn time, or whose rates read the time in their state, against closed forms.
#include <numbers>

#include "tests/kernels/agent_checks.hpp"

namespace shoal::test {
namespace {

const std::string path_of_five =
    R"("graph": {"kind": "lattice", "sides": [5], "periodic": false}, "states": ["S", "I", "R"], "start": {"I": "i == 1"})";
const std::string loner = R"("count": 1, "states": ["S", "I", "R"])";

/// If each infects the next with this probability.
std::vector<double> reach_along_path(double probability) {
  std::vector<double> reach{1};
  while (reach.size() < 5) reach.push_back(reach.back() * probability);
  return reach;
}

TEST_CASE("an infection of fixed length passes along a path with the probability 0.63212 a step") {
  check_state_probabilities(agent_states(path_of_five, {"S + I -> I + I : 1", R"({"rule": "I -> R", "after": 1})"}), 10,
                            2, reach_along_path(1 - std::exp(-1.0)));
}

TEST_CASE("an infectious period with a gamma distribution passes with its Laplace transform") {
  check_state_probabilities(
      agent_states(path_of_five, {"S + I -> I + I : 1", R"x({"rule": "I -> R", "after": "gamma(2.5, 2)"})x"}), 100, 2,
      reach_along_path(1 - std::pow(2.0 / 3, 2.5)));
}

TEST_CASE("infectiousness may follow the time since infection") {
  const std::string recovery = R"({"rule": "I -> R", "after": 3})";
  // With the integral of each profile over the three days.
  for (const auto& [profile, integral] : {std::pair("since[j] * exp(-since[j])", 1 - (4 * std::exp(-3.0))),
                                          {"500 * (since[j] > 1 && since[j] < 1.002)", 1.0},
                                          {"0.3 / sqrt(since[j])", 0.6 * std::numbers::sqrt3}}) {
    INFO(profile);
    check_state_probabilities(agent_states(path_of_five, {std::string("S + I -> I + I : ") + profile, recovery}), 20, 2,
                              reach_along_path(1 - std::exp(-integral)));
  }
}

TEST_CASE("a rate of twice the time in the state gives a Rayleigh distribution") {
  check_passage_time(crowd_text(loner, {"S -> I : 1", "I -> R : 2 * since"}), "R == 1",
                     1 + (std::sqrt(std::numbers::pi) / 2));
}

TEST_CASE("both agents of a rule may read their times") {
  // The hazard is t^2 until the first has moved.
  check_state_probabilities(agent_states(R"("count": 2, "states": ["S", "I"], "start": {"I": "i == 2"})",
                                         {"S + I -> I + I : since * since[j]"}),
                            1.5, 0, {std::exp(-std::pow(1.5, 3) / 3), 0});
}

TEST_CASE("the earliest of an agent's waits and rates decides") {
  const Model model = agent_states(
      R"("count": 2, "states": ["A", "B", "C", "D"])",
      {R"x({"rule": "A -> B", "after": "uniform(0, 2)"})x", R"({"rule": "A -> C", "after": "i / 2"})", "A -> D : 1"});
  // B: the integral of exp(-t) / 2 up to the fixed time; C: to last until then.
  check_state_probabilities(model, 5, 1, {(1 - std::exp(-0.5)) / 2, (1 - std::exp(-1.0)) / 2});
  check_state_probabilities(model, 5, 2, {0.75 * std::exp(-0.5), 0.5 * std::exp(-1.0)});
}

TEST_CASE("a wait starts again when the agent comes back, and not when it only takes part") {
  const std::string wait = R"({"rule": "I -> R", "after": 1})";
  const std::string pair = R"("count": 2, "states": ["S", "I", "R"], "start": {"I": "i == 1"})";
  CHECK(run(agent_states(pair, {wait, "S + I -> R + I : 50"}), {1.001}, 100).at("R").mean == 2);
  // Each stay in I lasts to the end with the probability 1 / e, so there are e stays and e - 1 returns on average.
  check_passage_time(crowd_text(R"("count": 1, "states": ["I", "S", "R"])", {wait, "I -> S : 1", "S -> I : 1"}),
                     "R == 1", 2 * (std::numbers::e - 1));
}

TEST_CASE("splitting carries the agents' times along") {
  // An Erlang time is two exponential stages, which the master equation can follow.
  const std::string ring = R"("graph": {"kind": "lattice", "sides": [5]}, "start": {"I": {"count": 5}}, "states": )";
  const Model stages = agent_states(ring + R"(["S", "I", "J"])",
                                    {"S + I -> I + I : 2", "S + J -> I + J : 2", "I -> J : 2", "J -> S : 2"}, "",
                                    {{"`to`"_message, "S == 5"}});
  const double exact = passage_of(stages, {.method = PassageMethod::exact}).mean.value.value();
  for (const char* recovery :
       {R"x({"rule": "I -> S", "after": "gamma(2, 2)"})x", "I -> S : 4 * since / (1 + 2 * since)"}) {
    INFO(recovery);
    const Model model =
        agent_states(ring + R"(["S", "I"])", {"S + I -> I + I : 2", recovery}, "", {{"`to`"_message, "S == 5"}});
    const Passage split = passage_of(model, {.method = PassageMethod::splitting, .runs = 4000});
    check_estimate(split.mean.value.value(), split.mean.error(), exact);
  }
}

TEST_CASE("the long-run share of a state is that of its mean duration") {
  const Model model = agent_states(R"("count": 20, "states": ["A", "B"])",
                                   {R"x({"rule": "A -> B", "after": "uniform(2, 4)"})x", "B -> A : 2 * since"});
  const double mean_in_b = std::sqrt(std::numbers::pi) / 2;
  check_mean(summary_of(simulate_steady({&model, 1}, {.until = 2000, .engine = engine()}).statistics.front(), "B"),
             20 * mean_in_b / (3 + mean_in_b));
}

TEST_CASE("a negative wait stops the run") {
  check_throws<ComputationError>(
      [] { run(agent_states(loner, {R"x({"rule": "S -> I", "after": "exponential(1) - i"})x"}), {1}, 50); },
      {"S -> I", "delay"});
}

}  // namespace
}  // namespace shoal::test
