// What is fixed from the start, and what is drawn there.
#include <cmath>

#include "tests/host/analysis/passage/passages.hpp"
#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

const std::string drawn_start = R"("count": 100, "states": ["S", "I"], "start": {"I": 0.05})";

TEST_CASE("initial(x) is the start of the run itself") {
  const Model model =
      agent_states(drawn_start, {"S -> I : 0.01"}, R"~("parameters": {"N": "S + I", "seeds": "I"}, "observables": {
      "new": "I - initial(I)", "by_parameter": "I - seeds", "weighted": "total(i * I) - initial(total(i * I))",
      "none": "initial(I == 0)"})~");
  CHECK(model.graph[model.parameters.front().node].is_constant());
  const Run result = run(model, {0, 1}, 4000);
  for (const char* name : {"new", "by_parameter", "weighted"})
    CHECK(std::hypot(result.at(name, 0).mean, result.at(name, 0).sd) == 0);
  check_law(result.values("new"), binomial_law(100, 0.95 * (1 - std::exp(-0.01))));
  check_mean(result.at("none"), std::pow(0.95, 100));
  check_close(summary_of(field_probabilities(model, 0, {1}), "new").mean, 95 * (1 - std::exp(-0.01)), 1e-6);
  check_throws([&] { field_probabilities(model, 1, {1}); }, {"drawn at the start", "refinement"});
}

TEST_CASE("a target may read the start of the run") {
  const Model model = agent_states(drawn_start, {"S -> I : 0.01"}, "", target("I > initial(I)"));
  double mean = 0;
  for (int infected = 0; infected < 40; ++infected)
    mean += binomial_law(100, 0.05)(infected) / (0.01 * (100 - infected));
  const Passage result = passage_of(model, PassageMethod::direct, {.runs = 4000, .engine = engine()});
  check_estimate(result.mean.value.value(), result.mean.error(), mean);
  check_throws([&] { passage_of(model, PassageMethod::splitting); }, {"drawn at the start", "splitting"});
}

TEST_CASE("a start that runs do not keep cannot be read") {
  check_throws([] { agent_states(drawn_start, {}, R"~("observables": {"x": "total(I * initial(S))"})~"); },
               {"initial(total("});
  const auto stepping = [](const std::string& mean) {
    return from_json(R"({"stepping": {"states": {"A": )" + mean +
                     R"~(}, "actions": [{"rule": "A -> A", "probability": 1}]},
        "observables": {"change": "A - initial(A)"}})~");
  };
  check_throws([&] { stepping("0.5"); }, {"observables.change", "at random"});
  CHECK(stepping("1").observables.size() == 1);
}

TEST_CASE("a graph cannot read what changes in a run") {
  const std::string graph =
      GENERATE(R"("kind": "erdos-renyi", "degree": "d")", R"("kind": "small-world", "degree": 4, "rewire": "d / 20")",
               R"("kind": "graphon", "formula": "d / 20")");
  const std::string keys = R"("count": 50, "states": ["S", "I"], "graph": {)" + graph + "}";
  check_throws(
      [&] { agent_states(keys, {}, R"("parameters": {"d": 10}, "events": [{"when": "t >= 1", "set": {"d": 0}}])"); },
      {"agents.graph", "fixed from the start", "an event sets"});
  check_throws([&] { agent_states(keys, {}, R"~("parameters": {"d": "10 * (t < 1)"})~"); },
               {"agents.graph", "reads the time"});
  CHECK(agent_states(keys, {}, R"~("parameters": {"d": "initial(10 + t)"})~").get<Population>().size == 50);
}

TEST_CASE("the rate of a leaf does not matter in a rule that needs two neighbours") {
  const Model model = agent_states(
      R"("states": ["A", "B"], "graph": {"edges": [[1, 2], [2, 3], [3, 4], [4, 2]]}, "start": {"B": "i >= 3"})",
      {"A + B + B -> B + B + B : 1 / (degree * (degree - 1))"});
  // Only the agent 2 can change, for two of its six ordered pairs of neighbours.
  check_mean(run(model, {1}, 4000).at("A"), 1 + std::exp(-1.0 / 3));
}

TEST_CASE("a parameter of agents keeps its formula, beside totals") {
  const Model model = agent_states(
      R"("count": 3, "states": ["S", "I"])", {"S -> I : k"},
      R"~("observables": {"x": "total(i * I)"}, "parameters": {"k": "t"}, "events": [{"when": "t >= 1", "set": {"k": 2}}])~");
  const double exact = 6 * (1 - std::exp(-2.5));
  check_mean(run(model, {2}, 4000).at("x"), exact);
  check_close(summary_of(exact_probabilities(model, {2}), "x").mean, exact, 1e-8);
}

TEST_CASE("the mean field of agents does not step over a bump in a count") {
  // Half of the agents make a clock, and the others change only while it shows a narrow range.
  const Model model =
      agent_states(R"("count": 200, "states": ["S", "I", "A", "B"], "start": {"S": "i <= 100", "A": "i > 100"})",
                   {"S -> I : 1e-3", "A -> B : 10 * (abs(I - 5) < 0.005)"});
  const double duration = 1000 * std::log(95.005 / 94.995);
  check_close(summary_of(field_probabilities(model, 0, {100}), "A").mean, 100 * std::exp(-10 * duration), 1e-4);
}

}  // namespace
}  // namespace shoal::test
