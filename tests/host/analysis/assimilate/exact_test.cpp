// Each sampler against enumeration, on models that are made to be awkward and on random ones.
#include "host/numerics/statistics/draws.hpp"
#include "tests/host/analysis/assimilate/models.hpp"

namespace shoal::test {
namespace {

AssimilateOptions flipping(const std::string& data, double path_share) {
  AssimilateOptions options = sampling(data, 200'000);
  options.path_share = path_share;
  options.burn_in = 20'000;
  return options;
}

void check_flips(const Model& model, const std::string& data, double path_share, double largest_error = 0.03) {
  const AssimilateOptions options = flipping(data, path_share);
  CAPTURE(path_share);
  check_occupancy(assimilate(model, options), enumerate(model, options).means, largest_error);
}

TEST_CASE("flips and path moves are each exact under each limit") {
  const abm::Limit limit = GENERATE(abm::Limit::state, abm::Limit::action, abm::Limit::none);
  CAPTURE(name_of(limit));
  for (const double path_share : {0.0, 0.99}) check_flips(limited(warren(), limit), warren_data, path_share);
}

TEST_CASE("ordered pivots are exact") {
  const Model model = limited(warren(), GENERATE(abm::Limit::state, abm::Limit::action));
  AssimilateOptions options = sampling(warren_data, 800'000);
  options.sampler = Sampler::pivot;
  const Assimilation result = assimilate(model, options);
  check_occupancy(result, enumerate(model, options).means, 0.03);
  CHECK(result.has_mixed);
  CHECK(result.chains.front().infeasible_share > 0);  // it has passed through fractional vertices
}

TEST_CASE("the most probable trajectory of a small problem is found, with its probability") {
  const Model model = limited(warren(), GENERATE(abm::Limit::state, abm::Limit::none));
  const AssimilateOptions options = sampling(warren_data);
  check_close(std::exp(assimilate(model, options).most_probable.log_posterior), enumerate(model, options).highest,
              1e-9);
}

TEST_CASE("many agents may share a state, from a Poisson prior") {
  const Model model = world(R"j("steps": 2, "prior": {"A": "poisson"}, "states": {"A": 0.8, "B": 1.5},
    "actions": [{"rule": "A -> 2 A", "probability": "0.5 / A"}, {"rule": "A -> A", "probability": 0.2},
                {"rule": "A -> B", "probability": "rest"},
                {"rule": "B -> 0", "probability": "A / (A + B)"}, {"rule": "B -> B", "probability": "rest"}],
    "observations": [{"column": "a", "shows": "A", "noise": "poisson"}, {"column": "b", "shows": "B", "noise": "gaussian:1"}])j");
  for (const double path_share : {0.0, 0.99}) check_flips(model, "time,a,b\n1,2,\n2,1,2.5", path_share, 0.06);
}

TEST_CASE("agents that never end, and rules that change with the time, are exact") {
  const Model model = from_config("epidemic-grid", {{"G", "2"}, {"steps", "4"}, {"arrival", "0.2"}, {"outside", "0"}});
  AssimilateOptions options = sampling("time,x,y,test,reported\n1,1,1,no,\n3,2,2,positive,\n4,,,,1", 2'000'000);
  options.path_share = GENERATE(0.0, 0.99);
  check_occupancy(assimilate(model, options), enumerate(model, options).means, 0.03);
}

TEST_CASE("conditions that are not linear are left to the acceptance step") {
  const Model model = world(R"j("steps": 3, "states": {"A": 1.5, "B": 0.5},
    "actions": [{"rule": "A -> A + B", "probability": "0.5 * mod(A + B, 2)"}, {"rule": "A -> 0", "probability": 0.1},
                {"rule": "A -> A", "probability": "rest"},
                {"rule": "B -> A", "probability": "0.5 * (A != B)"}, {"rule": "B -> 0", "probability": "rest"}],
    "observations": [{"column": "gap", "shows": "(A - B)^2", "noise": "exact"}])j");
  const AssimilateOptions options = sampling("time,gap\n2,1\n3,4", 2'000'000);
  check_occupancy(assimilate(model, options), enumerate(model, options).means, 0.04);
}

TEST_CASE("observations of actions are exact, also where other actions leave the same agents") {
  const Model model = world(R"j("steps": 3, "limit": "action", "states": {"A[x in 0..1]": 0.6},
    "actions": [{"name": "eaten", "for": "x in 0..1", "rule": "A[x] -> 0", "probability": "0.1 + 0.2 * (A[1 - x] > 0)"},
                {"name": "starve", "for": "x in 0..1", "rule": "A[x] -> 0", "probability": 0.1},
                {"name": "breed", "for": "x in 0..1, y in 0..1", "rule": "A[x] -> A[x] + A[y]", "probability": 0.15},
                {"for": "x in 0..1", "rule": "A[x] -> A[1 - x]", "probability": "rest"}],
    "observations": [{"column": "bones", "for": "x in 0..1", "shows": "eaten[x]", "noise": "exact"},
                     {"column": "nests", "for": "x in 0..1", "shows": "breed[x] + A[x] * starve", "noise": "binomial:0.7"}])j");
  const std::string data = "time,x,bones,nests\n0,0,0,0\n1,0,,1\n2,1,1,\n2,0,0,0\n3,1,,1";
  check_flips(model, data, 0.99);
  check_flips(model, data, 0, 0.06);  // flips alone seldom pass between the explanations of these data
  AssimilateOptions options = sampling(data, 400'000);
  options.sampler = Sampler::pivot;
  check_occupancy(assimilate(model, options), enumerate(model, options).means, 0.05);
  check_throws([&] { assimilate(model, sampling("time,x,bones\n0,0,1")); }, {"impossible", "bones = 1"});
}

TEST_CASE("with data that say nothing, long trajectories have the law of forward runs") {
  const Model model = limited(
      from_config(
          "predator-prey-grid",
          {{"G", "7"}, {"steps", "12"}, {"prey_start", "0.05"}, {"predator_start", "0.04"}, {"prey_track", "0"}}),
      abm::Limit::action);
  const Statistics forward =
      run(model, {.times = even_times(12, 13), .runs = 20'000, .engine = {.seed = 1}}).statistics;
  AssimilateOptions options = sampling("time,x,y,kind,footprint\n1,0,0,Prey,0", 1'000'000);
  options.chains = 8;
  const Assimilation result = assimilate(model, options);
  for (std::size_t k = 0; k < result.observables.size(); ++k) {
    const Summary& total = forward.summaries[k / 2][model.species.size() + (k % 2)];
    check_estimate(result.observables[k].mean, std::hypot(result.observables[k].standard_error, total.standard_error),
                   total.mean);
  }
}

/// Three states with up to four actions each, and two things to observe.
std::string random_section(Draws& draws) {
  const auto pick = [&](std::initializer_list<const char*> options) {
    return std::string(
        *std::next(options.begin(), static_cast<int>(draws.uniform() * static_cast<double>(options.size()))));
  };
  const auto state = [&] { return pick({"A", "B", "C"}); };
  const auto filled = [&](const std::string& pattern) {
    const std::string first = state();
    return fmt::format(fmt::runtime(pattern), first, state());
  };
  std::string states;
  std::string actions;
  for (const std::string name : {"A", "B", "C"}) {
    states += fmt::format(R"("{}": {},)", name, pick({"0", "0.3", "0.6", "0.6", "1"}));
    for (int k = 0; k < 3; ++k) {
      const std::string results = filled(pick({"0", "{0}", "{0}", "{0} + {1}"}));
      const std::string probability = filled(pick({"0.2", "0.3 * ({0} > 0)", "0.3 * ({0} + {1} < 2)", "0.3 / (1 + {0})",
                                                   "0.3 * ({0} > 0 || {1} > 1)", "0.15 * (t == 1)"}));
      actions += fmt::format(R"({{"name": "act{}", "rule": "{} -> {}", "probability": "{}"}},)", k, name, results,
                             probability);
    }
    actions +=
        fmt::format(R"({{"rule": "{} -> {}", "probability": "rest"}},)", name, filled(pick({"0", "{0}", "{0}"})));
  }
  std::string probes;
  for (const char* column : {"u", "v"}) {
    const std::string shows = filled(pick({"{0}", "{0}", "{0} + {1}", "{0} * {1}", "act0", "act1 + {0}"}));
    probes += fmt::format(
        R"({{"column": "{}", "shows": "{}", "noise": "{}"}},)", column, shows,
        pick({"exact", "binomial:0.7", "poisson", "test:1:0.8", "test:0.7:1", "categorical:[[1,0],[0.5,0.5],[0,1]]"}));
  }
  for (std::string* list : {&states, &actions, &probes}) list->pop_back();
  return fmt::format(R"("steps": 2, "limit": "{}", "states": {{{}}}, "actions": [{}], "observations": [{}])",
                     pick({"state", "action", "none"}), states, actions, probes);
}

struct Outcomes {
  int impossible = 0;
  int mixed = 0;
  int unmixed = 0;
};

/// Chains that say that they have mixed must be right, but for a mode of 1%, which so short a run may miss.
void check_random_model(int number, Outcomes& outcomes) {
  Draws draws(1, number);
  const std::string section = random_section(draws);
  std::string data = "time,u,v\n";
  for (const char* row : {"1,{},\n", "2,{},\n", "2,,{}\n"})
    data += fmt::format(fmt::runtime(row), draws.uniform() < 0.5 ? 0 : 1);
  CAPTURE(number, section, data);
  const Model model = world(section);
  const Enumeration exact = enumerate(model, sampling(data));
  if (exact.evidence == 0) {
    check_throws<std::exception>([&] { assimilate(model, sampling(data)); }, {"no trajectory"});
    ++outcomes.impossible;
    return;
  }
  for (const double path_share : {0.0, 0.99}) {
    CAPTURE(path_share);
    const Assimilation result = assimilate(model, flipping(data, path_share));
    if (result.has_mixed) check_occupancy(result, exact.means, 0.1, 0.01);
    ++(result.has_mixed ? outcomes.mixed : outcomes.unmixed);
  }
}

void check_random_models(int first, int end) {
  Outcomes outcomes;
  for (int number = first; number < end; ++number) check_random_model(number, outcomes);
  CHECK(outcomes.impossible > 0);
  CHECK(outcomes.mixed > 5 * outcomes.unmixed);
}

TEST_CASE("random models agree with enumeration, also on whether their data are possible") {
  check_random_models(0, 12);
}

TEST_CASE("many more random models do", "[validation]") { check_random_models(12, 400); }

}  // namespace
}  // namespace shoal::test
