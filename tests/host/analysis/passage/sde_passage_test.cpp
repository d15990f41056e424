// Passage times of the Langevin SDE: from its Fokker-Planck equation, and from runs whose steps may cross the target.
#include <cmath>

#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

Passage solved_sde(const Model& model, std::vector<Bound> bounds = {}) {
  return passage_of(model, PassageMethod::exact, {.bounds = std::move(bounds), .equation = {Equation::fokker_planck}});
}

/// A Brownian motion from 500, with the variance 100 in unit time and this drift.
Model brownian_motion(double drift, const Queries& queries) {
  return network(R"("X": 500)",
                 {"0 -> X @ " + std::to_string(50 + (drift / 2)), "X -> 0 @ " + std::to_string(50 - (drift / 2))}, "",
                 queries);
}

void check_time(const Passage& found, double exact, double share) {
  check_estimate(found.mean.value.value(), found.mean.error(), exact, share * exact);
}

}  // namespace

TEST_CASE("the Fokker-Planck equation gives the SDE's times of the asymmetric voter model") {
  const auto [agents, exact] = GENERATE(table<int, double>(
      {{60, 81.684}, {100, 93.492}, {200, 144.24}, {1000, 106375}, {5000, 1.9257e22}, {20000, 1.4184e88}}));
  const Passage found = solved_sde(voter_switch(agents));
  check_close(found.mean.value.value(), exact, 1e-4);
  CHECK(found.fokker_planck.value().error < 1e-4);
  CHECK(found.diagnostics.warnings.empty());
}

TEST_CASE("the SDE of an SIS epidemic stops where its noise does") {
  const auto [reproduction, exact] = GENERATE(table<std::string, double>({{"2", 9.0336e7}, {"4", 3.1500e24}}));
  check_close(solved_sde(from_config("sis", {{"R0", reproduction}}, target("I == 0"))).mean.value.value(), exact, 1e-4);
}

TEST_CASE("a Brownian motion leaves an interval whose ends lie between the cells") {
  const Passage found = solved_sde(brownian_motion(0, target("X > 530.3", "X <= 489.9")));
  check_close(found.mean.value.value(), 30.3 * 10.1 / 100, 1e-4);
  check_close(found.committor.value().value.value(), 10.1 / 40.4, 1e-4);
  const double pull = 2 * 4.0 / 100;
  check_close(solved_sde(brownian_motion(4, target("X > 530.3", "X <= 489.9"))).committor.value().value.value(),
              std::expm1(-pull * 10.1) / std::expm1(-pull * 40.4), 1e-4);
}

TEST_CASE("a Brownian motion is reflected at zero and at a bound") {
  check_close(solved_sde(brownian_motion(0, target("X >= 600"))).mean.value.value(),
              ((600 * 600) - (500 * 500)) / 100.0, 1e-4);
  check_close(solved_sde(brownian_motion(0, target("X <= 480")), {{"X", 510}}).mean.value.value(),
              ((30 * 30) - (10 * 10)) / 100.0, 1e-4);
}

