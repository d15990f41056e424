// SBML's rate rules, delayed and ranked events, submodels and options of reading, on models with closed forms.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/analysis/check/check.hpp"
#include "host/analysis/convert/convert.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "tests/host/formats/sbml/writing.hpp"

namespace shoal::test {
namespace {

std::string rate_rule(const std::string& id, const std::string& formula) {
  return fmt::format(R"(<rateRule variable="{}">{{{}}}</rateRule>)", id, formula);
}

std::string rules(const std::string& list) { return "<listOfRules>" + list + "</listOfRules>"; }

Run field_of(const Model& model, const std::vector<double>& times) {
  return {.statistics = solve_mean_field(model, {.times = times}).statistics, .stats = {}};
}

/// For a model with no noise, the mean field and a run must both have this value.
void check_value(const Model& model, const std::string& name, double time, double exact) {
  CAPTURE(name, time);
  check_estimate(field_of(model, {time}).at(name).mean, 0, exact, 1e-6);
  check_estimate(run(model, {time}, 1).at(name).mean, 0, exact, 1e-6);
}

Model read_with(const Sbml& sbml, const SbmlOptions& options) { return instantiate({sbml.text(), "m.xml", options}); }

std::string with_namespace(std::string text, const std::string& package) {
  return text.insert(text.find(" level="),
                     fmt::format(R"( xmlns:{0}="http://www.sbml.org/sbml/level3/version1/{0}/version1")"
                                 R"( {0}:required="true")",
                                 package));
}

}  // namespace

TEST_CASE("a rate rule gives a concentration its derivative, while the volume changes too") {
  const std::string growth =
      GENERATE(rate_rule("V", "1"), std::string(R"(<assignmentRule variable="V">{2 + time}</assignmentRule>)"));
  const Model model =
      Sbml{.species = by_concentration("A", 3), .more = rules(rate_rule("A", "-A - 1") + growth), .volume = 2}.model();
  check_value(model, "A", 2, 4 * ((4 * std::exp(-2)) - 1));
}

TEST_CASE("rateOf is the derivative that the reactions and the volume give") {
  const Model model =
      Sbml{.species = by_concentration("A", 3),
           .parameters = parameter("slope", 0),
           .reactions = reaction("R", "A ->", "5"),
           .more = rules(rate_rule("V", "4") + R"(<assignmentRule variable="slope">{rateOf(A)}</assignmentRule>)"),
           .volume = 2}
          .model();
  check_close(field_of(model, {0}).at("slope").mean, (-5.0 / 2) - (3.0 * 4 / 2));
}

TEST_CASE("a model with no species shows its parameters") {
  const Model model =
      Sbml{.parameters = parameter("p", -1), .events = SbmlEvent{.when = "time > 1", .set = {{"p", "3 * p"}}}.text()}
          .model();
  check_value(model, "p", 2, -3);
}

TEST_CASE("a delayed event takes its values at the trigger or at the firing, and may lapse") {
  const auto model_with = [](bool trigger_time_values, bool persistent) {
    const SbmlEvent event{.when = "x > 1 && x < 2",
                          .set = {{"y", "x"}},
                          .persistent = persistent,
                          .trigger_time_values = trigger_time_values,
                          .more = "<delay>{1.5 * x}</delay>"};
    return Sbml{
        .parameters = parameter("x", 0) + parameter("y", 0), .events = event.text(), .more = rules(rate_rule("x", "1"))}
        .model();
  };
  check_value(model_with(true, true), "y", 2.4, 0);
  check_value(model_with(true, true), "y", 3, 1);
  check_value(model_with(false, true), "y", 3, 2.5);
  check_value(model_with(true, false), "y", 3, 0);
}

TEST_CASE("several firings of an event may be pending, and overtake each other") {
  // The triggers at 0.5, 1.5 and 2.5 fire at 9, 7 and 5, and each appends a digit.
  const SbmlEvent event{.when = "time - floor(time) >= 0.5 && time < 3",
                        .set = {{"last", "ceil(time)"}},
                        .more = "<delay>{10 - 3 * time}</delay>"};
  const SbmlEvent note{.when = "last > 0", .set = {{"digits", "10 * digits + last"}, {"last", "0"}}};
  const Model model =
      Sbml{.parameters = parameter("last", 0) + parameter("digits", 0), .events = event.text() + note.text()}.model();
  check_value(model, "digits", 8, 32);
  check_value(model, "digits", 10, 321);
}

TEST_CASE("each jump can set off a delayed event, up to a limit") {
  const auto model_with = [](const std::string& delay) {
    const SbmlEvent take{.when = "New > 0", .set = {{"New", "0"}}};
    const SbmlEvent deliver{.when = "New > 0",
                            .set = {{"Done", "Done + 1"}},
                            .trigger_time_values = false,
                            .more = "<delay>{" + delay + "}</delay>"};
    return Sbml{.species = species("New", 0) + species("Done", 0),
                .reactions = reaction("R", "-> New", "4"),
                .events = take.text() + deliver.text()}
        .model();
  };
  check_law(run(model_with("1"), {3}, 5000).values("Done"), poisson_law(8));
  check_throws<ComputationError>([&] { run(model_with("100"), {50}, 1); },
                                 {"m.xml", "pending at once; the limit is 50"});
}

TEST_CASE("priorities order the events of an instant, also those that it sets off") {
  const auto append = [](const std::string& when, int digit, const std::string& priority) {
    return SbmlEvent{.when = when,
                     .set = {{"x", fmt::format("10 * x + {}", digit)}},
                     .trigger_time_values = false,
                     .more = "<priority>{" + priority + "}</priority>"}
        .text();
  };
  Sbml sbml{.parameters = parameter("x", 0),
            .events = append("time >= 1", 4, "2") + append("time >= 1", 3, "if_late") + append("time >= 1", 1, "9") +
                      append("x > 0", 2, "5"),
            .more = assignment_rule("if_late", "piecewise(3, x > 5, 1)")};
  sbml.parameters += parameter("if_late", 0);
  check_value(sbml.model(), "x", 2, 1234);
  CHECK(sbml.model().warnings.empty());
  sbml.events += append("time >= 1", 5, "9");
  check_contains(joined(sbml.model().warnings), {"same priority"});
}

TEST_CASE("a constraint that breaks ends the run") {
  const Model model = Sbml{.parameters = parameter("x", 0),
                           .more = rules(rate_rule("x", "1")) +
                                   "<listOfConstraints><constraint>{x < 2}</constraint></listOfConstraints>"}
                          .model();
  check_value(model, "x", 1, 1);
  check_throws<ComputationError>([&] { field_of(model, {3}); }, {"m.xml", "constraint x < 2", "t = 2"});
  check_throws<ComputationError>([&] { run(model, {3}, 1); }, {"m.xml", "constraint x < 2", "t = 2"});
}

TEST_CASE("a species that starts below 0 is continuous") {
  const Model model =
      Sbml{
          .species = species("U", 1), .reactions = reaction("R", "U ->", "U"), .more = initial_assignment("U", "1 - 3")}
          .model();
  check_contains(joined(model.warnings), {"species 'U'", "below 0"});
  check_value(model, "U", 1, -2 / std::numbers::e);
}

TEST_CASE("a reaction that draws on an empty pool is warned of") {
  const auto warnings_with = [](double amount) {
    return joined(
        Sbml{.species = species("Pool", amount), .reactions = reaction("R", "Pool ->", "3")}.model().warnings);
  };
  check_contains(warnings_with(0), {"reaction 'R'", "no 'Pool' to use up"});
  CHECK(warnings_with(5).empty());
}

TEST_CASE("faults in a layout do not matter") {
  const std::string text = Sbml{.species = species("A", 1),
                                .more = R"(<layout:listOfLayouts><layout:layout/><layout:odd/></layout:listOfLayouts>)"}
                               .text();
  CHECK(instantiate({with_namespace(text, "layout"), "m.xml"}).species.size() == 1);
}

TEST_CASE("submodels are joined, and a package that is not used does not matter") {
  const std::string inner = Sbml{.species = species("A", 8), .reactions = reaction("R", "A ->", "A")}.text();
  const std::size_t start = inner.find("<listOfCompartments");
  std::string text =
      Sbml{.more =
               R"(<comp:listOfSubmodels><comp:submodel comp:id="one" comp:modelRef="decay"/></comp:listOfSubmodels>)"}
          .text();
  text.insert(text.find("</sbml>"), R"(<comp:listOfModelDefinitions><comp:modelDefinition id="decay">)" +
                                        inner.substr(start, inner.find("</model>") - start) +
                                        "</comp:modelDefinition></comp:listOfModelDefinitions>");
  check_close(field_of(instantiate({with_namespace(text, "comp"), "m.xml"}), {1}).at("one__A").mean,
              8 / std::numbers::e, 1e-8);
  for (const char* package : {"distrib", "fbc", "qual", "comp"})
    CHECK(instantiate({with_namespace(inner, package), "m.xml"}).reactions.size() == 1);
}

TEST_CASE("an annotation hides the body of a function only if it says that this is a placeholder") {
  const auto model_with = [](const std::string& scheme) {
    return Sbml{
        .species = species("X", 0),
        .reactions = reaction("R", "-> X", "f(2)"),
        .more = fmt::format(R"(<listOfFunctionDefinitions><functionDefinition id="f"><annotation><{0} xmlns=")"
                            R"(http://sbml.org/annotations/{0}" definition="x"/></annotation>{{lambda(a, 3 * a)}})"
                            "</functionDefinition></listOfFunctionDefinitions>",
                            scheme)}
        .model();
  };
  check_close(field_of(model_with("function"), {1}).at("X").mean, 6, 1e-9);
  check_throws([&] { model_with("distribution"); }, {"annotation", "not supported"});
}

