// Solutions over time, against closed forms.
#include <cmath>
#include <numbers>

#include "tests/host/analysis/meanfield/fields.hpp"

namespace shoal::test {
namespace {

Model with_events(const std::vector<std::string>& reactions, const std::string& events,
                  const std::string& start = "0") {
  return network(R"("X": )" + start + R"(, "Y": 0)", reactions,
                 R"("parameters": {"k": 1, "next": 1}, "events": [)" + events + "]");
}

}  // namespace

TEST_CASE("Robertson's stiff reactions have their published values") {
  // Hairer and Wanner's test set.
  const Solved result = over({40, 1e11}, network(R"("A": 1, "B": 0, "C": 0)",
                                                 {"A -> B : 0.04", "B -> C @ 3e7 * B^2", "B + C -> A + C : 1e4"}));
  check_close(result.mean("A", 0), 0.7158270687, 1e-8);
  check_close(result.mean("B", 0), 9.185534765e-6, 1e-8);
  check_close(result.mean("A"), 2.083340149701255e-8, 1e-6);
  check_close(result.mean("B"), 8.333360770334713e-14, 1e-4);
  CHECK(result.doubts().empty());
}

TEST_CASE("stiff corrections reach their steady values") {
  const Model model = network(R"("A": 100, "D": 0, "C": 0)", {"2 A -> D : 1e4", "D -> 2 A : 1e6", "D -> C : 1",
                                                              "C -> 2 A : 2", "A + C -> A + D : 0.05"});
  const Solved late = over({100}, model, 2);
  const Solved limit = steady(model, 2);
  for (const char* name : {"A", "C"}) {
    for (int order = 0; order <= 2; ++order) check_close(late.term(order, name), limit.term(order, name), 1e-6);
    check_close(late.variance(name), limit.variance(name), 1e-6);
  }
}

TEST_CASE("a species keeps its digits through a deep trough") {
  // X + Y - ln X - ln Y is constant, and X falls to 1e-16.
  const Solved result =
      over(even_times(120, 61), network(R"("X": 40, "Y": 1)", {"X -> 2 X : 1", "X + Y -> 2 Y : 1", "Y -> 0 : 1"},
                                        R"-("observables": {"H": "X + Y - log(X) - log(Y)"})-"));
  for (int k = 0; k < 61; ++k) check_close(result.mean("H", k), 41 - std::log(40), 1e-6);
}

TEST_CASE("rates may vary, switch and pulse in time") {
  const auto made = [](const std::string& rate, double until) {
    return over({until}, network(R"("X": 0)", {"0 -> X @ " + rate}), 1);
  };
  check_close(made("1 + sin(t)", 100).mean("X"), 101 - std::cos(100), 1e-8);
  check_close(made("if(t > 700 && t < 700.001, 1000, 0)", 1000).mean("X"), 1, 1e-8);
  check_close(made("mod(t, 1) < 0.25", 40.1).mean("X"), 10.1, 1e-9);
  check_close(made("max(0, 1 - 100 * abs(t - 333))", 1000).mean("X"), 0.01, 1e-7);
  const Solved pulse = made("1 + exp(-(100 * (t - 617))^2)", 1000);
  check_close(pulse.mean("X") - 1000, std::sqrt(std::numbers::pi) / 100, 1e-5);
  check_close(pulse.variance("X"), pulse.mean("X"), 1e-8);
}

TEST_CASE("events fire at their times, and an output there comes after them") {
  const Solved doses =
      over({0, 0.3, 0.35}, with_events({"X -> 0 : 1"}, R"({"when": "mod(t, 0.1) == 0", "set": {"X": "X + 1"}})"));
  const double after_four = 1 + std::exp(-0.1) + std::exp(-0.2) + std::exp(-0.3);
  CHECK(doses.mean("X", 0) == 1);
  check_close(doses.mean("X", 1), after_four, 1e-9);
  check_close(doses.mean("X", 2), after_four * std::exp(-0.05), 1e-9);
  const Solved doubling =
      over({10}, with_events({"0 -> X : k"}, R"({"when": "t >= next", "set": {"next": "2 * next", "k": "k + 1"}})"));
  check_close(doubling.mean("X"), 1 + 2 + 6 + 16 + 10, 1e-9);
}

TEST_CASE("events fire where the state meets their conditions") {
  const Solved halved =
      over({10}, with_events({"X -> 2 X : 1"}, R"({"when": "X >= 2", "set": {"X": "X / 2", "Y": "Y + 1"}})", "1"));
  CHECK(halved.mean("Y") == 14);
  check_close(halved.mean("X"), std::exp(10) / 16384, 1e-8);
  const Solved window =
      over({1000}, with_events({"0 -> X : 1"}, R"({"when": "X > 400 && X < 400.001", "set": {"Y": "t"}})"));
  check_close(window.mean("Y"), 400, 1e-9);
  check_contains(over({1}, with_events({"0 -> X : 1"}, R"({"when": "X == 5", "set": {"X": 0}})")).doubts(),
                 {"events[0]", "equality"});
}

TEST_CASE("the moments pass through an event that is linear, and others are refused") {
  const std::vector<std::string> birth{"0 -> X : 10"};
  const Solved moved = over({3}, with_events(birth, R"({"when": "t >= 2", "set": {"Y": "3 * X + 1", "X": 0}})"), 2);
  check_close(moved.mean("Y"), 61, 1e-9);
  check_close(moved.variance("Y"), 180, 1e-9);
  check_close(moved.variance("X"), 10, 1e-9);
  check_throws([&] { over({3}, with_events(birth, R"({"when": "X > 5", "set": {"X": 0}})"), 1); },
               {"events[0]", "random time"});
  check_throws([&] { over({3}, with_events(birth, R"({"when": "t > 1", "set": {"X": "X^2"}})"), 1); },
               {"events[0]", "not a linear"});
  check_throws([&] { over({3}, with_events(birth, R"({"when": "t > 1", "set": {"k": "X"}})"), 1); },
               {"events[0]", "random value"});
}

TEST_CASE("a course that cannot be followed ends with its cause") {
  const auto fails = [](const std::string& start, const std::vector<std::string>& reactions,
                        const std::vector<std::string>& pieces, int order = 0) {
    check_throws<ComputationError>([&] { over({5}, network(R"("X": )" + start, reactions), order); }, pieces);
  };
  fails("1", {"2 X -> 3 X : 2"}, {"grows without bound", "t = 0.99999"});
  fails("1", {"0 -> X @ X^5"}, {"grows without bound", "t = 0.2"});
  fails("0", {"0 -> X @ X / X"}, {"reactions[0]", "NaN", "t = 0"});
  fails("0", {"0 -> X @ sqrt(2 - t)"}, {"reactions[0]", "NaN", "t = 2"});
  fails("1", {"0 -> X : 1", "X -> 0 @ 2 * (X > 0)"}, {"reactions[1]", "not smooth", "both sides"});
  fails("1", {"X -> 0 @ 1"}, {"reactions[0]", "'X' below 0"}, 1);
  check_throws<ComputationError>(
      [&] {
        over({5},
             with_events(
                 {}, R"({"when": "t >= 2 - k", "set": {"k": "k / 2"}}, {"when": "k < 1e-3", "set": {"X": "0 / 0"}})"));
      },
      {"events[1]", "finite"});
}

TEST_CASE("a course that leaves the assumptions is warned of") {
  const auto doubts = [](const std::string& start, const std::vector<std::string>& reactions, int order,
                         const std::string& more = "") {
    return over({1, 5}, network(R"("X": )" + start, reactions, more), order).doubts();
  };
  check_contains(doubts("1", {"X -> 0 @ 1"}, 0), {"reactions[0]", "below 0"});
  check_contains(doubts("9", {"0 -> X @ 5 - X"}, 0), {"reactions[0]", "negative"});
  check_contains(doubts("1e8", {"0 -> X @ min(X, 2e8)"}, 1), {"reactions[0]", "not smooth"});
  check_contains(doubts("30", {"0 -> X : 9", "X -> 0 @ 10"}, 1), {"reactions[1]", "not smooth"});
  check_contains(doubts("0", {"0 -> X : 9"}, 1, R"("observables": {"many": "X > 50"})"), {"'many'", "not smooth"});
  check_contains(doubts("0", {"0 -> X : 9"}, 0, R"-("observables": {"root": "sqrt(20 - X)"})-"),
                 {"root", "NaN", "t = 5"});
  check_contains(over({40}, from_config("lotka-volterra"), 1).doubts(), {"correction is larger than the value"});
  // The squared coefficient of variation tends to 3 over the initial count.
  check_contains(doubts("5", {"X -> 2 X : 2", "X -> 0 : 1"}, 1), {"extinguish 'X'"});
  CHECK(doubts("7", {"X -> 2 X : 2", "X -> 0 : 1"}, 1).empty());
  CHECK(doubts("5", {"X -> 2 X : 1", "X -> 0 : 2"}, 1).empty());
  CHECK(doubts("1000", {"0 -> X @ max(X, 10)", "X -> 0 @ X^0.5"}, 2).empty());
  CHECK(over({5}, network(R"("X": 1)", {"X -> 0 @ sqrt(X)"})).mean("X") < 1e-9);
}

TEST_CASE("joining the shortest queue has a mean field, or a message that says where it fails") {
  // The arrivals go to X, to Y or half to each, so that the flow slides along X = Y.
  const Model model = network(
      R"("X": 50, "Y": 0)",
      {"0 -> X @ 150 * (X < Y) + 75 * (X == Y)", "0 -> Y @ 150 * (Y < X) + 75 * (X == Y)", "X -> 0 : 1", "Y -> 0 : 2"});
  check_close(over({0.1}, model).mean("Y"), -75 * std::expm1(-0.2), 1e-6);
  check_throws<ComputationError>([&] { over({5}, model); }, {"'0 -> ", "t = 0.3", "X = 3"});
}

}  // namespace shoal::test
