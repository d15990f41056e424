// Timed contacts, graphs that each run draws, starts with a count, and events that move agents.
#include "tests/kernels/agent_checks.hpp"

namespace shoal::test {
namespace {

Model spread_over(const std::string& graph, const std::string& more = "") {
  return agent_states(R"("states": ["S", "I"], "start": {"I": "i == 1"}, )" + graph, {"S + I -> I + I : 1"}, more);
}

TEST_CASE("an infection follows contacts only in their order") {
  const double step = 1 - std::exp(-1.0);
  check_digits(step * step, "0.39958");
  check_state_probabilities(spread_over(R"("graph": {"contacts": [[0, 1, "a", "b"], [2, 3, "b", "c"]]})"), 5, 1,
                            {1, step, step * step});
  check_state_probabilities(spread_over(R"("graph": {"contacts": [[2, 3, "a", "b"], [0, 1, "b", "c"]]})"), 5, 1,
                            {1, step, 0});
}

TEST_CASE("contacts that repeat add up over their periods, from any initial time") {
  const std::string graph = R"("graph": {"contacts": [[0.25, 0.5, 1, 2, 0.4]], "period": 1})";
  check_state_probabilities(spread_over(graph), 10.3, 0, {0, std::exp(-0.4 * 2.55)});
  check_state_probabilities(spread_over(graph, R"("initial_time": -7.6)"), 0, 0, {0, std::exp(-0.4 * 1.85)});
}

TEST_CASE("the weight of a layer may read the time and a parameter that an event sets") {
  const Model model = spread_over(
      R"x("count": 3, "layers": {"home": {"graph": {"edges": [[1, 2]]}, "weight": "t"},
                               "school": {"graph": {"edges": [[1, 3]]}, "weight": "open"}})x",
      R"("parameters": {"open": 2}, "events": [{"when": "t >= 0.3", "set": {"open": 0}}])");
  check_state_probabilities(model, 1, 0, {0, std::exp(-0.5), std::exp(-0.6)});
}

TEST_CASE("contacts and moves follow the master equation") {
  for (const auto& [name, text] : {timed_crowds()[0], timed_crowds()[1]}) {
    INFO(name);
    const Model model = from_json(text);
    const std::vector<double> times{0, 0.5, 2.3};
    check_probabilities(sampled_probabilities(model, times, 20'000), exact_probabilities(model, times), 20'000);
  }
}

TEST_CASE("each run may draw a graph of its own") {
  const auto edges_of = [](const std::string& graph, const std::string& total) {
    return run(agent_states(R"("states": ["S"], )" + graph, {}, R"("observables": {"x": ")" + total + R"("})"), {0},
               10'000)
        .values("x");
  };
  check_law(
      edges_of(R"("count": 10, "graph": {"kind": "erdos-renyi", "chance": 0.3, "redraw": true})", "total(degree) / 2"),
      binomial_law(45, 0.3));
  // In a random regular graph, the neighbours of an agent are any of the others.
  check_law(edges_of(R"("count": 8, "graph": {"kind": "regular", "degree": 3, "redraw": true})",
                     "total((i == 1) * neighbours(i == 2))"),
            binomial_law(1, 3.0 / 7));
  for (const double degree :
       edges_of(R"("graph": {"kind": "configuration", "degrees": [3, 2, 2, 2, 1], "redraw": true})",
                "total(10^(i - 1) * degree)"))
    REQUIRE(degree == 12223);
}

TEST_CASE("the graphs with given degrees are equally likely") {
  // Of the 70 graphs of degree 2 on six agents, 10 are two triangles, where an infection reaches only three.
  const Model model = spread_over(R"("count": 6, "graph": {"kind": "regular", "degree": 2, "redraw": true})",
                                  R"("observables": {"apart": "I == 3"})");
  check_law(run(model, {100}, 40'000).values("apart"), binomial_law(1, 1.0 / 7));
}

TEST_CASE("a start with a count has exactly so many, and any candidates are as likely") {
  const Model model = agent_states(
      R"("count": 6, "states": ["S", "I", "R"], "start": {"I": {"count": 1, "where": "i <= 2"}, "R": {"count": 3}})");
  const Run result = run(model, {0}, 1000);
  CHECK(result.at("I").sd == 0);
  CHECK(result.at("R").mean == 3);
  check_state_probabilities(model, 0, 1, {0.5, 0.5, 0, 0, 0, 0});
  check_state_probabilities(model, 0, 2, {0.3, 0.3, 0.6, 0.6, 0.6, 0.6});
}

TEST_CASE("an event moves agents by their probabilities, or so many as there are") {
  const auto with_move = [](const std::string& move) {
    return agent_states(R"("count": 10, "states": ["S", "V"])", {},
                        R"("events": [{"every": 1, "from": 1, "move": {"S -> V": )" + move + "}}]");
  };
  check_law(run(with_move("0.3"), {2.5}, 10'000).values("S"), binomial_law(10, 0.49));
  const Run doses = run(with_move(R"({"count": 3, "where": "i > 2"})"), {1, 2, 3, 4}, 10);
  for (int day = 0; day < 4; ++day) CHECK(doses.at("V", day).mean == std::min(3 * (day + 1), 8));
  check_throws<ComputationError>([&] { run(with_move(R"("t / 1.5")"), {5}, 20); }, {"S -> V", "probability"});
}

TEST_CASE("rewiring keeps the number of edges, and ends with none between the opinions") {
  const Model model = agent_states(
      R"("count": 200, "graph": {"kind": "regular", "degree": 4}, "states": ["A", "B"], "start": {"B": "i <= 100"})",
      {R"({"rule": "A + B -> A + B", "rate": 1, "rewire": "A"})",
       R"({"rule": "B + A -> B + A", "rate": 1, "rewire": "B"})"},
      R"x("observables": {"ends": "total(degree)", "mixed": "total(A * neighbours(B))"})x");
  const Run result = run(model, {0, 0.5, 30}, 2000);
  CHECK(result.at("ends").mean == 800);
  CHECK(result.at("mixed").mean == 0);
  check_mean(result.at("mixed", 1), result.at("mixed", 0).mean * std::exp(-1.0));
}

}  // namespace
}  // namespace shoal::test
