#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/model/expression/derivative.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/interval.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

Model with_formula(const std::string& formula) {
  return network(R"("X": 3, "Y": 5)", {},
                 R"("parameters": {"w": [[1, 2], [3, 4]], "γ": 2}, "observables": {"f": ")" + formula + "\"}");
}

double value_of(const std::string& formula) {
  const Model model = with_formula(formula);
  return model.graph[model.observables[0].node].value;
}

/// Evaluates a bound, which reads both ends of the window.
double over_window(const Graph& graph, NodeId root, double from, double to) {
  std::map<NodeId, double> values;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    double value = node.value;
    if (node.kind == Node::Kind::time) value = from;
    if (node.kind == Node::Kind::window_end) value = to;
    if (node.kind == Node::Kind::operation)
      value = compute(node.op, values[node.operand[0]], values[node.operand[1]], values[node.operand[2]]);
    values[id] = value;
  }
  return values[root];
}

}  // namespace

TEST_CASE("expressions follow the rules of mathematics") {
  const std::vector<std::pair<std::string, double>> cases{{"-2^2", -4},
                                                          {"2^3^2", 512},
                                                          {"2^-1", 0.5},
                                                          {"1/2", 0.5},
                                                          {"8/4/2", 1},
                                                          {"1-2-3", -4},
                                                          {"1+2*3", 7},
                                                          {"--X", 3},
                                                          {".5 + 1. + 1e1 + 2E-1", 11.7},
                                                          {"X < Y", 1},
                                                          {"X >= Y", 0},
                                                          {"(X != Y) + (X == 3)", 2},
                                                          {"1 || 0 && 0", 1},
                                                          {"!X", 0},
                                                          {"!0 + 1", 2},
                                                          {"X && 7", 1},
                                                          {"if(X > 2, 10, 20)", 10},
                                                          {"min(X, Y, 1)", 1},
                                                          {"max(X, Y)", 5},
                                                          {"mod(-1, 3)", 2},
                                                          {"mod(7.5, 2)", 1.5},
                                                          {"round(2.5) + round(-0.4)", 3},
                                                          {"floor(-1.5) * ceil(1.2)", -4},
                                                          {"abs(-X)", 3},
                                                          {"sqrt(16) + log(exp(2))", 6},
                                                          {"cos(pi) + sin(pi / 2) + tan(0) + tanh(0)", 0},
                                                          {"γ * t + γ", 2},
                                                          {"w[1, 0]", 3},
                                                          {"sum(j in 1..100, j)", 5050},
                                                          {"sum(j in -5..7, j)", 13},
                                                          {"sum(j in 3..2, 1 / 0)", 0},
                                                          {"sum(i in 0..1, j in 0..i, w[i, j])", 8},
                                                          {"sum(i in 0..1, if(i > 0, w[i - 1, 1], 0))", 2},
                                                          {"sum(i in 0..1, i > 0 && w[i - 1, 0] == 1)", 1}};
  for (const auto& sample : cases) {
    CAPTURE(sample.first);
    check_close(value_of(sample.first), sample.second);
  }
}

TEST_CASE("a bad expression is refused with its column, the cause and the remedy") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"1 + ", "column 5: expected a number, a name or '(', but the text ends"},
      {"(1 + 2", "column 7: expected ')'"},
      {"2 X", "column 3: unexpected 'X'; is an operator missing"},
      {"γ * x", "column 5: unknown name 'x'; did you mean 'X'?"},
      {"time", "the time is called 't'"},
      {"X ** 2", "write a power as a^b"},
      {"X = 2", "write == to compare"},
      {"1 − X", "write a plain hyphen"},
      {"1 < X < 5", "comparisons do not chain"},
      {"sqr(2)", "unknown function 'sqr'; did you mean 'sqrt'?"},
      {"exp(1, 2)", "exp takes 1 argument, not 2"},
      {"1e999", "out of range"},
      {"w", "a family with 2 indices"},
      {"X[1]", "takes no index"},
      {"w[2, 0]", "there is no w[2,0]; the family runs from w[0,0] to w[1,1]"},
      {"w[0.5, 0]", "must be a whole number"},
      {"w[X, 0]", "must be fixed from the start"},
      {"if(0, gone, 1)", "unknown name 'gone'"},
      {"sum(j in 1..1e9, j)", "the limit is"},
      {std::string(5000, '(') + "1", "the limit is"}};
  for (const auto& sample : cases)
    check_throws([&] { value_of(sample.first); }, {"m.json:1: observables.f", sample.second});
}

