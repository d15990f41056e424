#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "host/analysis/check/check.hpp"
#include "host/support/tables/text_file.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

using namespace std::string_literals;

const char* const queues = R"json({
  /* Definitions stand in any order. */
  "species": {"Q[0]": "N", "Q[i in 1..B]": 0, "X[i in 1..2, j in 1..i]": "10 * i + j"},
  "parameters": {"N": "2 * half", "half": 5, "B": 3, "speed[i in 1..B]": "i", "w": [1, 2]},
  "size": "N", "fast": ["X"],
  "reactions": [
    {"for": "i in 1..B", "rule": "Q[i] -> Q[i-1]", "rate": "speed[i]"},  // a family
    {"for": "i in 0..1, j in 0..1", "where": "i != j", "rule": "Q[i] -> (i + 1) Q[j]", "rate": "w[j]"},
    {"for": "i in 1..0", "rule": "Q[99] ->", "rate": 1}
  ]
})json";

std::vector<std::string> laws_of(const Model& model) {
  std::vector<std::string> laws;
  for (const ConservationLaw& law : conservation_laws(model)) laws.push_back(describe(model, law));
  return laws;
}

std::string read_saved(const std::string& bytes) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("shoal-test-" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary) << bytes;
  const std::shared_ptr<void> remover(nullptr, [&](void* /*unused*/) { std::filesystem::remove(path); });
  return read_text_file(path);
}

}  // namespace

TEST_CASE("families expand in the order of the file") {
  const Model model = from_json(queues);
  CHECK(model.reported_names() ==
        std::vector<std::string>{"Q[0]", "Q[1]", "Q[2]", "Q[3]", "X[1,1]", "X[2,1]", "X[2,2]"});
  CHECK(model.initial_state() == std::vector<double>{10, 0, 0, 0, 11, 21, 22});
  REQUIRE(model.reactions.size() == 5);
  CHECK(model.reactions[2].rule == "Q[3] -> Q[2]");
  CHECK(model.reactions[4].rule == "Q[1] -> 2 Q[0]");
  CHECK(check(model).propensities == std::vector<double>{0, 0, 0, 20, 0});
  CHECK(model.size == 10);
  CHECK(model.fast_species == std::vector{4, 5, 6});
}

TEST_CASE("a setting changes all that depends on it") {
  const Model model = from_json(
      queues, {{"half", "50"}, {"B", "2"}, {"Q[2]", "half + 1"}, {"X", "j"}, {"speed", "7"}, {"w", "[3, 4]"}});
  CHECK(model.initial_state() == std::vector<double>{100, 0, 51, 1, 1, 2});
  CHECK(check(model).propensities == std::vector<double>{0, 357, 400, 0});
  check_throws([] { from_json(queues, {{"halve", "1"}}); }, {"--set halve=1", "did you mean 'half'?"});
  check_throws([] { from_json(queues, {{"Q[7]", "1"}}); }, {"--set Q[7]=1", "there is no Q[7]"});
  check_throws([] { from_json(queues, {{"N", "[1]"}}); }, {"no array called 'N'"});
  check_throws([] { from_config("voter", {{"share", "1"}}); }, {"'share' is an observable"});
}

TEST_CASE("mass action counts the ways to pick the reactants") {
  const Model model = network(R"("A": 6, "B": 2, "E1": 4)", {"3 A + B -> : 2", "-> A : 5", "2*B -> 0 : 1",
                                                             "3 B -> A : 1", "2E1 -> A : 1", "3 B -> A @ 9"});
  CHECK(check(model).propensities == std::vector<double>{80, 5, 1, 0, 6, 0});
}

