// Tells an initial count's rounding error from a tiny amount. scope.cpp has the rest of Scope.
#include <algorithm>
#include <cmath>

#include "host/formats/json/scope.hpp"
#include "host/model/expression/functions.hpp"

namespace shoal {

double Scope::tidied_count(const Member& species, double given) {
  const double whole = as_whole(given).value_or(given);
  if (whole != 0 || given <= 0) return whole;
  std::map<const Member*, double> known;
  return given <= 1e-9 * size_of_terms(*species.formula, species.bindings, known) ? 0 : given;
}

// This goes by the syntax, since the graph has folded 1 - 0.7 - 0.3 into one number.
double Scope::size_of_terms(const Syntax& formula, const Bindings& bindings, std::map<const Member*, double>& known) {
  const auto value_of = [&](const Syntax& part) {
    return std::abs(graph_[lower(part, bindings, Reading::initial)].value);
  };
  const auto size_of = [&](std::size_t position) { return size_of_terms(formula.operands[position], bindings, known); };
  double size = value_of(formula);
  if (formula.kind == Syntax::Kind::name && has(formula.name) &&
      std::ranges::count(bindings, formula.name, &Binding::variable) == 0) {
    const Member& named = member(formula, bindings, Reading::initial);
    if (!known.contains(&named)) known.emplace(&named, size_of_terms(*named.formula, named.bindings, known));
    return known.at(&named);
  }
  if (formula.kind == Syntax::Kind::choice) return size_of(value_of(formula.operands[0]) != 0 ? 1 : 2);
  if (formula.kind == Syntax::Kind::negation || formula.kind == Syntax::Kind::initial ||
      (formula.kind == Syntax::Kind::call && formula.name != "exp" && is_function(formula.name)))
    return std::max(size, size_of(0));
  if (formula.kind != Syntax::Kind::chain || formula.ops.front() == Op::power) return size;

  size = size_of(0);
  for (std::size_t k = 0; k < formula.ops.size(); ++k) {
    if (formula.ops[k] == Op::divide) {
      size /= value_of(formula.operands[k + 1]);
    } else {
      size = compute(formula.ops[k] == Op::multiply || formula.ops[k] == Op::min ? formula.ops[k] : Op::max, size,
                     size_of(k + 1));
    }
  }
  return size;
}

}  // namespace shoal
