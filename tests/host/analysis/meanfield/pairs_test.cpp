// The pair approximation against its closed form, EoN 2.0, and models for which it is exact.
#include <fmt/format.h>

#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

Statistics by_pairs(const Model& model, const std::vector<double>& times = {}) {
  return solve_mean_field(model, {.times = times, .per_agent = true, .closure = Closure::pair}).statistics;
}

const std::string a_tenth_infected = R"(, "states": ["S", "I", "R"], "start": {"I": 0.1})";
const std::string regular_graph = R"("count": 60, "graph": {"kind": "regular", "degree": 4})";

/// A ring of 60 with chords, whose degrees are 2, 3, 4, 6 and 10.
std::string uneven_graph() {
  std::string edges;
  for (int node = 0; node < 60; ++node) {
    edges += fmt::format("{}[{}, {}]", node > 0 ? ", " : "", node, (node + 1) % 60);
    if (node % 2 == 0) edges += fmt::format(", [{}, {}]", node, ((node * node) + 7) % 60);
  }
  return R"("graph": {"edges": [)" + edges + "]}";
}

TEST_CASE("SIS on a regular graph has the prevalence 0.4 by pairs, where the mean field has 0.5") {
  const Model model = agent_states(regular_graph + R"(, "states": ["S", "I"], "start": {"I": 0.1})",
                                   {"S + I -> I + I : 0.5", "I -> S : 1"});
  check_close(summary_of(by_pairs(model), "I").mean, 0.4 * 60, 1e-6);
  check_close(summary_of(field_probabilities(model, 0), "I").mean, 0.5 * 60, 1e-6);
}

TEST_CASE("the pair approximation is EoN's heterogeneous pairwise model") {
  // From SIS_ and SIR_heterogeneous_pairwise_from_graph(G, 0.7, 1, rho=0.1), at the times 2, 4 and 6.
  const std::vector<std::tuple<std::string, std::string, std::array<double, 3>>> cases{
      {uneven_graph(), "I -> S : 1", {14.766448, 21.324764, 23.910079}},
      {uneven_graph(), "I -> R : 1", {6.9119957, 2.7973055, 0.85221712}},
      {regular_graph, "I -> S : 1", {22.592122, 33.302259, 35.395525}},
      {regular_graph, "I -> R : 1", {10.484170, 4.8832053, 1.5994352}}};
  for (const auto& [graph, recovery, infected] : cases) {
    const Statistics found =
        by_pairs(agent_states(graph + a_tenth_infected, {"S + I -> I + I : 0.7", recovery}), {2, 4, 6});
    for (std::size_t k = 0; k < 3; ++k) check_close(found.summaries[k][1].mean, infected.at(k), 1e-5);
  }
}

TEST_CASE("a rate that is linear in the neighbours has the pair equations of a rule of two agents") {
  const std::string keys = uneven_graph() + a_tenth_infected;
  check_close(summary_of(by_pairs(agent_states(keys, {"S -> I : 0.7 * neighbours(I)", "I -> S : 1"}), {4}), "I").mean,
              21.324764, 1e-5);
}

TEST_CASE("the pair approximation is exact for separate couples") {
  const Model model = agent_states(
      R"("count": 4, "graph": {"kind": "groups", "size": 2}, "states": ["S", "I", "R"], "start": {"I": "0.2 * i"})",
      {"S + I -> I + R : u[j] * (1 + sin(t))", "I + R -> S + S : 0.4", "R -> I : 0.3 + neighbours(S)^2", "I -> S : u"},
      R"x("observables": {"x": "total(u * S * neighbours(I))"})x");
  const Statistics exact = exact_probabilities(model, {2});
  const Statistics found = by_pairs(model, {2});
  for (std::size_t k = 0; k < exact.agents.mean.size(); ++k)
    check_close(found.agents.mean.at(k), exact.agents.mean[k], 1e-5);
  check_close(summary_of(found, "x").mean, summary_of(exact, "x").mean, 1e-5);
}

TEST_CASE("on a large sparse graph, pairs give the size of an epidemic in two layers") {
  const Model model = agent_states(
      R"("count": 20000, "layers": {"a": {"graph": {"kind": "erdos-renyi", "degree": 2}},
                                   "b": {"graph": {"kind": "regular", "degree": 2}, "weight": 0.5}})" +
          a_tenth_infected,
      {"S + I -> I + I : 0.6", "I -> R : 1"});
  check_mean(run(model, {5}, 50).at("R"), summary_of(by_pairs(model, {5}), "R").mean, 30);
}

TEST_CASE("the pair approximation names what it cannot take") {
  const auto check_refusal = [](const Model& model, const std::string& what) {
    check_throws([&] { by_pairs(model, {1}); }, {"m.json", what});
  };
  check_refusal(agent_states(R"("count": 9)" + two_states), R"(on a "graph")");
  check_refusal(agent_states(arrows + two_states), "a directed graph");
  check_refusal(agent_states(kite + two_states, {"S + 2 I -> 3 I : 1"}), "three or more agents");
  check_refusal(agent_states(kite + two_states, {"I -> S : since"}), "since");
  check_refusal(agent_states(kite + two_states, {R"({"rule": "S + I -> S + I", "rate": 1, "rewire": true})"}),
                "rewire");
  check_refusal(from_json(timed_crowds()[0].second), "timed contacts");
}

}  // namespace
}  // namespace shoal::test
