#include "host/model/expression/functions.hpp"

#include <algorithm>

namespace shoal {
namespace {

template <Op op>
Term of(Term x) {
  return apply(op, x);
}

// These are built from the kernels' operations, in forms that do not cancel near 0.

Term cosh(Term x) { return 0.5 * (of<Op::exp>(x) + of<Op::exp>(-x)); }
Term sinh(Term x) { return of<Op::tanh>(x) * cosh(x); }
Term asin(Term x) { return of<Op::atan>(x / of<Op::sqrt>((1 - x) * (1 + x))); }
Term acos(Term x) { return 2 * of<Op::atan>(of<Op::sqrt>((1 - x) / (1 + x))); }
Term acosh(Term x) { return of<Op::log1p>(x - 1 + (of<Op::sqrt>(x - 1) * of<Op::sqrt>(x + 1))); }
Term atanh(Term x) { return 0.5 * (of<Op::log1p>(x) - of<Op::log1p>(-x)); }

Term asinh(Term x) {
  const Term size = of<Op::log1p>(abs(x) + (x * x / (1 + of<Op::sqrt>(1 + (x * x)))));
  return select(x < 0, -size, size);
}

struct Function {
  std::string_view name;
  Term (*build)(Term);
};

constexpr auto functions = std::to_array<Function>({
    {"exp", of<Op::exp>},   {"log", of<Op::log>},     {"log1p", of<Op::log1p>},
    {"sqrt", of<Op::sqrt>}, {"abs", of<Op::abs>},     {"floor", of<Op::floor>},
    {"ceil", of<Op::ceil>}, {"round", of<Op::round>}, {"factorial", of<Op::factorial>},
    {"sin", of<Op::sin>},   {"cos", of<Op::cos>},     {"tan", of<Op::tan>},
    {"asin", asin},         {"acos", acos},           {"atan", of<Op::atan>},
    {"sinh", sinh},         {"cosh", cosh},           {"tanh", of<Op::tanh>},
    {"asinh", asinh},       {"acosh", acosh},         {"atanh", atanh},
});

}  // namespace

bool is_function(std::string_view name) { return std::ranges::count(functions, name, &Function::name) > 0; }

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  for (const Function& function : functions) names.emplace_back(function.name);
  return names;
}

Term call_function(std::string_view name, Term argument) {
  return std::ranges::find(functions, name, &Function::name)->build(argument);
}

}  // namespace shoal
