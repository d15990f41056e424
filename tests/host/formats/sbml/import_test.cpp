#include <cmath>

#include "host/analysis/check/check.hpp"
#include "host/analysis/convert/convert.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "tests/host/formats/sbml/writing.hpp"

namespace shoal::test {
namespace {

constexpr const char* boundary = R"(hasOnlySubstanceUnits="true" boundaryCondition="true")";

std::vector<double> rates_of(const Model& model) { return check(model).propensities; }

std::string replaced(std::string text, const std::string& piece, const std::string& by) {
  REQUIRE(text.find(piece) != std::string::npos);
  return text.replace(text.find(piece), piece.size(), by);
}

Model from_text(const std::string& text) { return instantiate({text, "m.xml"}); }

/// The value of X at time 2, which starts at 1, as Y does.
double after_events(const std::vector<SbmlEvent>& events) {
  Sbml sbml{.species = species("X", 1) + species("Y", 1)};
  for (const SbmlEvent& event : events) sbml.events += event.text();
  return run(sbml.model(), {2}, 1).at("X").mean;
}

Model reversible(const std::string& rule, const std::string& law) {
  return Sbml{.species = species("A", 6) + species("B", 2) + species("E", 3),
              .parameters = parameter("flux", 0),
              .reactions = reaction("R", rule, law),
              .more = assignment_rule("flux", "2 * A - B")}
      .model();
}

}  // namespace

TEST_CASE("concentrations are amounts over the volume") {
  const Model model = Sbml{.species = by_concentration("A", 0.1) + by_concentration("B", 0.1),
                           .reactions = reaction("R", "A B ->", "V * A * B"),
                           .volume = 10}
                          .model();
  CHECK(model.initial_state() == std::vector<double>{1, 1});
  check_mean(run(model, {10}, 40'000).at("A"), 0.367879);
}

TEST_CASE("local parameters stay apart from each other and from global ones") {
  const Sbml sbml{.species = species("X", 0),
                  .parameters = parameter("k", 100) + parameter("R1_k", 7),
                  .reactions = reaction("R1", "-> X", "k", R"(<localParameter id="k" value="2"/>)") +
                               reaction("R2", "-> X", "k", R"(<localParameter id="k" value="5"/>)") +
                               reaction("R3", "-> X", "k") + reaction("R4", "-> X", "R1_k + R1")};
  CHECK(rates_of(sbml.model()) == std::vector<double>{2, 5, 100, 9});
  CHECK(rates_of(sbml.model({{"k", "1"}, {"R2_k", "3"}})) == std::vector<double>{2, 3, 1, 9});
}

TEST_CASE("a boundary species is not consumed") {
  const Run result = run(
      Sbml{.species = species("S", 3, boundary) + species("P", 0), .reactions = reaction("R", "S -> P", "S")}.model(),
      {4}, 20'000);
  CHECK(result.at("S").mean == 3);
  CHECK(result.at("S").sd == 0);
  check_law(result.values("P"), poisson_law(12));
}

TEST_CASE("a rule holds at all times, and an initial assignment only at the start") {
  const Sbml sbml{.species = species("X", 3) + by_concentration("Y", 0),
                  .parameters = parameter("k", 1) + parameter("p", 0) + parameter("t", 50),
                  .reactions = reaction("R", "-> X", "0 * p"),
                  .events = SbmlEvent{.when = "time >= 1", .set = {{"k", "10"}, {"X", "X + p"}}}.text(),
                  .more = assignment_rule("Y", "X + p + time + t") + initial_assignment("p", "k + X + time"),
                  .volume = 2};
  const Model model = sbml.model();
  CHECK(model.warnings.empty());
  const Run result = run(model, {0, 2}, 1);
  CHECK(result.at("Y", 0).mean == 2 * (3 + 4 + 50));
  CHECK(result.at("Y", 1).mean == 2 * (7 + 4 + 2 + 50));
}

TEST_CASE("an event that sets a volume keeps amounts, and one that sets a concentration gives an amount") {
  const Sbml sbml{.species = by_concentration("A", 3),
                  .parameters = parameter("c", 0),
                  .events = SbmlEvent{.when = "time >= 1", .set = {{"V", "4"}}}.text() +
                            SbmlEvent{.when = "time >= 2", .set = {{"A", "5"}}}.text(),
                  .more = assignment_rule("c", "A"),
                  .volume = 2};
  const Run result = run(sbml.model(), {1, 2}, 1);
  CHECK(result.at("A", 0).mean == 6);
  CHECK(result.at("c", 0).mean == 1.5);
  CHECK(result.at("A", 1).mean == 20);
}

TEST_CASE("events follow SBML's rules for the start and for one instant") {
  CHECK(after_events({{.when = "Y > 0", .set = {{"X", "5"}}}}) == 1);
  CHECK(after_events({{.when = "Y > 0", .set = {{"X", "5"}}, .initial_value = false}}) == 5);
  CHECK(after_events({{.when = "time > 0", .set = {{"X", "5"}}}}) == 5);
  const SbmlEvent first{.when = "time >= 1", .set = {{"Y", "7"}}};
  CHECK(after_events({first, {.when = "time >= 1", .set = {{"X", "10 * Y"}}}}) == 10);
  CHECK(after_events({first, {.when = "time >= 1", .set = {{"X", "10 * Y"}}, .trigger_time_values = false}}) == 70);
  CHECK(after_events({first, {.when = "time >= 1.5", .set = {{"X", "10 * Y"}}}}) == 70);
  CHECK(after_events({first, {.when = "Y > 5", .set = {{"X", "10 * Y"}}}}) == 70);
  CHECK(after_events({first, {.when = "time >= 1 && Y < 5", .set = {{"X", "9"}}}}) == 9);
  CHECK(after_events({first, {.when = "time >= 1 && Y < 5", .set = {{"X", "9"}}, .persistent = false}}) == 1);
}

TEST_CASE("a reversible reaction has the noise of both its directions") {
  const Model model =
      Sbml{.species = species("A", 30) + species("B", 0), .reactions = reaction("R", "A <-> B", "V * (A - 2 * B)")}
          .model();
  check_law(run(model, {10}, 20'000).values("B"), binomial_law(30, 1.0 / 3));
}

TEST_CASE("a net rate is split only where its directions show") {
  using Rates = std::vector<double>;
  CHECK(rates_of(reversible("A <-> B", "E * (4 * A - B) / (A + B)")) == Rates{9, 0.75});
  CHECK(rates_of(reversible("A <-> B", "-(B + -1 * A)")) == Rates{6, 2});
  CHECK(rates_of(reversible("A <-> B", "flux")) == Rates{12, 2});
  CHECK(rates_of(reversible("A <-> B", "piecewise(A - B, E > 1, 0)")) == Rates{6, 2});
  CHECK(rates_of(reversible("A A <-> B", "A * (A - 1) / 2 - 3 * B")) == Rates{15, 6});
  CHECK(rates_of(reversible("A A <->", "A * (A - 1) / 2")) == Rates{15});
  CHECK(rates_of(reversible("A <->", "2 * (A - 5)")) == Rates{12, 10});
  CHECK(rates_of(reversible("A <-> B", "A^2 / (6 + A)")) == Rates{3});
  for (const char* law :
       {"A * (1 - B / A / 3)", "log(A / B)", "(3 - E) * A", "(A - B) * (A - E)", "B - A", "(A - B)^3", "1 - exp(-A)"}) {
    CAPTURE(law);
    const Model model = reversible("A <-> B", law);
    check_contains(joined(check(model).warnings), {"net rate"});
    check_throws([&] { run(model, {1}, 1); }, {"m.xml:6: reaction 'R'", "net rate", "two irreversible"});
  }
  check_contains(joined(reversible("A -> B", "A - B").warnings), {"marked irreversible"});
  CHECK(reversible("A -> B", "A * (1 - B / 10)").warnings.empty());
}

TEST_CASE("moles are refused with the reason, and can be turned into counts") {
  const std::string nanomole = R"(<listOfUnitDefinitions><unitDefinition id="n"><listOfUnits>
      <unit kind="mole" exponent="1" scale="-9" multiplier="1"/></listOfUnits></unitDefinition></listOfUnitDefinitions>)";
  const Sbml sbml{.species = by_concentration("A", 0.5) + species("B", 0.0014),
                  .reactions = reaction("R", "A A ->", "3 * V * A^2"),
                  .more = nanomole,
                  .volume = 4,
                  .attributes = R"(substanceUnits="n")"};
  check_throws([&] { run(sbml.model(), {1}, 1); }, {"m.xml", "1e-09 mole", "--scale 6.02214076e+14"});
  const Conversion counts = convert({sbml.text(), "m.xml"}, {.sbml = {.scale = 1000}});
  check_contains(joined(counts.warnings), {"species 'B'", "1.4 molecules"});
  const Model model = from_json(counts.text);
  CHECK(model.initial_state() == std::vector<double>{2000, 1});
  CHECK(rates_of(model) == std::vector<double>{3000});
  CHECK(run(model, {1}, 1).at("A").mean < 2000);
}

TEST_CASE("Level 2 has its defaults: moles, reversible reactions, and events that wait") {
  const std::string text =
      with_mathml(R"(<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfCompartments><compartment id="V" size="2"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="V" initialAmount="8"/><species id="B" compartment="V" initialAmount="2"/></listOfSpecies>
    <listOfReactions><reaction id="R"><listOfReactants><speciesReference species="A"/></listOfReactants>
      <listOfProducts><speciesReference species="B"><stoichiometryMath>{3 / V}</stoichiometryMath></speciesReference></listOfProducts>
      <kineticLaw>{k * A - B}<listOfParameters><parameter id="k" value="3"/></listOfParameters></kineticLaw></reaction></listOfReactions>
    <listOfEvents><event><trigger>{A > 0}</trigger>
      <listOfEventAssignments><eventAssignment variable="A">{0}</eventAssignment></listOfEventAssignments></event></listOfEvents>
    </model></sbml>)");
  const Model model = from_text(text);
  CHECK(model.unit == "mole");
  CHECK(model.reactions.at(1).rule == "1.5 B -> A");
  CHECK(rates_of(model) == std::vector<double>{12, 1});
  CHECK_FALSE(model.events.at(0).at_start);
}

TEST_CASE("stoichiometries take conversion factors, signs and initial assignments") {
  Sbml sbml{.species = species("A", 9) + species("B", 0),
            .parameters = parameter("f", 2),
            .reactions = reaction("R", "A -> B", "1")};
  const auto rule_with = [&](const std::string& attributes) {
    return from_text(replaced(sbml.text(), R"("B" stoichiometry="1")", R"("B" )" + attributes)).reactions[0].rule;
  };
  CHECK(rule_with(R"(stoichiometry="-3")") == "A + 3 B -> 0");
  CHECK(rule_with(R"(stoichiometry="1e-12")") == "A -> 1e-12 B");
  sbml.more = initial_assignment("n", "f + 1");
  sbml.attributes += R"( conversionFactor="f")";
  CHECK(rule_with(R"(id="n")") == "2 A -> 6 B");
  sbml.more = assignment_rule("n", "A");
  // With A' = -2, B' = 2 A gives B(1) = 16.
  const Model varying = from_text(replaced(sbml.text(), R"("B" stoichiometry="1")", R"("B" id="n")"));
  check_close(solve_mean_field(varying, {.times = {1}}).statistics.summaries[0][1].mean, 16, 1e-9);
  check_throws([&] { run(varying, {1}, 1); }, {"varying stoichiometry of B"});
}

TEST_CASE("what is not supported is refused by name") {
  const auto with = [](const std::string& more) {
    return Sbml{.species = species("X", 1), .parameters = parameter("p", 1), .more = more}.text();
  };
  const std::string plain = Sbml{.species = species("X", 1), .reactions = reaction("R", "X ->", "X")}.text();
  const std::string level3_1 = replaced(replaced(plain, "version2", "version1"), R"(version="2")", R"(version="1")");
  const std::vector<std::pair<std::string, std::string>> cases{
      {with("<listOfRules><algebraicRule>{p - X}</algebraicRule></listOfRules>"), "m.xml:6: algebraic rules"},
      {with(assignment_rule("p", "delay(X, 1)")), "csymbol delay"},
      {replaced(level3_1, "reversible=", R"(fast="true" reversible=)"), "fast reactions"},
      {replaced(replaced(plain, "</model>", "<q:listOfTransitions/></model>"), " level=",
                R"( xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1" q:required="true" level=)"),
       "package 'qual'"},
      {R"(<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model/></sbml>)", "Level 1"}};
  for (const auto& sample : cases) check_throws([&] { from_text(sample.first); }, {sample.second, "not supported"});
}

TEST_CASE("a faulty file gets its place and its cause") {
  const std::string good = Sbml{.species = by_concentration("X", 1),
                                .parameters = parameter("k", 1),
                                .reactions = reaction("R", "X ->", "k * X")}
                               .text();
  std::string deep;
  for (int k = 0; k < 50'000; ++k) deep += "<apply><minus/>";
  const std::vector<std::pair<std::string, std::string>> cases{
      {good.substr(0, good.size() / 2), "not valid XML"},
      {"<html></html>", "not SBML"},
      {replaced(good, "<sbml ", "<!DOCTYPE sbml [<!ENTITY a 'b'>]><sbml "), "entities"},
      {replaced(good, "<ci>", deep), "the limit is"},
      {replaced(good, R"( size="1")", ""), "m.xml:3: compartment 'V': it has no size"},
      {replaced(good, R"( size="1")", R"( size="1,5")"), "m.xml:3: not valid"},
      {replaced(good, R"( value="1")", ""), "m.xml:5: parameter 'k': it has no value"},
      {replaced(good, R"( initialConcentration="1")", ""), "m.xml:4: species 'X': it has no initial"},
      {replaced(good, R"(id="k")", R"(id="X")"), "already used on line 4"},
      {replaced(good, R"(id="k")", R"(id="kk")"), "reaction 'R': unknown id 'k'"},
      {replaced(good, R"(species="X")", R"(species="k")"), "'k' is not a species"},
      {replaced(good, R"( stoichiometry="1")", ""), "stoichiometry of 'X' is not given"},
      {replaced(good, "<times/>", "<sin/>"), "'sin' with 2 arguments"},
      {replaced(good, "<ci> k", "<ci> R"), "cycle"},
      {replaced(good, "</model>", with_mathml(assignment_rule("X", "1")) + "</model>"), "both this and a rule"}};
  for (const auto& sample : cases) check_throws([&] { from_text(sample.first); }, {"m.xml", sample.second});
}

TEST_CASE("a tiny amount in a tiny compartment is not rounded to 0") {
  const Model model =
      from_text(R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
      <listOfCompartments><compartment id="cell" size="1e-15" constant="true"/></listOfCompartments>
      <listOfSpecies><species id="A" compartment="cell" initialConcentration="20" hasOnlySubstanceUnits="false"
        boundaryCondition="false" constant="false"/></listOfSpecies></model></sbml>)");
  check_close(model.initial_state().front() * 1e15, 20);
}

TEST_CASE("a parameter that keeps its formula until it is set survives the way through SBML") {
  const std::string json =
      network_text(R"("X": 0)", {"0 -> X : beta"},
                   R"("parameters": {"beta": "100 * t"}, "events": [{"when": "t >= 1", "set": {"beta": 10}}])");
  check_mean(run(from_text(convert({json, "m.json"}, {.to = ModelFormat::sbml}).text), {3}, 1000).at("X"), 70);
}

}  // namespace shoal::test