TEST_CASE("a bad model is refused with the file, the line, the cause and the remedy") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {R"("reactions": [{"rule": "X ->", "rate": "gama"}])",
       "reactions[0].rate, column 1: unknown name 'gama'; did you mean 'gamma'?"},
      {R"("reactoins": [])", "unknown key 'reactoins'; did you mean 'reactions'?"},
      {R"("reactions": [{"rule": "X ->", "rat": 1}])", "unknown key 'rat'; did you mean 'rate'?"},
      {R"("reactions": [{"rule": "X ->", "rate": 1, "rate": 2}])", "reactions[0]: the key 'rate' is repeated"},
      {R"("species": {"Y": 1})", "the key 'species' is repeated"},
      {R"("reactions": [{"rule": "X ->"}])", "exactly one of"},
      {R"("reactions": [{"rule": "X ->", "rate": 1, "propensity": 1}])", "exactly one of"},
      {R"("reactions": [{"rate": 1}])", "the key 'rule' is missing"},
      {R"("reactions": [{"rule": "X <-> 0", "rate": 1}])", "two rules"},
      {R"("reactions": [{"rule": "X -> x", "rate": 1}])", "unknown name 'x'; did you mean 'X'?"},
      {R"("reactions": [{"rule": "X -> gamma", "rate": 1}])", "'gamma' is not a species"},
      {R"("reactions": [{"rule": "1.5 X ->", "rate": 1}])", "must be a whole number"},
      {R"("reactions": [{"rule": "X + -> X", "rate": 1}])", "expected a species"},
      {R"("reactions": [{"rule": "X ->", "rate": true}])",
       "expected a number, or an expression in a string, but found true"},
      {R"("reactions": [{"for": "i in 1..2", "where": "X > i", "rule": "X ->", "rate": 1}])",
       "must be fixed from the start"},
      {R"("reactions": {})", "expected an array"},
      {R"("observables": {"a": "b + 1", "b": "a"})", "cycle: a -> b -> a"},
      {R"("observables": {"X": 1})", "'X' is already defined at m.json:1"},
      {R"("observables": {"a b": 1})", "letters, digits and underscores"},
      {R"("observables": {"a[i in 0..2]": 1, "a[2]": 1})", "'a[2]' is already defined"},
      {R"("observables": {"a[i in 0..a[0]]": 1})", "cycle"},
      {R"("events": [{"when": "t > 1", "set": {"Y": 1}}])", "unknown name 'Y'"},
      {R"("events": [{"when": "t > 1"}])", "the key 'set' is missing"},
      {R"("size": 0)", "the size must be a positive number"},
      {R"("fast": ["gamma"])", "not a species"},
      {R"("version": 2)", "version 1, not 2"},
      {R"("name": "a",)", "a comma stands before the closing bracket"},
      {R"("name": “a”)", "straight double quotes"},
      {R"("name": )" + std::string(100, '['), "the limit is"}};
  for (const auto& sample : cases) {
    const std::string text = "{\"species\": {\"X\": 1},\n\"parameters\": {\"gamma\": 1},\n" + sample.first + "}";
    check_throws([&] { from_json(text); }, {"m.json:3", sample.second});
  }
  check_throws([] { from_json(" "); }, {"m.json:1", "empty"});
  check_throws([] { from_json("{}"); }, {"the key 'species' is missing"});
  check_throws([] { from_json(R"({"species": {"X": 1}, "parameters": {"k": "1 / 0"}})"); }, {"'k' is infinite"});
  check_throws([] { check(network(R"("X": 1)", {"X -> 0 : -2"})); }, {"reactions[0]", "negative (-2)"});
}

TEST_CASE("a parameter that would seem to follow a species is pointed out") {
  const auto warnings = [](const std::string& formula) {
    return joined(network(R"("S": 9, "I": 1)", {"S -> I : 1"}, R"("parameters": {"p": ")" + formula + "\"}").warnings);
  };
  check_contains(warnings("0.3 * I"), {"parameters.p", "initial counts", "observables"});
  CHECK(warnings("S + I").empty());
}

