// The section "stepping" and its forward runs.
#include "host/model/stepping/forward.hpp"

#include "host/analysis/simulate/simulate.hpp"
#include "host/model/stepping/observing.hpp"
#include "tests/host/analysis/assimilate/models.hpp"

namespace shoal::test {
namespace {

Simulation run_steps(const Model& model, int steps, std::uint64_t runs, int threads = 0) {
  return simulate({&model, 1},
                  {.times = even_times(steps, steps + 1), .runs = runs, .engine = {.seed = 1, .threads = threads}});
}

void check_kept_share(const Simulation& result, double runs, double exact) {
  // The tries for each run are geometric.
  check_estimate(static_cast<double>(result.synthetic.front().tries) / runs, std::sqrt((1 - exact) / runs) / exact,
                 1 / exact, 1e-9);
}

TEST_CASE("forward runs have the law of the trajectories that keep the limit") {
  const Model model = limited(warren(), GENERATE(abm::Limit::state, abm::Limit::action, abm::Limit::none));
  const Enumeration exact(model, 3, {});
  const Simulation result = run_steps(model, 3, 100'000);
  for (std::size_t cell = 0; cell < exact.means.size(); ++cell)
    check_mean(result.statistics.front().summaries[cell / 4][cell % 4], exact.means[cell]);
  check_kept_share(result, 1e5, std::min(exact.evidence, 1.0));
}

TEST_CASE("the 3 x 3 grid keeps its limit as often as it should") {
  check_kept_share(run_steps(from_config("predator-prey-grid"), 3, 200'000), 2e5, 0.61993376);
}

TEST_CASE("crowds branch as they should") {
  const Model model = world(R"("prior": "poisson", "states": {"A": 500},
    "actions": [{"rule": "A -> 2 A", "probability": 0.3}, {"rule": "A -> 0", "probability": 0.2},
                {"rule": "A -> A", "probability": "rest"}])");
  const Summary end = run_steps(model, 1, 20'000).statistics.front().summaries[1][0];
  check_mean(end, 550);
  check_sd(end, 20'000, std::sqrt(500 * ((4 * 0.3) + 0.5)));
}

TEST_CASE("runs do not depend on the threads") {
  const Simulation one = run_steps(warren(), 3, 1000, 1);
  const Simulation three = run_steps(warren(), 3, 1000, 3);
  CHECK(one.statistics.front().summaries[3][2].mean == three.statistics.front().summaries[3][2].mean);
  CHECK(one.synthetic.front().tries == three.synthetic.front().tries);
}

TEST_CASE("synthetic observations have their noise and their coverage") {
  const auto seen_with = [](const std::string& noise) {
    const Model model = world(fmt::format(R"("states": {{"A": 4}}, "actions": [{{"rule": "A -> A", "probability": 1}}],
      "observations": [{{"column": "n", "shows": "A", "noise": "{}", "coverage": 0.25}}])",
                                          noise));
    const Simulation result = run_steps(model, 39'999, 1);
    std::vector<double> values;
    for (const abm::Observation& observation : result.synthetic.front().observations)
      values.push_back(observation.value);
    check_estimate(static_cast<double>(values.size()), std::sqrt(40'000 * 0.25 * 0.75), 10'000);
    return values;
  };
  check_law(seen_with("poisson:2"), poisson_law(8));
  check_law(seen_with("binomial:0.3"), binomial_law(4, 0.3));
  check_law(seen_with("test:0.8:0.9"), binomial_law(1, 0.8));
  check_law(seen_with("negative-binomial:1"), [](double k) { return k < 0 ? 0 : 0.2 * std::pow(0.8, k); });
  check_law(seen_with("negative-binomial:0.5"), [](double k) {
    double probability = k < 0 ? 0 : 1.0 / 3;
    for (int j = 1; j <= k; ++j) probability *= (j - 0.5) / j * 8 / 9;
    return probability;
  });
  CHECK(std::ranges::min(seen_with("exact")) == 4);
  std::vector<double> is_far = seen_with("gaussian:2");
  for (double& value : is_far) value = value > 6 ? 1 : 0;
  check_law(is_far, binomial_law(1, 0.158655));
}

TEST_CASE("slips in the section are named") {
  const std::string stay = R"("actions": [{"rule": "A -> A", "probability": 1}])";
  const std::string lone = R"("states": {"A": 1}, )";
  const std::string observing = lone + stay + R"(, "observations": [{"column": "n", "shows": "A", "noise": "exact"}, )";
  const std::vector<std::pair<std::string, std::vector<std::string>>> slips{
      {R"("states": {}, )" + stay, {"stepping.states", "none"}},
      {R"("states": {"A": 1, "B": 0}, )" + stay, {"the state B has no action"}},
      {R"("states": {"A": [1, 2]}, )" + stay, {"needs a name"}},
      {R"("states": {"A[time in 0..1]": 1}, )" + stay, {"'time'", "new name"}},
      {R"("states": {"A": 1e9}, )" + stay, {"the limit is"}},
      {lone + R"("limit": "states", )" + stay, {"did you mean 'state'"}},
      {lone + R"("prior": {"B": "poisson"}, )" + stay, {"'B' is not a kind"}},
      {lone + R"("actions": [{"rule": "2 A -> A", "probability": 1}])", {"actions[0].rule", "one agent acts"}},
      {observing + R"({"column": "N", "shows": "A", "noise": "exact"}])", {"observations[1]", "could mean this"}},
      {observing + R"({"column": "kind", "shows": "A", "noise": "exact"}])", {"'kind' cannot head"}},
      {observing + R"({"column": "m", "shows": "A", "noise": "binomial:2"}])",
       {"observations[1].noise", "from 0 to 1"}},
      {observing + R"({"column": "m", "shows": "A", "noise": "exact", "coverage": 5}])", {"coverage", "0 to 1"}},
  };
  for (const auto& slip : slips) {
    CAPTURE(slip.first);
    check_throws([&] { world(slip.first); }, slip.second);
  }
}

TEST_CASE("bad probabilities stop both commands, with the state and the time") {
  const auto [first, second, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"1 - 0.6 * t", "rest", "negative"},
      {"0.6 * t", "rest", "add up to 1.2"},
      {"if(t < 2, 0.5, 0.2)", "0.5", "add up to 0.7"},
      {"sqrt(1 - t)", "rest", "NaN"},
  }));
  const Model model = world(fmt::format(R"("steps": 3, "states": {{"A": 1}},
    "actions": [{{"rule": "A -> A", "probability": "{}"}}, {{"rule": "A -> A", "probability": "{}"}}],
    "observations": [{{"column": "n", "shows": "A", "noise": "exact"}}])",
                                        first, second));
  const std::vector<std::string> pieces{"stepping.actions[0]", cause, "at the time 2", "A = 1"};
  check_throws([&] { run_steps(model, 3, 10); }, pieces);
  check_throws([&] { assimilate(model, sampling("time,n\n1,1")); }, pieces);
}

TEST_CASE("bad probabilities in a state that only the data lead to are found too") {
  const Model model = world(R"("steps": 2, "states": {"A": 1, "B": 0},
    "actions": [{"rule": "A -> B", "probability": 1e-9}, {"rule": "A -> A", "probability": "rest"},
                {"rule": "B -> B", "probability": 0.5}],
    "observations": [{"column": "n", "shows": "B", "noise": "exact"}])");
  check_throws([&] { assimilate(model, sampling("time,n\n1,1")); }, {"actions of B add up to 0.5"});
}

TEST_CASE("runs that explode, or never keep the limit, are reported") {
  const Model model = world(R"("states": {"A": 1}, "actions": [{"rule": "A -> 2 A", "probability": 1}])");
  check_throws<ComputationError>([&] { run_steps(model, 30, 1); }, {"too many agents at the time 20"});
  check_throws<ComputationError>([&] { run_steps(limited(model, abm::Limit::state), 1, 1); }, {"--limit none"});
}

TEST_CASE("synthetic observations count the actions of the step before") {
  const std::string actions = R"j("steps": 3, "states": {"W[x in 0..3]": "2 * (x == 0)"},
    "actions": [{"name": "step", "for": "x in 0..3", "rule": "W[x] -> W[min(x + 1, 3)]", "probability": 1}], )j";
  const auto watching = [&](const std::string& shows) {
    return world(actions +
                 fmt::format(R"("observations": [{{"column": "c", "shows": "{}", "noise": "exact"}}])", shows));
  };
  const Model model = watching("step + 10 * step[1]");
  const abm::Dynamics dynamics(model, 3);
  abm::Forward forward(dynamics);
  abm::Stream stream;
  stream.seed(0, {1, 0, kernels::Purpose::dynamics});
  forward.attempt(stream, abm::Limit::none);
  std::vector<double> seen;
  for (const abm::Observation& own : observe(dynamics, forward.trajectory(), stream)) seen.push_back(own.value);
  CHECK(seen == std::vector<double>{0, 2, 22, 2});
  check_throws([&] { watching("step[4]"); }, {"no action step[4]", "for"});
  check_throws([&] { watching("stop"); }, {"unknown name 'stop'", "step"});
  check_throws([&] { watching("initial(step)"); }, {"do not keep"});
}

}  // namespace
}  // namespace shoal::test
