// The section "agents" of a model file, and the graphs that it can ask for.
#include <cmath>

#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

const std::string four = R"("count": 4, "states": ["S", "I"])";

double value_at_start(const std::string& keys, const std::string& formula, const std::string& more = "") {
  const Model model =
      agent_states(keys, {}, R"("observables": {"x": ")" + formula + "\"}" + (more.empty() ? "" : ", " + more));
  return model.graph[model.observables[0].node].value;
}

Adjacency generated(const std::string& keys) {
  return *agent_states(keys + R"(, "states": ["S"])").get<Population>().graph;
}

double edges_in(const Adjacency& graph) { return static_cast<double>(graph.targets.size()) / 2; }

void check_simple(const Adjacency& graph) {
  const Adjacency back = graph.transposed();
  CHECK(back.begin == graph.begin);
  CHECK(back.targets == graph.targets);
  int loops = 0;
  for (std::uint32_t node = 0; node < graph.nodes(); ++node)
    graph.for_each(node, [&](auto other, double) { loops += other == node ? 1 : 0; });
  CHECK(loops == 0);
}

TEST_CASE("totals add up attributes over the agents in each state") {
  const std::string keys =
      four + R"(, "start": {"I": "i > 2"}, "attributes": {"w": [1, 10, 100, 1000], "twice": "2 * w"})";
  CHECK(value_at_start(keys, "total(w)") == 1111);
  CHECK(value_at_start(keys, "total(twice[i] * I)") == 2200);
  CHECK(value_at_start(keys, "total(if(S, w, -1))") == 9);
  CHECK(value_at_start(keys, "total(u) + agents") == 6.5);
  CHECK(value_at_start(keys, "total(degree)") == 12);
  CHECK(value_at_start(keys, "total(I * total(I) + w * S)") == 15);
  CHECK(value_at_start(keys, "total(table[mod(i, 2), i > 3])", R"("parameters": {"table": [[1, 20], [300, 4000]]})") ==
        621);
  CHECK(value_at_start(keys, "total(u * k)", R"x("parameters": {"u": 2, "k": "total(w * S)"})x") == 88);
}

TEST_CASE("random attributes are uniform, independent, and fixed by the seed and their names") {
  const std::string keys =
      R"x("count": 100000, "states": ["S"], "attributes": {"a": "random()", "b": "random() - random()"})x";
  check_estimate(value_at_start(keys, "total(a) / agents"), std::sqrt(1 / 12e5), 0.5);
  check_estimate(value_at_start(keys, "total(b^2) / agents"), std::sqrt(7 / 180e5), 1.0 / 6);
  check_estimate(value_at_start(keys, "total(a * b) / agents"), std::sqrt(1 / 18e5), 0);
  CHECK(value_at_start(keys, "total(a)") ==
        value_at_start(R"x("count": 100000, "states": ["S"], "attributes": {"c": "random()", "a": " random()"})x",
                       "total(a)"));
  CHECK(value_at_start(keys, "total(a)") != value_at_start(keys + R"(, "seed": 2)", "total(a)"));
}

TEST_CASE("slips in a model of agents are named") {
  const auto refusal = [](const std::string& text, const std::vector<std::string>& pieces) {
    check_throws([&] { from_json(text); }, pieces);
  };
  refusal(crowd_text(four, {"S -> 0 : 1"}), {"rule", "neither born nor removed"});
  refusal(crowd_text(four, {"7 S -> 7 I : 1"}), {"the limit is 6"});
  refusal(crowd_text(four, {"S -> I : u[j]"}), {"one agent here"});
  refusal(crowd_text(four, {"S + I -> I + I : u[2]"}), {"called i to j"});
  refusal(crowd_text(four, {"S -> I : 2 - i"}), {"negative (-1) for the agent 3"});
  refusal(crowd_text(four, {"S -> I : -1"}), {"negative (-1)"});
  refusal(crowd_text(four, {"S -> I : sum(i in 1..2, u[i])"}), {"another letter"});
  refusal(crowd_text(four, {"S -> I : random()"}), {"belongs in \"attributes\""});
  refusal(crowd_text(four, {"S -> I : block"}), {"\"blocks\""});
  refusal(crowd_text(four, {"S -> I : degre"}), {"did you mean 'degree'"});
  refusal(crowd_text(four, {"S -> I : w[i]"}, R"("parameters": {"w": [1, 2, 3, 4]})"), {"NaN for the agent 4"});
  refusal(crowd_text(four, {}, R"("observables": {"x": "degree"})"), {"single agent", "total(degree)"});
  refusal(crowd_text(four, {}, R"x("observables": {"x": "total(exp(u * t))"})x"), {"cannot mix"});
  refusal(crowd_text(four, {}, R"("events": [{"when": "t > 1", "set": {"I": 0}}])"), {"only parameters"});
  refusal(crowd_text(four, {}, R"("species": {"X": 1})"), {"has no \"species\""});
  refusal(crowd_text(four + R"(, "start": {"I": 2})", {}), {"start", "-1, 2", "i <= 10"});
  refusal(crowd_text(four + R"(, "start": {"R": 1})", {}), {"'R' is not among"});
  refusal(crowd_text(four + R"(, "attributes": {"a": "b", "b": "a"})", {}), {"cycle"});
  refusal(crowd_text(four + R"(, "attributes": {"a": "I / 4"})", {}), {"attributes.a", "fixed from the start"});
  refusal(crowd_text(four + R"(, "attributes": {"a": [1, 2]})", {}), {"2 values", "4 agents"});
  refusal(crowd_text(four + R"(, "attributes": {"S": 1})", {}), {"already defined"});
  refusal(crowd_text(R"("count": "agents", "states": ["S"])", {}), {"cycle"});
  refusal(crowd_text(R"("states": ["S"])", {}), {"count"});
  refusal(crowd_text(four + R"(, "graph": {"kind": "latice"})", {}), {"did you mean 'lattice'"});
  refusal(crowd_text(four + R"(, "graph": {"kind": "lattice", "sides": [2, 3]})", {}), {"6 nodes", "4 agents"});
  refusal(crowd_text(four + R"(, "graph": {"kind": "graphon", "formula": "u"})", {}), {"not symmetric"});
  refusal(crowd_text(four + R"(, "graph": {"kind": "graphon", "formula": "u + v"})", {}), {"from 0 to 1"});
  refusal(crowd_text(four + R"(, "graph": {"kind": "blocks", "sizes": [2, 2], "chances": [[1, 0], [0.5, 1]]})", {}),
          {"symmetric"});
  refusal(crowd_text(R"("count": 1e6, "states": ["S"], "graph": {"kind": "erdos-renyi", "chance": 0.5})", {}),
          {"the limit is"});
  check_throws([] { from_json(crowd_text(four, {}), {{"I", "2"}}); }, {"--set I=2", "\"start\""});
  check_throws([] { network(R"("X": 1)", {"X -> 0 : total(X)"}); }, {"\"agents\""});
}

