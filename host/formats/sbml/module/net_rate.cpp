#include "host/formats/sbml/module/net_rate.hpp"

#include <algorithm>

namespace shoal::sbml {
namespace {

using Part = std::optional<Formula>;

Part added(const Part& a, const Part& b) {
  if (a && b) return *a + *b;
  return a ? a : b;
}

Part combined(const Part& a, const std::string& op, const Part& b) {
  return a && b ? Part(join(*a, op, *b)) : std::nullopt;
}
bool has_both(const Directions& parts) { return parts.forward && parts.backward; }
bool is_one_of(const std::string& head, const std::set<std::string>& heads) { return heads.contains(head); }

/// The X - 1 of X * (X - 1), which is no difference of rates.
bool counts_pairs(const Formula& factor, const Formula& product) {
  return product.head == "*" && factor.head == "-" && factor.arguments.size() == 2 && factor.arguments[1].is_number() &&
         std::ranges::count(product.arguments, factor.arguments[0]) > 0;
}

std::optional<Directions> product_of(const std::string& op, const std::vector<Directions>& factors) {
  if (std::ranges::count_if(factors, has_both) > 1 || (op == "/" && has_both(factors[1]))) return std::nullopt;
  Directions result = factors.front();
  for (std::size_t k = 1; k < factors.size(); ++k) {
    const auto& [plus, minus] = factors[k];
    result = {.forward = added(combined(result.forward, op, plus), combined(result.backward, op, minus)),
              .backward = added(combined(result.forward, op, minus), combined(result.backward, op, plus))};
  }
  return result;
}

Directions sum_of(const std::string& op, std::vector<Directions> terms) {
  if (op == "-") std::swap(terms.back().forward, terms.back().backward);
  Directions result;
  for (const auto& [plus, minus] : terms) result = {added(result.forward, plus), added(result.backward, minus)};
  return result;
}

Part choice(const Formula& condition, const Part& yes, const Part& no) {
  return yes || no ? Part(call("if", {condition, yes.value_or(number(0)), no.value_or(number(0))})) : std::nullopt;
}

std::optional<Directions> by_sign(const Formula& f, const std::set<std::string>& species) {
  const bool is_arithmetic = is_one_of(f.head, {"+", "-", "*", "/", "if"});
  if (f.head == "0") return Directions{};
  if (f.arguments.empty() || (!is_arithmetic && !f.reads_any(species)) ||
      is_one_of(f.head,
                {"exp", "abs", "sqrt", "cosh", "factorial", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "!"})) {
    return Directions{.forward = f};
  }
  std::vector<Directions> parts;
  for (std::size_t k = f.head == "if" ? 1 : 0; k < (f.head == "^" ? 1 : f.arguments.size()); ++k) {
    const Formula& argument = f.arguments[k];
    const auto part = counts_pairs(argument, f) ? Directions{.forward = argument} : by_sign(argument, species);
    if (!part) return std::nullopt;
    parts.push_back(*part);
  }
  if (f.head == "+" || f.head == "-") return sum_of(f.head, std::move(parts));
  if (f.head == "*" || f.head == "/") return product_of(f.head, parts);
  if (f.head == "if") {
    return Directions{choice(f.arguments[0], parts[0].forward, parts[1].forward),
                      choice(f.arguments[0], parts[0].backward, parts[1].backward)};
  }
  const bool keeps_sign = is_one_of(f.head, {"^", "min", "max", "floor", "ceil", "tanh", "atan", "sinh", "asinh"});
  if (keeps_sign && std::ranges::none_of(parts, [](const Directions& part) { return part.backward.has_value(); }))
    return Directions{.forward = f};
  return std::nullopt;
}

bool vanishes_without(const Formula& f, const std::string& species) {
  const auto vanishes = [&](const Formula& argument) { return vanishes_without(argument, species); };
  if (f.arguments.empty()) return f.head == species || f.head == "0";
  if (f.head == "*" || f.head == "min") return std::ranges::any_of(f.arguments, vanishes);
  if (f.head == "+") return std::ranges::all_of(f.arguments, vanishes);
  if (f.head == "if") return vanishes(f.arguments[1]) && vanishes(f.arguments[2]);
  return is_one_of(f.head, {"/", "^", "sqrt", "abs", "tanh"}) && vanishes(f.arguments[0]);
}

bool has_pole_without(const Formula& f, const std::string& species) {
  return (f.head == "/" && vanishes_without(f.arguments[1], species)) ||
         std::ranges::any_of(f.arguments, [&](const Formula& argument) { return has_pole_without(argument, species); });
}

bool is_rate_of(const Part& rate, const std::set<std::string>& taken, const std::set<std::string>& given) {
  return !rate || (std::ranges::all_of(taken, [&](const std::string& s) { return vanishes_without(*rate, s); }) &&
                   std::ranges::none_of(given, [&](const std::string& s) {
                     return !taken.contains(s) && (vanishes_without(*rate, s) || has_pole_without(*rate, s));
                   }));
}

}  // namespace

std::optional<Directions> directions_of(const Formula& law, const Participants& participants) {
  std::optional<Directions> parts = by_sign(law, participants.species);
  if (!parts || !parts->backward) return parts;
  const bool fit = is_rate_of(parts->forward, participants.reactants, participants.products) &&
                   is_rate_of(parts->backward, participants.products, participants.reactants);
  return fit ? parts : std::nullopt;
}

}  // namespace shoal::sbml