TEST_CASE("a file reads the same however it was saved") {
  const std::string clean = "{\n\"γ\"\n";
  CHECK(read_saved("\xEF\xBB\xBF{\r\n\"γ\"\r") == clean);
  CHECK(read_saved("\xFF\xFE{\0\r\0\n\0\"\0\xB3\x03\"\0\n\0"s) == clean);
  CHECK(read_saved("\xFE\xFF\0{\0\n\0\"\x03\xB3\0\"\0\n"s) == clean);
  CHECK(read_saved("{\0\n\0\"\0\xB3\x03\"\0\n\0"s) == clean);
  CHECK(read_saved("\xFF\xFE\0\0{\0\0\0"s) == "{");
  CHECK(read_saved("<?xml encoding='ISO-8859-1'?>\xF6") == "<?xml encoding='ISO-8859-1'?>ö");
  check_throws([] { read_saved("\x1F\x8B\x08"); }, {"compressed"});
  check_throws([] { read_saved("{\n\"Schl\xF6gl\""); }, {":2:", "UTF-8"});
  check_throws([] { read_text_file("no/such.json"); }, {"no/such.json", "No such file"});
}

TEST_CASE("conservation laws are found, with positive weights where they exist") {
  using Laws = std::vector<std::string>;
  CHECK(laws_of(from_config("voter")) == Laws{"A + B = 1000"});
  CHECK(laws_of(from_config("vilar")) == Laws{"Da + Dpa = 1", "Dr + Dpr = 1"});
  CHECK(laws_of(from_config("schloegl")).empty());
  CHECK(laws_of(network(R"("A": 3, "B": 1)", {"2 A -> B : 1"})) == Laws{"A + 2 B = 5"});
  CHECK(laws_of(network(R"("A": 3, "B": 1)", {"A + B -> 0 : 1"})) == Laws{"A - B = 2"});
  CHECK(laws_of(network(R"("E": 2, "S": 5, "C": 0, "P": 0)", {"E + S -> C : 1", "C -> E + P : 1"})) ==
        Laws{"E + C = 2", "S + C + P = 5"});
}

TEST_CASE("fractional stoichiometry has its laws and its diffusion, but no jump process") {
  const Model model = network(R"("A": 3000, "B": 0)", {"0.3 A -> 0.7 B @ 1000"});
  CHECK(laws_of(model) == std::vector<std::string>{"7 A + 3 B = 21000"});
  CHECK(laws_of(network(R"("A": 3, "B": 0)", {"A -> (sqrt(2)) B @ A"})).empty());
  check_throws([&] { run(model, {1}, 1); }, {"reactions[0]", "fractional stoichiometry"});
  const Run result = run(model, {1}, 4000, engine(Method::sde, 0.5));
  check_mean(result.at("B"), 700);
  check_sd(result.at("B"), 4000, 0.7 * std::sqrt(1000));
}

TEST_CASE("amounts that are no counts keep their digits, and are not simulated") {
  const Model model = network(R"("A": 1e-12)", {"A -> 0 : 1"}, R"("unit": "1e-9 mole")");
  CHECK(model.initial_state()[0] == 1e-12);
  check_throws([&] { run(model, {1}, 1, engine(Method::sde)); }, {"'1e-9 mole'", "--scale 6.02214076e+14"});
}

TEST_CASE("a law that an event breaks is no law") {
  const auto laws_with = [](const std::string& set) {
    return laws_of(network(R"("A": 3, "B": 1)", {"A -> B : 1"}, R"("events": [{"when": "t > 1", "set": )" + set + "}]"))
        .size();
  };
  CHECK(laws_with(R"({"A": 0, "B": 4})") == 1);
  CHECK(laws_with(R"({"A": "B", "B": "A"})") == 1);
  CHECK(laws_with(R"({"A": 3})") == 0);
  CHECK(laws_with(R"({"A": "A + 1"})") == 0);
  CHECK(laws_with(R"j({"A": "if(t > 5, 0, A)"})j") == 0);
}

}  // namespace shoal::test