TEST_CASE("random graphs have their expected edges") {
  const auto check_edges = [](const Adjacency& graph, double mean) {
    check_simple(graph);
    check_estimate(edges_in(graph), std::sqrt(mean), mean);
  };
  const Adjacency random = generated(R"("count": 20000, "graph": {"kind": "erdos-renyi", "degree": 3})");
  check_edges(random, 30'000);
  check_law(random.degrees(), binomial_law(19'999, 3.0 / 19'999));
  const Adjacency blocks =
      generated(R"("graph": {"kind": "blocks", "sizes": [100, 300], "chances": [[1, 0.1], [0.1, 0]]})");
  check_edges(blocks, 4950 + 3000);
  CHECK(std::all_of(blocks.targets.begin() + blocks.begin[100], blocks.targets.end(),
                    [](auto other) { return other < 100; }));
  // Far too many pairs to try each.
  const Adjacency sparse =
      generated(R"("count": 200000, "graph": {"kind": "graphon", "formula": "8 * u * v / agents"})");
  check_edges(sparse, 200'000);
  check_estimate(sparse.begin[100'000], std::sqrt(125'000), 100'000);
}

TEST_CASE("lattices, small worlds, preferential attachment and weighted graphons have their shapes") {
  CHECK(generated(R"("graph": {"kind": "lattice", "sides": [3, 4, 5]})").degrees() == std::vector<double>(60, 6));
  CHECK(generated(R"("graph": {"kind": "lattice", "sides": [2, 3], "periodic": false})").degrees() ==
        std::vector<double>{2, 3, 2, 2, 3, 2});
  CHECK(generated(R"("count": 9, "graph": {"kind": "small-world", "degree": 4, "rewire": 0})").degrees() ==
        std::vector<double>(9, 4));
  CHECK(edges_in(generated(R"("count": 5, "graph": {"kind": "small-world", "degree": 4, "rewire": 1})")) == 10);
  const Adjacency world = generated(R"("count": 10000, "graph": {"kind": "small-world", "degree": 4, "rewire": 0.2})");
  check_simple(world);
  CHECK(edges_in(world) == 20'000);
  double far = 0;
  for (std::uint32_t node = 0; node < 10'000; ++node)
    world.for_each(node, [&](auto other, double) { far += (other + 10'002 - node) % 10'000 > 4 ? 0.5 : 0; });
  check_estimate(far, std::sqrt(20'000 * 0.16), 4000);
  const Adjacency grown = generated(R"("count": 50000, "graph": {"kind": "preferential-attachment", "links": 2})");
  check_simple(grown);
  CHECK(edges_in(grown) == 2 * 49'998);
  for (const double degree : {2, 3, 6}) {
    const double share = 12 / (degree * (degree + 1) * (degree + 2));
    check_estimate(static_cast<double>(std::ranges::count(grown.degrees(), degree)), std::sqrt(5e4 * share),
                   5e4 * share);
  }
  CHECK(generated(R"("count": 4, "graph": {"kind": "graphon", "formula": "4 * u", "sample": false, "directed": true})")
            .degrees() == std::vector<double>{3, 6, 9, 12});
}

}  // namespace
}  // namespace shoal::test