TEST_CASE("functions that are built from others match the C library, also near 0") {
  for (const double x : {-1.0, -0.7, -1e-12, 1e-20, 0.3, 0.999}) {
    const auto at = [&](const std::string& function, double y) { return value_of(fmt::format("{}({})", function, y)); };
    CAPTURE(x);
    check_close(at("asin", x), std::asin(x), 1e-14);
    check_close(at("acos", x), std::acos(x), 1e-14);
    check_close(at("atanh", x / 2), std::atanh(x / 2), 1e-14);
    check_close(at("sinh", 30 * x), std::sinh(30 * x), 1e-14);
    check_close(at("cosh", 30 * x), std::cosh(30 * x), 1e-14);
    check_close(at("asinh", 1e6 * x), std::asinh(1e6 * x), 1e-14);
    check_close(at("acosh", 1 + std::abs(x)), std::acosh(1 + std::abs(x)), 1e-14);
  }
}

TEST_CASE("initial() holds still, and time() is the time even if t is taken") {
  const Model model =
      network(R"("X": 3, "t": 7)", {}, R"j("observables": {"f": "100 * initial(X + time()) + 10 * time() + t"})j");
  CHECK(evaluate(model.graph, model.observables[0].node, std::vector{9.0, 4.0}, 2) == 324);
}

TEST_CASE("a very long sum is no deep recursion") {
  std::string formula = "X";
  for (int k = 1; k < 100'000; ++k) formula += "+X";
  CHECK(value_of(formula) == 300'000);
}

TEST_CASE("derivatives agree with central differences, and are sparse") {
  const std::string formula =
      GENERATE("X * Y - X / Y", "X^Y + X^2.5", "exp(-X) * log(Y) + sqrt(X * Y)",
               "sin(X) * cos(Y) + tan(X) + tanh(Y / X)", "min(X, Y)^2 + max(X, Y)^3 + abs(X - Y)",
               "if(X < Y, X * Y, sqrt(X - Y))", "mod(3 * Y + 0.5, X)", "atan(X * Y) + log1p(X / Y)",
               "asin(X / Y) * acos(1 / X) + sinh(X) / cosh(Y)", "asinh(X - Y) * acosh(X) + atanh(1 / Y)");
  CAPTURE(formula);
  Model model = with_formula(formula);
  const NodeId root = model.observables[0].node;
  const Gradient gradient = Differentiator(model.graph).gradient(root);
  const auto at = [&](double x, double y) { return evaluate(model.graph, root, std::vector{x, y}, 0); };
  check_close(gradient.at(0).node().value, (at(3 + 1e-6, 5) - at(3 - 1e-6, 5)) / 2e-6, 1e-7);
  check_close(gradient.at(1).node().value, (at(3, 5 + 1e-6) - at(3, 5 - 1e-6)) / 2e-6, 1e-7);

  Model stepped = with_formula("X * floor(Y)");
  CHECK(Differentiator(stepped.graph).gradient(stepped.observables[0].node).size() == 1);
}

TEST_CASE("bounds over a window enclose the expression, and close in on it") {
  const std::string formula =
      GENERATE("X * t - t^2", "sin(3 * t) * cos(t)", "(t - 2)^3 + (t - 1)^-2", "abs(t - 2) / (1 + t)", "tan(t)", "t^t",
               "mod(t, 0.7) + mod(5, t + 0.1) + mod(-t, -0.3)", "if(t > 1 && t != 2 || t <= 0.2, exp(t), -t)",
               "if(floor(t) == 2, 1, 0)", "min(t, 2 - t) + max(sqrt(t), log(t + 1)) + round(t) + ceil(t) - tanh(t)",
               "(t - 2) * (t - 2) + 1 / (t - 1.51)",
               "atan(t - 2) + log1p(t) + factorial(floor(t)) + sinh(t - 1) + asinh(t - 2)");
  CAPTURE(formula);
  Model model = with_formula(formula);
  const NodeId root = model.observables[0].node;
  const Interval bounds = LeafBounds::over_window(model.graph).of(root);
  for (int start = 0; start < 40; ++start) {
    const double from = 0.013 + (start * 0.0971);
    for (const double width : {1e-9, 0.05, 0.6, 3.0}) {
      const double low = over_window(model.graph, bounds.low.id, from, from + width);
      const double high = over_window(model.graph, bounds.high.id, from, from + width);
      bool encloses = true;
      for (int k = 0; k <= 20; ++k) {
        const double value = evaluate(model.graph, root, model.initial_state(), from + (width * (k / 20.0)));
        encloses = encloses && low <= value && value <= high;
      }
      CAPTURE(from, width, low, high);
      CHECK(encloses);
      if (width == 1e-9) CHECK(high - low < 1e-5 * (1 + std::abs(high)));
    }
  }
}

}  // namespace shoal::test
