// What the format says of neighbours, durations, layers, counts and moves, and what it refuses.
#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

void check_bad_agents(const std::string& keys, const std::vector<std::string>& transitions, const std::string& cause,
                      const std::string& more = "") {
  check_throws([&] { agent_states(keys, transitions, more); }, {"m.json:", cause});
}

TEST_CASE("a start of 1 is everyone, and gets a warning") {
  const std::string keys = R"("count": 9, "states": ["S", "I"], "start": )";
  check_contains(joined(agent_states(keys + R"({"I": 1})").warnings), {"all agents start in 'I'", R"({"count": 1})"});
  for (const char* start : {R"({"S": 1})", R"({"I": {"count": "agents"}})", R"({"I": "i == 1"})"})
    CHECK(agent_states(keys + start).warnings.empty());
}

TEST_CASE("counts at the start must fit their candidates") {
  const std::string keys = R"("count": 9, "states": ["S", "I", "R"], "start": )";
  check_bad_agents(keys + R"({"I": {"count": 10}})", {}, "10");
  check_bad_agents(keys + R"({"I": {"count": 3, "where": "i <= 2"}})", {}, "3");
  check_bad_agents(keys + R"({"I": {"count": 1.5}})", {}, "whole");
  check_bad_agents(keys + R"({"S": {"count": 1}, "I": {"count": 1}, "R": {"count": 1}})", {}, "add up to 3");
}

TEST_CASE("regular and configuration graphs have their degrees, and no loops or double edges") {
  for (const auto& [keys, degrees] :
       {std::pair(R"("count": 50, "graph": {"kind": "regular", "degree": 47})", std::vector<double>(50, 47)),
        {R"("graph": {"kind": "configuration", "degrees": [5, 0, 3, 2, 2, 1, 1]})", {5, 0, 3, 2, 2, 1, 1}}}) {
    const Model model = agent_states(keys + two_states);
    const Adjacency& graph = *population_of(model).graph;
    CHECK(graph.degrees() == degrees);
    CHECK(graph.weights.empty());
  }
  check_bad_agents(R"("count": 5, "graph": {"kind": "regular", "degree": 3})" + two_states, {}, "make the sum even");
  check_bad_agents(R"("graph": {"kind": "configuration", "degrees": [3, 3, 1, 1]})" + two_states, {}, "no graph has");
}

TEST_CASE("neighbours and durations are refused where they have no meaning") {
  const std::string keys = kite + two_states;
  check_bad_agents(keys, {}, "belongs to a single agent", R"x("observables": {"x": "neighbours(I)"})x");
  check_bad_agents(keys + R"x(, "attributes": {"a": "neighbours(I)"})x", {}, "changes during a run");
  check_bad_agents(keys, {"S -> I : neighbours(neighbours(I))"}, "their own neighbours");
  check_bad_agents(keys, {"S -> I : neighbours(I, S)"}, "neighbours(A + B)");
  check_bad_agents(keys, {R"({"rule": "S + I -> I + I", "after": 1})"}, "exactly one");
  check_bad_agents(keys, {R"({"rule": "I -> S", "after": 1, "rate": 1})"}, "either");
  check_bad_agents(keys, {R"({"rule": "I -> S", "after": "since"})"}, "'since' is 0");
  check_bad_agents(keys, {}, "'since'", R"x("observables": {"x": "total(since * I)"})x");
}

TEST_CASE("layers, rewiring and moves say what is wrong with them") {
  const std::string layers = R"("count": 6, "layers": {"home": {"graph": {"kind": "groups", "size": 2}},
                                                      "work": {"graph": {"contacts": [[0, 1, 1, 6]]}}})" +
                             two_states;
  check_bad_agents(layers, {R"({"rule": "S + I -> I + I", "rate": 1, "among": "hone"})"}, "home");
  check_bad_agents(layers, {"S + 2 I -> 3 I : 1"}, "one graph that does not change");
  check_bad_agents(layers, {R"({"rule": "S + I -> S + I", "rate": 1, "rewire": true})"}, "which layer");
  check_bad_agents(layers + R"(, "attributes": {"a": "degree"})", {}, "no fixed degree");
  check_bad_agents(arrows + two_states, {R"({"rule": "S + I -> S + I", "rate": 1, "rewire": true})"},
                   "without directions");
  check_bad_agents(kite + two_states, {}, R"({"count": 3})", R"("events": [{"at": 1, "move": {"S -> I": 3}}])");
  check_throws([] { network(R"("X": 1)", {}, R"("events": [{"at": 1, "move": {"X -> X": 1}}])"); }, {"agents"});
}

}  // namespace
}  // namespace shoal::test
