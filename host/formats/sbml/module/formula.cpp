#include "host/formats/sbml/module/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace shoal::sbml {
namespace {

enum Binding : unsigned char { disjunction, conjunction, comparison, sum, product, sign, power, atom };

Binding binding_of(const Formula& formula) {
  static const std::map<std::string, Binding> operators{
      {"||", disjunction}, {"&&", conjunction}, {"<", comparison},  {"<=", comparison}, {">", comparison},
      {">=", comparison},  {"==", comparison},  {"!=", comparison}, {"+", sum},         {"-", sum},
      {"*", product},      {"/", product},      {"^", power}};
  const auto found = operators.find(formula.head);
  if (formula.arguments.size() == 1 && (formula.head == "-" || formula.head == "!")) return sign;
  return found == operators.end() ? atom : found->second;
}

void write(const Formula& formula, int least_binding, std::string& text) {
  const Binding binding = binding_of(formula);
  const bool is_call = binding == atom && !formula.arguments.empty();
  const bool is_bracketed = is_call || binding < least_binding;
  if (binding == atom) text += formula.head;
  if (is_bracketed) text += '(';
  if (binding == sign) text += formula.head;
  const std::string spaced = binding == power ? "^" : " " + formula.head + " ";
  for (const Formula& argument : formula.arguments) {
    const bool is_first = &argument == formula.arguments.data();
    if (!is_first) text += is_call ? ", " : spaced;
    const bool chains = is_first && binding != comparison && binding < sign;
    write(argument, is_call ? 0 : binding + (chains ? 0 : 1), text);
  }
  if (is_bracketed) text += ')';
}

}  // namespace

bool Formula::is_number() const { return head.front() >= '0' && head.front() <= '9'; }

std::string Formula::text() const {
  std::string text;
  write(*this, 0, text);
  return text;
}

bool Formula::reads_any(const std::set<std::string>& names) const {
  if (arguments.empty()) return names.contains(head);
  return std::ranges::any_of(arguments, [&](const Formula& argument) { return argument.reads_any(names); });
}

Formula number(double value) {
  if (value < 0) return -number(-value);
  if (!std::isfinite(value)) return number(std::isnan(value) ? 0 : 1) / number(0);
  return {fmt::format("{}", value + 0.0)};
}

Formula call(std::string head, std::vector<Formula> arguments) {
  Formula result{.head = std::move(head), .arguments = std::move(arguments)};
  for (const Formula& argument : result.arguments) result.size += argument.size;
  return result;
}

Formula join(Formula left, const std::string& op, Formula right) {
  if ((op == "*" || op == "/") && right.head == "1") return left;
  if (op == "*" && left.head == "1") return right;
  if (left.head != op || (op != "+" && op != "*")) {
    Formula outer{.head = op, .size = 1 + left.size};
    outer.arguments.push_back(std::move(left));
    left = std::move(outer);
  }
  left.size += right.size;
  left.arguments.push_back(std::move(right));
  return left;
}

Formula operator-(Formula a) { return call("-", {std::move(a)}); }

}  // namespace shoal::sbml
