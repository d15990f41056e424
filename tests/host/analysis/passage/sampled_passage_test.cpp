// Passage times and committors by waiting, by boxes and by splitting.
#include <cmath>

#include "host/analysis/passage/absorbing_counts.hpp"
#include "host/support/message.hpp"
#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

/// On the scale of logarithms, where the error of a product is symmetric.
void check_wide(const std::optional<WideEstimate>& estimate, double exact, double most_error) {
  const WideEstimate known = estimate.value_or(WideEstimate{});
  check_estimate(known.value.log(), known.relative_error, std::log(exact));
  CHECK(known.relative_error > 0);
  CHECK(known.relative_error <= most_error);
}

}  // namespace

TEST_CASE("waiting gives the exact mean time") {
  const auto [agents, time] = GENERATE(table<int, double>({{60, 93.32430}, {100, 95.96825}, {200, 144.2901}}));
  const Passage result = passage_of(voter_switch(agents), PassageMethod::direct, {.runs = 10'000, .engine = engine()});
  check_wide(result.mean, time, 0.01);
  CHECK(result.arrivals.censored == 0);
}

TEST_CASE("waiting gives the law of the time") {
  // The last of three exponential lives has P(T <= t) = (1 - exp(-t))^3.
  const Model model = network(R"("X": 3)", {"X -> 0 @ X"}, "", target("X == 0"));
  std::vector<double> quarters;
  for (const Arrival arrival :
       passage_of(model, PassageMethod::direct, {.runs = 20'000, .engine = engine()}).arrivals.first)
    quarters.push_back(std::floor(4 * arrival.time));
  const auto by = [](double quarter) { return std::pow(-std::expm1(-quarter / 4), 3); };
  check_law(quarters, [&](double k) { return by(k + 1) - by(k); });
}

TEST_CASE("runs that are given up are accounted for") {
  const Passage result =
      passage_of(voter_switch(200), PassageMethod::direct, {.runs = 10'000, .until = 200, .engine = engine()});
  CHECK(result.arrivals.censored > 1500);
  check_wide(result.mean, 144.2901, 0.02);
  check_contains(joined(result.diagnostics.warnings), {"censored"});
  check_throws<ComputationError>(
      [] { passage_of(voter_switch(1000), PassageMethod::direct, {.runs = 50, .until = 20, .engine = engine()}); },
      {"50 of the 50 runs", "--until"});
}

TEST_CASE("the stepped methods wait too") {
  // A step sees the target late, as if it lay 0.58 sd sqrt(dt) further off: 0.08 agents, or 1% of the time.
  const Method method = GENERATE(Method::tau, Method::sde);
  const Passage result =
      passage_of(voter_switch(100), PassageMethod::direct, {.runs = 1000, .engine = engine(method, 0.001)});
  check_estimate(result.mean.value.value(), result.mean.error(), method == Method::sde ? 93.492 : 95.96825, 1);
}

TEST_CASE("boxes give the time of the exact box chain, for either start") {
  const auto [agents, start, time] = GENERATE(table<int, StartLaw, double>({{60, StartLaw::uniform, 90.5997},
                                                                            {60, StartLaw::stationary, 94.1419},
                                                                            {200, StartLaw::stationary, 146.279},
                                                                            {1000, StartLaw::stationary, 105'686}}));
  const Passage result = passage_of(voter_switch(agents), PassageMethod::boxes,
                                    {.runs = 5000, .boxes = paper_boxes(agents, start), .engine = engine()});
  check_wide(result.mean, time, agents < 1000 ? 0.02 : 0.25);
}

TEST_CASE("a chain of boxes counts time, not steps") {
  const auto time_to_leave = [](double stays, double leaves) {
    const std::vector<CountRow> rows{{{0, stays}, {1, leaves}}};
    return AbsorbingCounts(rows, 0, [] {}).times(0.5).from_start;
  };
  check_close(time_to_leave(900, 100).value.value(), 5);
  check_close(time_to_leave(800, 200).value.value(), 2.5);
  check_close(time_to_leave(900, 100).relative_error, std::sqrt(0.9 / 100));
}

TEST_CASE("every sampling method gives the committor") {
  const PassageMethod method = GENERATE(PassageMethod::direct, PassageMethod::boxes, PassageMethod::splitting);
  const PassageOptions options{.boxes = {.boxes = {{"A", 61}}, .lag = 2}, .engine = engine()};
  check_wide(passage_of(voter_race(60, "0.2"), method, options).committor, 0.322768, 0.1);
}

TEST_CASE("splitting finds a tiny committor") {
  // The gambler's ruin: (3 - 1) / (3^40 - 1).
  const Model model = network(R"("X": 1)", {"0 -> X @ 1", "X -> 0 @ 3"}, "", target("X >= 40", "X == 0"));
  check_wide(passage_of(model, PassageMethod::splitting).committor, 2 / std::pow(3, 40), 0.1);
}

TEST_CASE("splitting finds rare times to a tenth, in one dimension and in two") {
  const auto check = [](const Model& model, double time) {
    const Passage result = passage_of(model, PassageMethod::splitting);
    CHECK(result.method == PassageMethod::splitting);
    check_wide(result.mean, time, 0.105);
  };
  check(voter_switch(1000), 106947.4);
  check(from_config("sis", {{"R0", "4"}}, target("I == 0")), 4.843296e26);
  check(from_config("schloegl", {{"X", "82"}}, target("X >= 563")), 50307.86);
  check(of_size("toggle-switch", 100, target("V - U >= 1.5 * N")), 2.42418e8);
  check(of_size("toggle-switch", 40, {{"`to`"_message, "V - U >= 1.5 * N"}, {"`progress`"_message, "2 * V - U"}}),
        15294.2);
}

TEST_CASE("splitting waits instead for a target that is not rare") {
  const Passage result = passage_of(voter_switch(60), PassageMethod::splitting);
  check_wide(result.mean, 93.32430, 0.1);
  check_contains(result.reason, {"not rare"});
}

}  // namespace shoal::test