TEST_CASE("the physical scale is offered where the volume is real") {
  Sbml sbml{.species = by_concentration("A", 1e-6),
            .reactions = reaction("R", "A ->", "V * A"),
            .volume = 1e-15,
            .attributes = R"(substanceUnits="mole")"};
  check_throws([&] { run(sbml.model(), {1}, 1); }, {"--scale physical", "602"});
  check_mean(run(read_with(sbml, {.has_physical_scale = true}), {1}, 1000).at("A"), 602 / std::numbers::e);
  sbml.volume = 1;
  check_throws([&] { run(sbml.model(), {1}, 1); }, {"--scale 1e+10", "6.02e+17"});
  sbml.attributes = R"(substanceUnits="gram")";
  check_throws([&] { read_with(sbml, {.has_physical_scale = true}); }, {"--scale physical", "'gram'"});
}

TEST_CASE("a net rate fires by its sign on request") {
  const std::string rule = GENERATE("A <-> B", "A -> B");
  const Sbml sbml{.species = species("A", 10) + species("B", 90), .reactions = reaction("R", rule, "A - 50")};
  const CheckResult checked = check(sbml.model());
  CHECK(checked.uses.steppers.empty());
  check_contains(joined(checked.warnings), {"--net-rates sign"});
  // Each of the 40 missing comes back at the rate 1.
  check_law(run(read_with(sbml, {.splits_by_sign = true}), {1}, 5000).values("A"),
            [law = binomial_law(40, 1 - std::exp(-1))](double count) { return count < 10 ? 0 : law(count - 10); });
}

