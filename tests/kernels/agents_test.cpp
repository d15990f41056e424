// Simulation of individual agents against their master equation, the count model and closed forms.
#include <cmath>
#include <set>

#include "host/analysis/transfer/transfer.hpp"
#include "host/support/message.hpp"
#include "tests/kernels/agent_checks.hpp"

namespace shoal::test {
namespace {

TEST_CASE("each agent follows the master equation") {
  for (const auto& [name, text] : small_crowds()) {
    INFO(name);
    const Model model = from_json(text);
    check_probabilities(sampled_probabilities(model, {0, 0.5, 3}, 20'000), exact_probabilities(model, {0, 0.5, 3}),
                        20'000);
  }
}

TEST_CASE("passage times of agents are those of the master equation") {
  for (const auto& [name, text] : small_crowds()) {
    INFO(name);
    const Model model =
        from_json(text, {}, {{"`to`"_message, "total(I * (i > 3)) >= 1"}, {"`before`"_message, "I == 0"}});
    const Passage exact = passage_of(model, {.method = PassageMethod::exact});
    const Passage sampled = passage_of(model, {.method = PassageMethod::direct, .runs = 10'000});
    check_estimate(sampled.mean.value.value(), sampled.mean.error(), exact.mean.value.value());
  }
}

TEST_CASE("time averages have no bias, whichever way the events are drawn") {
  for (const auto& [name, text] : small_crowds()) {
    const std::set<std::string> chosen{"on a graph",
                                       "that swap seats",
                                       "that are thinned",
                                       "in bursts",
                                       "with thresholds from a table",
                                       "whose next reactions are drawn"};
    if (!chosen.contains(name)) continue;
    INFO(name);
    const Model model = from_json(text);
    const Statistics exact = exact_probabilities(model);
    const Statistics sampled = simulate_steady({&model, 1}, {.until = 2000, .engine = engine()}).statistics.front();
    for (const std::string& quantity : exact.names)
      check_mean(summary_of(sampled, quantity), summary_of(exact, quantity).mean, 1e-9);
  }
}

TEST_CASE("the cache's long-run chances are those of its product form") {
  const Model model = of_size("cache-random", 30);
  const Statistics sampled =
      simulate_steady({&model, 1}, {.until = 20'000, .engine = engine(), .per_agent = true}).statistics.front();
  check_mean(summary_of(sampled, "miss"), 0.33256493);
  const std::array exact{0.07343110, 0.21149432, 0.71507458};
  for (std::size_t list = 0; list < 3; ++list) {
    CHECK(sampled.agents.standard_error[list] < 0.002);
    check_estimate(sampled.agents.mean[list], sampled.agents.standard_error[list], exact.at(list));
  }
}

TEST_CASE("on the complete graph the counts follow the count model") {
  const Model counts = network(R"("S": 57, "I": 3)", {"S + I -> 2 I : 0.03", "I -> S : 1", "2 I -> 2 S : 0.02"});
  const MasterSolution exact = solve_master(counts, {.times = {2}});
  const Marginal& law = exact.marginals[0][1];
  // The second is the complete graph too, but with all its edges listed; the third has a rate that may vary.
  for (const auto& [graph, rate] :
       {std::pair("", "1"), {R"(, "graph": {"kind": "erdos-renyi", "chance": 1})", "1"}, {"", "(S + I) / 60"}}) {
    const Model agents =
        agent_states(std::string(R"("count": 60, "states": ["S", "I"], "start": {"I": "i <= 3"})") + graph,
                     {"S + I -> 2 I : 0.03", std::string("I -> S : ") + rate, "2 I -> 2 S : 0.01"});
    check_law(run(agents, {2}, 20'000).values("I"), [&](double count) {
      const auto found = std::ranges::find(law.values, count);
      return found == law.values.end() ? 0 : law.probabilities[found - law.values.begin()];
    });
  }
}

TEST_CASE("an infection runs along a long line at the pace of a Poisson process") {
  // One attempt in 100,000 would have an effect, so this ends in time only if the stepper turns to its pools.
  const Model line = agent_states(
      R"("graph": {"kind": "lattice", "sides": [100000], "periodic": false}, "states": ["S", "I"], "start": {"I": "i == 1"})",
      {"I + S -> I + I : 1"}, R"("observables": {"caught": "I - 1"})");
  check_law(run(line, {5000}, 400).values("caught"), poisson_law(5000));
}

TEST_CASE("a large graph, whose attempts go through stages, keeps the voter model's mean") {
  // The share weighted by degree decays at twice the rate of the noise, on any graph.
  const Model model = agent_states(
      R"("count": 40000, "graph": {"kind": "preferential-attachment", "links": 2}, "states": ["A", "B"], "start": {"B": "i <= 400"})",
      {"A + B -> B + B : 1 / degree", "B + A -> A + A : 1 / degree", "A -> B : 0.1", "B -> A : 0.1"},
      R"x("observables": {"lead": "total(degree * (A - B)) / total(degree)"})x");
  const Run result = run(model, {0, 3}, 100);
  check_mean(result.at("lead"), result.at("lead", 0).mean * std::exp(-0.6));
}

TEST_CASE("rates may read the time, and events may set them") {
  const std::string keys = R"("count": 4, "states": ["A", "B"])";
  const auto check_survival = [](const Model& model, double hazard_of_first) {
    const Statistics sampled = sampled_probabilities(model, {2}, 20'000);
    for (std::size_t agent = 0; agent < 4; ++agent) {
      check_estimate(sampled.agents.mean[2 * agent], sampled.agents.standard_error[2 * agent],
                     std::exp(-hazard_of_first * (1.0 + agent)));
    }
  };
  check_survival(agent_states(keys, {"A -> B : i * t / 4"}), 0.5);
  check_survival(agent_states(keys, {"A -> B : if(t > 1 && t < 1.001, 300, 0) * i"}), 0.3);
  check_survival(agent_states(keys, {"A -> B : max(i * (t - 1), 0)"}), 0.5);
  check_survival(agent_states(keys, {"A -> B : r * i"},
                              R"("parameters": {"r": 0.1}, "events": [{"when": "t >= 1.5", "set": {"r": 0.7}}])"),
                 0.5);
}

TEST_CASE("a start with chances is drawn anew for each run") {
  const Model model =
      agent_states(R"x("count": 50, "states": ["S", "I", "R"], "start": {"I": 0.2, "R": "0.5 * (i > 25)"})x");
  const Run result = run(model, {0, 1}, 10'000);
  check_law(result.values("I"), binomial_law(50, 0.2));
  check_law(result.values("R"), binomial_law(25, 0.5));
}

TEST_CASE("a total that has lost all its agents is exactly 0") {
  const Model model =
      agent_states(R"x("count": 300, "states": ["S", "I"], "attributes": {"w": "exp(20 * random())"})x",
                   {"S -> I : 1", "I -> S : 5 * (t < 1)"}, R"x("observables": {"left": "total(w * S)"})x");
  for (const double left : run(model, {60}, 20).values("left")) CHECK(left == 0);
}

TEST_CASE("a rate that turns negative stops the run") {
  const std::string keys = R"("count": 9, "states": ["A", "B"])";
  check_throws<ComputationError>([&] { run(agent_states(keys, {"A -> B : 2.5 - B"}), {100}, 2); },
                                 {"A -> B", "negative", "B = 3"});
  check_throws<ComputationError>([&] { run(agent_states(keys, {"A -> B : 8.5 - i + B * 0.01"}), {100}, 2); },
                                 {"A -> B", "negative"});
  check_throws([&] { run(agent_states(keys, {"A + A -> B + B : 1 / abs(mod(i, 3) - mod(j, 3))"}), {1}, 2); },
               {"no finite bound", "min("});
}

TEST_CASE("boxes over totals have the spectrum of the master equation") {
  const Model model = agent_states(
      R"("graph": {"edges": [[1, 2], [2, 3], [1, 3], [4, 5], [5, 6], [4, 6], [3, 4]]}, "states": ["A", "B"])",
      {"A + B -> B + B : 1", "B + A -> A + A : 1", "A -> B : 0.05", "B -> A : 0.05"},
      R"x("observables": {"left": "total(A * (i <= 3))", "right": "A - left"})x");
  TransferOptions options{
      .boxes = {{"left", 4}, {"right", 4, {{0, 3}}}}, .lag = 1, .runs = 20'000, .eigenvalues = 3, .engine = engine()};
  const BoxModel sampled = transfer({&model, 1}, options).box_models.front();
  options.is_exact = true;
  const BoxModel exact = transfer({&model, 1}, options).box_models.front();
  CHECK(sampled.grid.axes[0].range.high == 3);
  // The count of A decays at twice the rate of the noise, and is a function of the boxes.
  check_close(exact.modes[1].timescale, 10, 1e-6);
  for (const std::size_t k : {1, 2}) {
    check_estimate(sampled.modes[k].eigenvalue.real(), sampled.modes[k].standard_error,
                   exact.modes[k].eigenvalue.real(), 1e-3);
  }
}

TEST_CASE("splitting and boxes carry the agents along to a rare target") {
  const Model model = agent_states(
      R"("graph": {"kind": "small-world", "degree": 4, "rewire": 0.3}, "count": 10, "states": ["S", "I"], "start": {"I": {"count": 10}})",
      {"S + I -> I + I : 1.5", "I -> S : 0.5 + u"}, "", {{"`to`"_message, "I == 0"}});
  const double exact = passage_of(model, {.method = PassageMethod::exact}).mean.value.value();
  const Passage split = passage_of(model, {.method = PassageMethod::splitting, .runs = 4000});
  CHECK(split.method == PassageMethod::splitting);
  check_estimate(split.mean.value.value(), split.mean.error(), exact);
  // A box forgets which agents are infected, which at this lag biases the time by a few percent.
  const Passage boxed =
      passage_of(model, {.method = PassageMethod::boxes, .runs = 20'000, .boxes = {.boxes = {{"I", 11}}, .lag = 2}});
  check_estimate(boxed.mean.value.value(), boxed.mean.error(), exact, 0.05 * exact);
}

}  // namespace
}  // namespace shoal::test