TEST_CASE("a Brownian motion in two or three dimensions leaves a ball") {
  const int dimensions = GENERATE(2, 3);
  std::vector<std::string> reactions;
  for (const std::string name : {"X", "Y", "Z"}) {
    if (std::ssize(reactions) < 2 * dimensions)
      reactions.insert(reactions.end(), {"0 -> " + name + " @ 1", name + " -> 0 @ 1"});
  }
  const Model model =
      network(R"("X": 20, "Y": 20, "Z": 20)", reactions, "", target("(X - 20)^2 + (Y - 20)^2 + (Z - 20)^2 >= 25"));
  const Passage found = passage_of(model, PassageMethod::exact, {.equation = {Equation::fokker_planck, 10'000}});
  CHECK(found.fokker_planck.value().error < 0.01);
  check_close(found.mean.value.value(), 25.0 / (2 * dimensions), found.fokker_planck.value().error);
}

TEST_CASE("the Fokker-Planck equation refuses by name what it cannot take") {
  check_throws([] { solved_sde(brownian_motion(0, target("X == 510"))); }, {"--to", "equality", "write <= or >="});
  check_throws([] { solved_sde(from_config("vilar", {}, target("R >= 100"))); }, {"three dimensions", "7 species"});
  check_throws([] { solved_sde(from_config("voter-communities", {}, target("A >= 50"))); },
               {"--equation fokker-planck", "agents"});
  check_throws(
      [] {
        solved_sde(
            network(R"("X": 5)", {"0 -> X : 1"}, R"("events": [{"when": "X > 7", "set": {"X": 0}}])", target("X > 9")));
      },
      {"events[0]", "no event that reads or sets a species"});
  check_throws([] { passage_of(voter_switch(60), PassageMethod::splitting, {.equation = {Equation::fokker_planck}}); },
               {"--equation", "--stepper sde"});
  check_throws([] { passage_of(voter_switch(60), PassageMethod::exact, {.equation = {.cells = 100}}); }, {"--cells"});
}

// A step of 0.1 has the standard deviation 3.2, and uncorrected it would make the time 24% too long.
TEST_CASE("steps that cross the target and come back do not make a time late") {
  const Method stepper = GENERATE(Method::sde, Method::tau);
  const Model model = brownian_motion(0, target(GENERATE("X >= 520 || X <= 485", "!(X < 520 && 485 < X)")));
  const Passage found = passage_of(model, PassageMethod::direct, {.runs = 40'000, .engine = engine(stepper, 0.1)});
  check_time(found, 20 * 15 / 100.0, stepper == Method::sde ? 0.015 : 0.04);
}

TEST_CASE("crossings are allowed for at both ends of a committor, and with a variance that reads the time") {
  const Passage race = passage_of(brownian_motion(0, target("X >= 530", "X <= 495")), PassageMethod::direct,
                                  {.runs = 40'000, .engine = engine(Method::sde, 0.05)});
  check_estimate(race.committor.value().value.value(), race.committor.value().error(), 5.0 / 35);
  // The variance is 100 t by the time t, so t^2 / 2 has the mean of a Brownian motion's time.
  const Model rising = network(R"("X": 500)", {"0 -> X @ 50 * t", "X -> 0 @ 50 * t"}, "", target("abs(X - 500) >= 20"));
  const Passage found =
      passage_of(rising, PassageMethod::direct, {.runs = 40'000, .engine = engine(Method::sde, 0.02)});
  check_close((std::pow(found.mean.value.value(), 2) + std::pow(found.arrivals.sd, 2)) / 2, 4, 0.03);
}

TEST_CASE("leaps of a count that only rises are not corrected for returns") {
  const Passage found = passage_of(network(R"("X": 0)", {"0 -> X : 1000"}, "", target("X >= 2000")),
                                   PassageMethod::direct, {.runs = 20'000, .engine = engine(Method::tau, 0.01)});
  check_time(found, 2 + 0.005, 0);  // each arrival is seen half a leap late
}

TEST_CASE("boxes and splitting give the time of their stepper") {
  const auto [stepper, exact] = GENERATE(table<Method, double>({{Method::sde, 81.684}, {Method::tau, 93.3243}}));
  const PassageOptions boxes{.boxes = {.boxes = {{"A", 30}}, .lag = 2}, .engine = engine(stepper, 0.02)};
  check_time(passage_of(voter_switch(60), PassageMethod::boxes, boxes), exact, 0.02);
  const Passage split = passage_of(voter_switch(1000), PassageMethod::splitting, {.engine = engine(stepper, 0.05)});
  CHECK(split.method == PassageMethod::splitting);
  check_time(split, 106'375, 0.02);
}

TEST_CASE("boxes from SDE runs give the SDE's times of the asymmetric voter model", "[validation]") {
  const auto [agents, exact] =
      GENERATE(table<int, double>({{60, 81.684}, {100, 93.492}, {200, 144.24}, {1000, 106375}}));
  const PassageOptions options{.runs = agents == 1000 ? 200'000 : 20'000,
                               .boxes = paper_boxes(agents, StartLaw::stationary),
                               .engine = engine(Method::sde)};
  const Passage found = passage_of(voter_switch(agents), PassageMethod::boxes, options);
  WARN("N = " << agents << ": " << found.mean.value.value() << " ± " << found.mean.error());
  check_close(found.mean.value.value(), exact, 0.05);
}

TEST_CASE("steps that are too long for a passage are warned of") {
  const auto warnings = [](const Model& model, PassageMethod method, double step) {
    return joined(passage_of(model, method, {.engine = engine(Method::sde, step)}).diagnostics.warnings);
  };
  check_contains(warnings(brownian_motion(0, target("X >= 600", "X <= 499")), PassageMethod::direct, 0.02),
                 {"--dt", "one step reaches"});
  check_contains(warnings(voter_switch(1000), PassageMethod::splitting, 2), {"add noise", "--dt"});
  check_contains(warnings(voter_switch(600), PassageMethod::direct, 0.4), {"add noise", "--dt"});  // it is 18% short
}

}  // namespace shoal::test