TEST_CASE("a law that spells out mass action gets a rate constant, and keeps its mean field") {
  const Model model =
      Sbml{.species = by_concentration("A", 5) + species("B", 6) + species("E", 3),
           .reactions = reaction("R", "A ->", "V * 2 * A * E") + reaction("S", "B B ->", "B * (B - 1) / 2") +
                        reaction("T", "B B ->", "B * B") + reaction("U", "A ->", "E"),
           .volume = 4}
          .model();
  std::vector<bool> is_recognised;
  for (const Reaction& own : model.reactions) is_recognised.push_back(own.mass_action);
  CHECK(is_recognised == std::vector{true, true, false, false});
  CHECK(check(model).propensities == std::vector<double>{120, 15, 36, 3});
  check_close(field_of(model, {1e-8}).at("B").mean - 6, -1e-8 * 2 * (15 + 36), 1e-4);
}

TEST_CASE("continuous variables survive the way through SBML") {
  const Conversion sbml = convert({R"({"continuous": {"V[i in 1..2]": {"initial": "-i", "rate": "i * V[i]"}},
      "events": [{"when": "V[1] < -2", "set": {"V[2]": 1}}]})",
                                   "m.json"},
                                  {});
  CHECK(validation_errors(sbml.text).empty());
  check_value(instantiate({sbml.text, "m.xml"}), "V_2", 1, std::exp(2) / 4);
}

}  // namespace shoal::test
