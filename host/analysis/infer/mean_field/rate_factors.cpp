#include "host/analysis/infer/mean_field/rate_factors.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::inference {
namespace {

using Expansion = std::optional<RateSum>;

Expansion times(const Expansion& a, const Expansion& b) {
  constexpr std::size_t most_terms = 10'000;
  if (!a || !b || a->size() * b->size() > most_terms) return std::nullopt;
  RateSum product;
  for (const RateProduct& one : *a) {
    for (const RateProduct& other : *b) product.push_back(one * other);
  }
  return product;
}

Expansion plus(Expansion a, const Expansion& b) {
  if (!a || !b) return std::nullopt;
  a->insert(a->end(), b->begin(), b->end());
  return a;
}

Expansion negated(const Expansion& sum) { return times(sum, RateSum{{.constant = -1}}); }

}  // namespace

RateProduct operator*(RateProduct a, const RateProduct& b) {
  a.constant *= b.constant;
  for (const auto& [chain, factor] : b.factors) {
    const auto [known, is_new] = a.factors.emplace(chain, factor);
    if (!is_new) known->second = {known->second.guard && factor.guard, known->second.value * factor.value};
  }
  return a;
}

Expansion RateFactoriser::operator()(Term rate) {
  Expansion sum = expand(rate);
  const bool subtracts =
      sum && sum->size() > 1 && std::ranges::any_of(*sum, [](const RateProduct& p) { return p.constant < 0; });
  return subtracts ? std::nullopt : sum;
}

Expansion RateFactoriser::expand(Term term) {
  const std::vector<int> chains = chains_read_(term.id);
  if (chains.empty()) return RateSum{{.constant = term.node().value}};
  if (chains.size() == 1) return RateSum{{.factors = {{chains.front(), {term.number(1), term}}}}};
  if (const std::optional<double> value = fixed_value_(term.id)) return RateSum{{.constant = *value}};
  return expand_operation(term);
}

Expansion RateFactoriser::expand_operation(Term term) {
  const Term a = term.operand(0);
  const Term b = term.operand(1);
  switch (term.node().op) {
    case Op::add: return plus(expand(a), expand(b));
    case Op::subtract: return plus(expand(a), negated(expand(b)));
    case Op::negate: return negated(expand(a));
    case Op::multiply: return times(expand(a), expand(b));
    case Op::divide: return times(expand(a), power_of(b, -1));
    case Op::sqrt: return power_of(a, 0.5);
    case Op::power: return b.node().is_constant() ? power_of(a, b.node().value) : std::nullopt;
    case Op::exp: return exponential_of(a);
    case Op::logical_and: return indicator_of(term);
    case Op::select:
      return plus(times(indicator_of(a), expand(b)),
                  term.operand(2).is_number(0) ? RateSum{} : times(indicator_of(!a), expand(term.operand(2))));
    default: return std::nullopt;
  }
}

Expansion RateFactoriser::power_of(Term base, double exponent) {
  Expansion sum = expand(base);
  if (!sum || sum->size() != 1)
    return exponent == 2 || exponent == 3 ? times(sum, exponent == 2 ? sum : times(sum, sum)) : std::nullopt;
  RateProduct& product = sum->front();
  product.constant = std::pow(product.constant, exponent);
  for (auto& [chain, factor] : product.factors) factor = {base.number(1), pow(factor.whole(), exponent)};
  return sum;
}

Expansion RateFactoriser::exponential_of(Term exponent) {
  const Expansion sum = expand(exponent);
  if (!sum) return std::nullopt;
  RateProduct product;
  for (const RateProduct& term : *sum) {
    if (term.factors.size() > 1) return std::nullopt;
    if (term.factors.empty()) product.constant *= std::exp(term.constant);
    for (const auto& [chain, factor] : term.factors) {
      product = product *
                RateProduct{.factors = {{chain, {exponent.number(1), apply(Op::exp, term.constant * factor.whole())}}}};
    }
  }
  return RateSum{product};
}

Expansion RateFactoriser::indicator_of(Term condition) {
  const std::vector<int> chains = chains_read_(condition.id);
  if (chains.empty()) return RateSum{{.constant = condition.node().value != 0 ? 1.0 : 0.0}};
  if (chains.size() == 1) return RateSum{{.factors = {{chains.front(), {condition, condition.number(1)}}}}};
  if (condition.node().op != Op::logical_and) return std::nullopt;
  return times(indicator_of(condition.operand(0)), indicator_of(condition.operand(1)));
}

}  // namespace shoal::inference
