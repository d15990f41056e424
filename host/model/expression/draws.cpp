#include "host/model/expression/draws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/random/distributions.hpp"

namespace shoal {
namespace {

constexpr auto forms = std::to_array<DrawForm>({
    {Op::poisson, "poisson", {"mean"}, "a finite mean from 0 up", true},
    {Op::binomial, "binomial", {"n", "p"}, "a whole n from 0 up, and a p from 0 to 1", true},
    {Op::geometric, "geometric", {"mean"}, "a finite mean from 0 up", true},
    {Op::negative_binomial, "negative_binomial", {"size", "mean"}, "a positive size, and a mean from 0 up", true},
    {Op::uniform, "uniform", {"a", "b"}, "finite ends, with a no greater than b", false},
    {Op::normal, "normal", {"mean", "sd"}, "a finite mean, and an sd from 0 up", false},
    {Op::lognormal, "lognormal", {"median", "sd"}, "a positive median, and an sd of the log from 0 up", false},
    {Op::exponential, "exponential", {"rate"}, "a positive finite rate", false},
    {Op::gamma, "gamma", {"shape", "rate"}, "a positive shape and a positive rate", false},
    {Op::weibull, "weibull", {"shape", "scale"}, "a positive shape and a positive scale", false},
});

double exp_of(double x) { return std::exp(x); }
Term exp_of(Term x) { return apply(Op::exp, x); }

/// The mean of X^power, for a Weibull X with this shape and the scale 1.
double weibull_moment(double shape, int power) { return std::tgamma(1 + (power / shape)); }
double weibull_moment(Term shape, int power) { return weibull_moment(shape.node().value, power); }

template <class Number>
Number mean_of(Op draw, Number a, Number b) {
  switch (draw) {
    case Op::binomial: return a * b;
    case Op::negative_binomial: return b;
    case Op::uniform: return 0.5 * (a + b);
    case Op::lognormal: return a * exp_of(0.5 * b * b);
    case Op::exponential: return 1 / a;
    case Op::gamma: return a / b;
    case Op::weibull: return b * weibull_moment(a, 1);
    default: return a;
  }
}

}  // namespace

std::string DrawForm::spelling() const {
  return fmt::format("{}({}{}{})", name, arguments[0], arity() > 1 ? ", " : "", arguments[1]);
}

std::span<const DrawForm> draw_forms() { return forms; }
const DrawForm& form_of(Op draw) { return *std::ranges::find(forms, draw, &DrawForm::op); }

const DrawForm* find_draw(std::string_view name) {
  const auto* const found = std::ranges::find(forms, name, &DrawForm::name);
  return found == forms.end() ? nullptr : found;
}

std::optional<std::string> fault_of_draw(Op draw, double a, double b) {
  if (kernels::are_valid_arguments(draw, a, b)) return std::nullopt;
  const DrawForm& form = form_of(draw);
  return fmt::format("{} needs {}, but is given {:.9g}{}", form.spelling(), form.demand, a,
                     form.arity() > 1 ? fmt::format(" and {:.9g}", b) : "");
}

double mean_of_draw(Op draw, double a, double b) { return mean_of(draw, a, b); }
Term mean_of_draw(Op draw, Term a, Term b) { return mean_of(draw, a, b); }

Term variance_of_draw(Op draw, Term a, Term b) {
  const Term mean = mean_of(draw, a, b);
  switch (draw) {
    case Op::poisson: return a;
    case Op::binomial: return mean * (1 - b);
    case Op::geometric: return a * (1 + a);
    case Op::negative_binomial: return b * (1 + (b / a));
    case Op::uniform: return (b - a) * (b - a) / 12;
    case Op::normal: return b * b;
    case Op::lognormal: return mean * mean * (exp_of(b * b) - 1);
    case Op::exponential: return mean * mean;
    case Op::gamma: return mean / b;
    default: return b * b * (weibull_moment(a, 2) - std::pow(weibull_moment(a, 1), 2));
  }
}

std::vector<NodeId> draws_in(const Graph& graph, std::span<const NodeId> roots) {
  std::vector<NodeId> nodes = graph.reachable(roots, [&](NodeId id) { return !graph[id].is_random; });
  std::erase_if(nodes, [&](NodeId id) { return !is_draw(graph[id].op); });
  return nodes;
}

}  // namespace shoal
