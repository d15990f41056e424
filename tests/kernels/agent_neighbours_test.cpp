// Rates that read an agent's neighbours, against closed forms and the rules of two agents that they equal.
#include "host/analysis/transfer/transfer.hpp"
#include "tests/kernels/agent_checks.hpp"

namespace shoal::test {
namespace {

TEST_CASE("the centre of a star turns once two of its three leaves have") {
  const std::string star = crowd_text(R"("graph": {"edges": [[1, 2], [1, 3], [1, 4]]}, "states": ["A", "B"])",
                                      {"A -> B : if(i == 1, 5 * (neighbours(B) >= 2), 1)"});
  const std::string target = "total(B * (i == 1)) == 1";
  constexpr double exact = (1.0 / 3) + (1.0 / 2) + (1.0 / 5);
  check_passage_time(star, target, exact);
  const Model model = from_json(star, {}, {{"`to`"_message, target}});
  check_close(passage_of(model, {.method = PassageMethod::exact}).mean.value.value(), exact, 1e-9);
}

TEST_CASE("a rate that is linear in the neighbours is a rule of two agents") {
  for (const std::string& graph : {kite, arrows, std::string(R"("count": 5)")}) {
    INFO(graph);
    const Model pairs = agent_states(graph + two_states, {"S + I -> I + I : u[j] / degree", "I -> S : 0.4"});
    const Model alone = agent_states(graph + two_states, {"S -> I : neighbours(u * I) / degree", "I -> S : 0.4"});
    check_probabilities(sampled_probabilities(alone, {2}, 20'000), exact_probabilities(pairs, {2}), 20'000);
  }
}

TEST_CASE("a threshold of a half is met by exactly half of the neighbours, whatever their weights") {
  // In floating point, 0.1 + 0.2 + 0.3 - 0.3 is not 0.1 + 0.2.
  const Model model = agent_states(
      R"("graph": {"edges": [[1, 2, 0.1], [1, 3, 0.1], [1, 4, 0.7], [1, 5, 0.7]]}, "states": ["A", "B"],
         "start": {"B": "i > 1"})",
      {"B -> A : 1000 * (i == 3 || i == 5)", "A -> B : (i == 1) * (t > 1) * (neighbours(B) / degree >= 0.5)"});
  check_state_probabilities(model, 2, 1, {1 - std::exp(-1.0), 1, 0, 1, 0});
}

TEST_CASE("a cascade on a large ring advances at the rate of its two fronts") {
  const Model ring = agent_states(
      R"("count": 50000, "graph": {"kind": "small-world", "degree": 4, "rewire": 0}, "states": ["A", "B"],
         "start": {"B": "i <= 2"})",
      {"A -> B : neighbours(B) >= 2"}, R"("observables": {"turned": "B - 2"})");
  check_law(run(ring, {300}, 400).values("turned"), poisson_law(600));
}

TEST_CASE("splitting and boxes take a threshold model") {
  const Model model = agent_states(R"("graph": {"kind": "regular", "degree": 3}, "count": 8, "states": ["A", "B"])",
                                   {"A -> B : 0.1 + (neighbours(B) >= 2)", "B -> A : 0.1 + (neighbours(A) >= 2)"}, "",
                                   {{"`to`"_message, "B == 8"}});
  const double exact = passage_of(model, {.method = PassageMethod::exact}).mean.value.value();
  const Passage split = passage_of(model, {.method = PassageMethod::splitting, .runs = 4000});
  check_estimate(split.mean.value.value(), split.mean.error(), exact);

  TransferOptions options{.boxes = {{"B", 9}}, .lag = 4, .runs = 20'000, .eigenvalues = 2, .engine = engine()};
  const BoxModel sampled = transfer({&model, 1}, options).box_models.front();
  options.is_exact = true;
  check_estimate(sampled.modes[1].eigenvalue.real(), sampled.modes[1].standard_error,
                 transfer({&model, 1}, options).box_models.front().modes[1].eigenvalue.real(), 2e-3);
}

TEST_CASE("a rate that the neighbours make negative stops the run") {
  check_throws<ComputationError>(
      [] { run(agent_states(kite + two_states, {"S -> I : 1.5 - neighbours(I)"}), {100}, 2); }, {"S -> I", "negative"});
}

}  // namespace
}  // namespace shoal::test
