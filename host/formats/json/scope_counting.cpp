// Counts the terms of nested ranges before any is made, so that too many are refused at once.
#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/scope.hpp"

namespace shoal {
namespace {

constexpr double most_terms = 5e6;

bool holds_any(const Syntax& syntax, const auto& is_wanted) {
  return is_wanted(syntax) ||
         std::ranges::any_of(syntax.operands, [&](const Syntax& operand) { return holds_any(operand, is_wanted); });
}

bool has_sum(const Syntax& syntax) {
  return holds_any(syntax, [](const Syntax& part) { return part.kind == Syntax::Kind::sum; });
}

bool reads(const Syntax& syntax, const std::string& variable) {
  return holds_any(syntax,
                   [&](const Syntax& part) { return part.kind == Syntax::Kind::name && part.name == variable; });
}

/// Whether the variable may change how many terms its sums have.
bool sums_read(const Syntax& syntax, const std::string& variable) {
  return holds_any(syntax, [&](const Syntax& part) {
    return part.kind == Syntax::Kind::sum && (reads(part.operands[0], variable) || reads(part.operands[1], variable));
  });
}

/// The operands that are looked at whatever their values are.
std::span<const Syntax> sure_operands(const Syntax& syntax) {
  const auto may_decide = [](Op op) { return op == Op::logical_and || op == Op::logical_or; };
  if (syntax.kind == Syntax::Kind::total || syntax.kind == Syntax::Kind::initial) return {};
  const bool is_lazy = syntax.kind == Syntax::Kind::choice || std::ranges::any_of(syntax.ops, may_decide);
  return std::span(syntax.operands).first(is_lazy ? 1 : syntax.operands.size());
}

}  // namespace

void Scope::count_expansion(const Syntax& where, long first, long last) {
  expanded_ += std::max(0.0, static_cast<double>(last - first + 1));
  check_room(where, 0);
}

void Scope::check_room(const Syntax& where, double terms) const {
  if (expanded_ + terms > most_terms)
    where.reject(fmt::format("the model's families and sums expand to too many terms; the limit is {}", most_terms));
}

double Scope::terms_over(const std::string& variable, const Syntax& from, const Syntax& to, Bindings bindings,
                         Reading reading, bool differ, const std::function<double(const Bindings&)>& terms_of_one) {
  const long first = whole_constant(from, bindings, reading, "the start of a range");
  const long last = whole_constant(to, bindings, reading, "the end of a range");
  if (first > last) return 0;
  const auto count = static_cast<double>(last - first + 1);
  bindings.push_back({variable, first});
  if (!differ) return count * (1 + terms_of_one(bindings));
  double terms = count;
  for (; bindings.back().value <= last && terms <= most_terms; ++bindings.back().value) terms += terms_of_one(bindings);
  return terms;
}

double Scope::terms_in(const Syntax& formula, const Bindings& bindings, Reading reading) {
  if (formula.kind == Syntax::Kind::sum) {
    const Syntax& body = formula.operands[2];
    return terms_over(formula.name, formula.operands[0], formula.operands[1], bindings, reading,
                      sums_read(body, formula.name),
                      [&](const Bindings& inner) { return terms_in(body, inner, reading); });
  }
  double terms = 0;
  for (const Syntax& operand : sure_operands(formula)) terms += terms_in(operand, bindings, reading);
  return terms;
}

double Scope::terms_of_copies(std::span<const Range> ranges, const Bindings& outer, Reading reading,
                              std::span<const Syntax> formulas, const Syntax* filter) {
  const bool has_sums = std::ranges::any_of(formulas, has_sum);
  if (ranges.empty()) {
    double terms = 0;
    if (!has_sums || (filter != nullptr && constant(*filter, outer, reading, "\"where\"") == 0)) return terms;
    for (const Syntax& formula : formulas) terms += terms_in(formula, outer, reading);
    return terms;
  }
  const Range& range = ranges.front();
  const std::span inner = ranges.subspan(1);
  const std::string& variable = range.variable;
  const bool differ =
      (has_sums && filter != nullptr && reads(*filter, variable)) ||
      std::ranges::any_of(formulas, [&](const Syntax& formula) { return sums_read(formula, variable); }) ||
      std::ranges::any_of(inner, [&](const Range& r) { return reads(r.first, variable) || reads(r.last, variable); });
  return terms_over(variable, range.first, range.last, outer, reading, differ,
                    [&](const Bindings& own) { return terms_of_copies(inner, own, reading, formulas, filter); });
}

void Scope::foresee_copies(std::span<const Range> ranges, Reading reading, std::span<const Syntax> formulas,
                           const Syntax* filter) {
  if (ranges.empty() || ranges.back().variable.empty()) return;
  check_room(ranges.front().first, terms_of_copies(ranges, {}, reading, formulas, filter));
}

void Scope::foresee_sum(const Syntax& sum, const Bindings& bindings, Reading reading) {
  if (has_sum(sum.operands[2])) check_room(sum, terms_in(sum, bindings, reading));
}

void Scope::foresee_members(const std::deque<Member>& members) {
  double terms = 0;
  for (const Member& member : members) {
    if (!has_sum(*member.formula) || member.resolved != decltype(member.resolved){}) continue;
    terms += terms_in(*member.formula, member.bindings, Reading::initial);
    check_room(*member.formula, terms);
  }
}

}  // namespace shoal
