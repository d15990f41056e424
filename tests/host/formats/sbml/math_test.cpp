#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "tests/host/formats/sbml/writing.hpp"

namespace shoal::test {
namespace {

/// As the kernels compute it, with X = 3 and h = 1 / 2, which are no constants.
double value_of(const std::string& formula, const std::string& more = "") {
  const Sbml sbml{.species = species("X", 3),
                  .parameters = parameter("f", 0) + parameter("h", 0.5),
                  .events = SbmlEvent{.when = "time > 5", .set = {{"h", "0"}}}.text(),
                  .more = assignment_rule("f", formula) + more};
  return run(sbml.model(), {1}, 1).at("f").mean;
}

std::string functions(const std::vector<std::string>& lambdas) {
  std::string list;
  for (std::size_t k = 0; k < lambdas.size(); ++k)
    list += fmt::format(R"(<functionDefinition id="g{}">{{{}}}</functionDefinition>)", k, lambdas[k]);
  return "<listOfFunctionDefinitions>" + list + "</listOfFunctionDefinitions>";
}

}  // namespace

TEST_CASE("each of MathML's functions has its value") {
  using namespace std;
  const vector<pair<string, double>> cases{
      {"sin(h) + 2 * cos(h) + 4 * tan(h)", sin(0.5) + (2 * cos(0.5)) + (4 * tan(0.5))},
      {"csc(h) + 2 * sec(h) + 4 * cot(h)", (1 / sin(0.5)) + (2 / cos(0.5)) + (4 / tan(0.5))},
      {"sinh(h) + 2 * cosh(h) + 4 * tanh(h)", sinh(0.5) + (2 * cosh(0.5)) + (4 * tanh(0.5))},
      {"csch(h) + 2 * sech(h) + 4 * coth(h)", (1 / sinh(0.5)) + (2 / cosh(0.5)) + (4 / tanh(0.5))},
      {"arcsin(h) + 3 * arccos(h) + 9 * arctan(2 * h)", numbers::pi * ((1.0 / 6) + 1 + 2.25)},
      {"arccsc(1 / h) + 3 * arcsec(1 / h) + 9 * arccot(-2 * h)", numbers::pi * ((1.0 / 6) + 1 - 2.25)},
      {"arcsinh(-X) + 2 * arccosh(X) + 4 * arctanh(h)", asinh(-3) + (2 * acosh(3)) + (2 * log(3))},
      {"arccsch(X) + 2 * arcsech(h) + 4 * arccoth(X)", asinh(1.0 / 3) + (2 * acosh(2)) + (2 * log(2))},
      {"factorial(X + 2) + factorial(ceil(h))", 121},
      {"ln(X) + exp(h) + abs(-X) + floor(-h)", log(3) + exp(0.5) + 2},
      {"log10(200 * h) + log(2, X + 5)", 5},
      {"sqrt(X + 1) + root(X, 27)", 5},
      {"quotient(-7, X) + 10 * rem(-7, X) + 100 * rem(7, -X)", 88},
      {"min(X, h, 2) + max(X) + max(h, 1)", 4.5},
      {"piecewise(1, X < 3, 2, X <= 3, 4) + piecewise(8, X != 3, 16)", 18},
      {"lt(h, 1, X) + 2 * geq(X, 3, 4) + 4 * eq(X, 3, 3) + 8 * gt(X, h)", 13},
      {"xor(X > 1, h > 0, true) + 2 * xor(X > 1, h > 0) + 4 * implies(X > 5, false) + 8 * !(X > 5 || h > 1)", 13},
      {"pi + exponentiale + avogadro / 1e23", numbers::pi + numbers::e + 6.02214179},
      {"plus() + times() + and() + or() + (1/4) + (3e-1 == 0.3) + (X < INF)", 4.25},
      {"X - (h - 1) - X / (h / 2) / (2 * X)", 1.5},
      {"(-X)^2 - X^2 + -X^2 + (X^2)^h + 2^(-X) + 2^(X^2) - -X", 509.125}};
  for (const auto& [formula, exact] : cases) {
    CAPTURE(formula);
    check_close(value_of(formula), exact, 1e-13);
  }
  CHECK(isnan(value_of("piecewise(1, X > 5)")));
}

TEST_CASE("a function's arguments are its own, whatever they are called") {
  CHECK(value_of("g1(h, X)", functions({"lambda(X, h, X - h)", "lambda(X, h, 2 * g0(h + 1, X))"})) == 7);
  check_throws([] { value_of("g0(1, 2)", functions({"lambda(x, x)"})); }, {"'g0' takes 1 argument, not 2"});
  check_throws([] { value_of("g0(1)", functions({"lambda(x, g0(x))"})); }, {"cycle"});
}

TEST_CASE("a long sum is read, and an explosion of functions is refused") {
  std::string sum = "X";
  for (int k = 1; k < 3000; ++k) sum += "+X";
  CHECK(value_of(sum) == 9000);
  std::vector<std::string> doubling{"lambda(x, x + x)"};
  for (int k = 0; k < 40; ++k) doubling.push_back(fmt::format("lambda(x, g{0}(x) * g{0}(x))", k));
  check_throws([&] { value_of("g40(X)", functions(doubling)); }, {"the limit is"});
}

}  // namespace shoal::test
