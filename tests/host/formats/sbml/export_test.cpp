#include <algorithm>

#include "host/analysis/check/check.hpp"
#include "host/analysis/convert/convert.hpp"
#include "host/model/checks/additions.hpp"
#include "tests/host/formats/sbml/writing.hpp"

namespace shoal::test {
namespace {

/// By way of valid SBML and of JSON text.
Model there_and_back(const ModelText& json, const std::vector<Setting>& settings = {}) {
  const Conversion sbml = convert(json, {});
  CHECK(validation_errors(sbml.text).empty());
  return from_json(convert({sbml.text, "m.xml"}, {}).text, settings);
}

/// One seed gives the same trajectories, since the rates differ at most by rounding.
void check_same_process(const Model& original, const Model& copy, double until) {
  const Run first = run(original, {until}, 20);
  const Run second = run(copy, {until}, 20);
  CHECK(first.stats.steps > 0);
  CHECK(first.stats.steps == second.stats.steps);
  const std::size_t species = original.species.size();
  const auto& own = first.statistics.summaries[0];
  const auto& other = second.statistics.summaries[0];
  for (std::size_t q = 0; q < own.size(); ++q)
    check_close(other.at(q < species ? q : q + other.size() - own.size()).mean, own[q].mean, 1e-9);
}

const ModelText tangled{R"json({
  "name": "a <b> & \u0001c",
  "parameters": {"N": 40, "γ": 1, "μ": 2, "a": "2 * γ", "b": "2 * γ", "alias": "a", "n": 2, "total": "X + Q_1",
                 "season": "1 + sin(2 * pi * t) * X / N", "follows": "2 * switch", "switch": "N / 40"},
  "species": {"X": "N - Q_1", "Q[i in -1..1]": "i + 1", "Q_1": 5},
  "observables": {"mixed": "round(-X / 3) + mod(X, 7) + (X > 3 && t) + min(X, total) + sqrt(X) + asinh(Q[0]) + log1p(X)"},
  "reactions": [
    {"name": "1st one", "rule": "2 X -> n Q_1 + X", "rate": "a * season / N"},
    {"name": "1st one", "for": "i in -1..0", "rule": "Q[i] -> Q[i + 1]", "propensity": "b * follows"},
    {"rule": "2 Q_1 -> 0", "propensity": "μ * Q_1^2 / 10"},
    {"rule": "0 -> Q[-1]", "propensity": "if(X > 20, alias, 1)"}
  ],
  "events": [{"when": "X < 30", "set": {"switch": 3}}, {"when": "N", "set": {"X": "X + 1"}},
             {"when": "t < 9", "set": {"X": 0}, "at_start": false}]
})json",
                        "m.json"};

}  // namespace

TEST_CASE("each model of the library comes back from SBML as the same process") {
  for (const std::string& name : library_names()) {
    CAPTURE(name);
    const Model model = from_config(name);
    if (model.as<abm::Rules>() != nullptr) {
      check_throws([&] { there_and_back(find_model(name)); }, {"SBML", "time-stepping"});
    } else if (model.as<ReactionNetwork>() == nullptr) {
      check_throws([&] { there_and_back(find_model(name)); },
                   {"SBML", model.as<Population>() != nullptr ? "individual agents" : "recursion"});
    } else if (has_any(model, all_additions)) {
      check_throws([&] { there_and_back(find_model(name)); }, {"SBML's core"});
    } else {
      check_same_process(model, there_and_back(find_model(name)), 1);
    }
  }
}

TEST_CASE("definitions still follow each other after the way through SBML") {
  const std::vector<Setting> settings =
      GENERATE(std::vector<Setting>{}, std::vector<Setting>{{"N", "70"}, {"b", "5"}}, std::vector<Setting>{{"a", "3"}});
  check_same_process(from_json(tangled.text, settings), there_and_back(tangled, settings), 3);
}

TEST_CASE("what SBML cannot hold is pointed out") {
  check_contains(joined(convert(tangled, {}).warnings), {"present value of n;"});
  check_contains(joined(convert(find_model("two-choice"), {}).warnings), {"present value of B;", "\"size\""});
  CHECK(convert(find_model("vilar"), {}).warnings.empty());
}

TEST_CASE("other simulators are told where a reaction must stop") {
  const auto is_guarded = [](const std::string& law) {
    const std::string json =
        R"({"species": {"X": 3}, "reactions": [{"rule": "X -> 0", "propensity": ")" + law + "\"}]}";
    return convert({json, "m.json"}, {}).text.find("piecewise") != std::string::npos;
  };
  CHECK(is_guarded("2"));
  CHECK_FALSE(is_guarded("2 * X / (1 + X)"));
}

TEST_CASE("units, fractions and net rates survive") {
  const Model model = there_and_back({R"j({"unit": "1e-6 mole", "species": {"A": 1e-10, "B": 2},
      "reactions": [{"rule": "A -> 0.25 B", "net_rate": "log(A / B)"}]})j",
                                      "m.json"});
  CHECK(model.unit == "1e-06 mole");
  CHECK(model.initial_state() == std::vector{1e-10, 2.0});
  CHECK(model.reactions[0].rule == "A -> 0.25 B");
  CHECK(model.reactions[0].is_net);
  check_throws([] { convert({R"({"unit": "heaps", "species": {"A": 1}})", "m.json"}, {}); }, {"no unit 'heaps'"});
}

}  // namespace shoal::test
