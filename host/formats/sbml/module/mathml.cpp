#include "host/formats/sbml/module/mathml.hpp"

#include <fmt/format.h>

#include <charconv>
#include <map>
#include <numbers>

#include "host/support/not_a_number.hpp"

namespace shoal::sbml {
namespace {

using Arguments = std::vector<Formula>;

/// A function of one argument: sec(x) is 1 / cos(x), and arcsec(x) is acos(1 / x).
struct Unary {
  const char* name;
  enum class Reciprocal : unsigned char { of_nothing, of_result, of_argument } reciprocal = Reciprocal::of_nothing;
};

std::optional<Formula> unary(lib::ASTNodeType_t type, const Formula& x) {
  using enum Unary::Reciprocal;
  static const std::map<lib::ASTNodeType_t, Unary> functions{{AST_MINUS, {"-"}},
                                                             {AST_LOGICAL_NOT, {"!"}},
                                                             {AST_FUNCTION_ABS, {"abs"}},
                                                             {AST_FUNCTION_EXP, {"exp"}},
                                                             {AST_FUNCTION_LN, {"log"}},
                                                             {AST_FUNCTION_FLOOR, {"floor"}},
                                                             {AST_FUNCTION_CEILING, {"ceil"}},
                                                             {AST_FUNCTION_FACTORIAL, {"factorial"}},
                                                             {AST_FUNCTION_ROOT, {"sqrt"}},
                                                             {AST_FUNCTION_SIN, {"sin"}},
                                                             {AST_FUNCTION_COS, {"cos"}},
                                                             {AST_FUNCTION_TAN, {"tan"}},
                                                             {AST_FUNCTION_SINH, {"sinh"}},
                                                             {AST_FUNCTION_COSH, {"cosh"}},
                                                             {AST_FUNCTION_TANH, {"tanh"}},
                                                             {AST_FUNCTION_ARCSIN, {"asin"}},
                                                             {AST_FUNCTION_ARCCOS, {"acos"}},
                                                             {AST_FUNCTION_ARCTAN, {"atan"}},
                                                             {AST_FUNCTION_ARCSINH, {"asinh"}},
                                                             {AST_FUNCTION_ARCCOSH, {"acosh"}},
                                                             {AST_FUNCTION_ARCTANH, {"atanh"}},
                                                             {AST_FUNCTION_CSC, {"sin", of_result}},
                                                             {AST_FUNCTION_SEC, {"cos", of_result}},
                                                             {AST_FUNCTION_COT, {"tan", of_result}},
                                                             {AST_FUNCTION_CSCH, {"sinh", of_result}},
                                                             {AST_FUNCTION_SECH, {"cosh", of_result}},
                                                             {AST_FUNCTION_COTH, {"tanh", of_result}},
                                                             {AST_FUNCTION_ARCCSC, {"asin", of_argument}},
                                                             {AST_FUNCTION_ARCSEC, {"acos", of_argument}},
                                                             {AST_FUNCTION_ARCCOT, {"atan", of_argument}},
                                                             {AST_FUNCTION_ARCCSCH, {"asinh", of_argument}},
                                                             {AST_FUNCTION_ARCSECH, {"acosh", of_argument}},
                                                             {AST_FUNCTION_ARCCOTH, {"atanh", of_argument}}};
  const auto found = functions.find(type);
  if (found == functions.end()) return std::nullopt;
  const auto [name, reciprocal] = found->second;
  const Formula result = call(name, {reciprocal == of_argument ? number(1) / x : x});
  return reciprocal == of_result ? number(1) / result : result;
}

/// The remainder of a / b with the sign of a, as MathML has it.
Formula remainder(const Formula& a, const Formula& b) {
  const Formula size = call("mod", {call("abs", {a}), call("abs", {b})});
  return call("if", {join(a, "<", number(0)), -size, size});
}

std::optional<Formula> binary(lib::ASTNodeType_t type, const Formula& a, const Formula& b) {
  switch (type) {
    case AST_MINUS: return a - b;
    case AST_DIVIDE: return a / b;
    case AST_POWER:
    case AST_FUNCTION_POWER: return join(a, "^", b);
    case AST_FUNCTION_ROOT: return a.head == "2" ? call("sqrt", {b}) : join(b, "^", number(1) / a);
    case AST_FUNCTION_LOG: return call("log", {b}) / call("log", {a});
    case AST_FUNCTION_REM: return remainder(a, b);
    case AST_FUNCTION_QUOTIENT: return call("round", {(a - remainder(a, b)) / b});
    case AST_RELATIONAL_NEQ: return join(a, "!=", b);
    case AST_LOGICAL_IMPLIES: return join(call("!", {a}), "||", b);
    default: return std::nullopt;
  }
}

Formula folded(Arguments arguments, const std::string& op, double if_none) {
  if (arguments.empty()) return number(if_none);
  Formula result = std::move(arguments.front());
  for (std::size_t k = 1; k < arguments.size(); ++k) result = join(std::move(result), op, std::move(arguments[k]));
  return result;
}

/// a < b < c.
std::optional<Formula> compared(const Arguments& arguments, const std::string& op) {
  if (arguments.size() < 2) return std::nullopt;
  Arguments links;
  for (std::size_t k = 1; k < arguments.size(); ++k) links.push_back(join(arguments[k - 1], op, arguments[k]));
  return folded(std::move(links), "&&", 1);
}

Formula odd_number_hold(const Arguments& arguments) {
  Formula result = number(0);
  for (const Formula& argument : arguments) result = std::move(result) + join(argument, "!=", number(0));
  return call("mod", {result, number(2)});
}

/// Value, condition, value, condition, and perhaps a last value. Where none applies it is undefined.
Formula piecewise(Arguments arguments) {
  Formula result = arguments.size() % 2 == 1 ? arguments.back() : number(not_a_number);
  for (std::size_t piece = arguments.size() / 2; piece-- > 0;)
    result = call("if", {std::move(arguments[(2 * piece) + 1]), std::move(arguments[2 * piece]), std::move(result)});
  return result;
}

std::optional<Formula> extreme(Arguments arguments, const std::string& name) {
  if (arguments.empty()) return std::nullopt;
  return arguments.size() == 1 ? arguments.front() : call(name, std::move(arguments));
}

/// libSBML would multiply, and so make 3e-1 differ from 0.3.
double scientific(const lib::ASTNode& node) {
  const std::string text = fmt::format("{}e{}", node.getMantissa(), node.getExponent());
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && *end == '\0' ? value : node.getReal();
}

}  // namespace

std::optional<Formula> translate_builtin(const lib::ASTNode& node, std::vector<Formula> arguments) {
  switch (node.getType()) {
    case AST_INTEGER: return number(static_cast<double>(node.getInteger()));
    case AST_RATIONAL:
      return number(static_cast<double>(node.getNumerator())) / number(static_cast<double>(node.getDenominator()));
    case AST_REAL:
    case AST_NAME_AVOGADRO: return number(node.getReal());
    case AST_REAL_E: return number(scientific(node));
    case AST_CONSTANT_E: return call("exp", {number(1)});
    case AST_CONSTANT_PI: return number(std::numbers::pi);
    case AST_CONSTANT_TRUE: return number(1);
    case AST_CONSTANT_FALSE: return number(0);
    case AST_PLUS: return folded(std::move(arguments), "+", 0);
    case AST_TIMES: return folded(std::move(arguments), "*", 1);
    case AST_LOGICAL_AND: return folded(std::move(arguments), "&&", 1);
    case AST_LOGICAL_OR: return folded(std::move(arguments), "||", 0);
    case AST_LOGICAL_XOR: return odd_number_hold(arguments);
    case AST_RELATIONAL_EQ: return compared(arguments, "==");
    case AST_RELATIONAL_LT: return compared(arguments, "<");
    case AST_RELATIONAL_LEQ: return compared(arguments, "<=");
    case AST_RELATIONAL_GT: return compared(arguments, ">");
    case AST_RELATIONAL_GEQ: return compared(arguments, ">=");
    case AST_FUNCTION_PIECEWISE: return piecewise(std::move(arguments));
    case AST_FUNCTION_MIN: return extreme(std::move(arguments), "min");
    case AST_FUNCTION_MAX: return extreme(std::move(arguments), "max");
    default: break;
  }
  if (node.getType() == AST_FUNCTION_LOG && arguments.size() == 1) arguments.insert(arguments.begin(), number(10));
  if (arguments.size() == 1) return unary(node.getType(), arguments[0]);
  return arguments.size() == 2 ? binary(node.getType(), arguments[0], arguments[1]) : std::nullopt;
}

}  // namespace shoal::sbml
