#include "host/methods/projection/marginals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/expression/evaluator.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

void add_moments(Marginal& distribution) {
  const double mass = std::accumulate(distribution.probabilities.begin(), distribution.probabilities.end(), 0.0);
  const auto expected = [&](auto function) {
    double sum = 0;
    for (std::size_t k = 0; k < distribution.values.size(); ++k) {
      if (distribution.probabilities[k] > 0)
        sum += distribution.probabilities[k] / mass * function(distribution.values[k]);
    }
    return sum;
  };
  distribution.summary.mean = expected([](double x) { return x; });
  distribution.summary.sd =
      std::sqrt(expected([&](double x) { return (x - distribution.summary.mean) * (x - distribution.summary.mean); }));
}

void trim(Marginal& distribution, double negligible) {
  std::ptrdiff_t first = 0;
  std::ptrdiff_t end = std::ssize(distribution.values);
  while (first + 1 < end && distribution.probabilities[first] <= negligible) ++first;
  while (first + 1 < end && distribution.probabilities[end - 1] <= negligible) --end;
  for (std::vector<double>* list : {&distribution.values, &distribution.probabilities})
    *list = std::vector(list->begin() + first, list->begin() + end);
}

}  // namespace

double Marginal::quantile(double level) const {
  double missing = (level - 1e-12) * std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  for (std::size_t k = 0; k < values.size(); ++k) {
    missing -= probabilities[k];
    if (missing <= 0 || k + 1 == values.size()) return values[k];
  }
  return not_a_number;
}

Marginals::Levels Marginals::levels_of(NodeId node, double time) const {
  Evaluator evaluator(model_.graph, {&node, 1});
  std::vector<double> found;
  for (std::size_t state = 0; state < states_.size(); ++state)
    found.push_back(evaluator(states_[state], time).front() + 0.0);
  const auto precedes = [](double a, double b) { return std::isnan(b) ? !std::isnan(a) : a < b; };
  std::vector<double> sorted = found;
  std::ranges::sort(sorted, precedes);
  // Such as 0.1 + 0.2 and 0.3 are one value.
  const auto are_one = [](double a, double b) {
    return a == b || std::isnan(a) || std::abs(a - b) < 1e-15 * std::abs(a);
  };
  Levels levels{.values = {sorted.begin(), std::unique(sorted.begin(), sorted.end(), are_one)}};
  for (const double value : found)
    levels.by_state.push_back(std::ranges::upper_bound(levels.values, value, precedes) - levels.values.begin() - 1);
  return levels;
}

std::vector<Marginal> Marginals::of(std::span<const double> distribution, double time, double negligible) {
  const std::size_t species = model_.species.size();
  levels_.resize(species + model_.observables.size());
  std::vector<Marginal> marginals;
  for (std::size_t name = 0; name < levels_.size(); ++name) {
    const NodeId node = (name < species ? model_.species[name] : model_.observables[name - species]).node;
    Levels& levels = levels_[name];
    if (levels.by_state.size() != states_.size() || model_.graph[node].reads_time) levels = levels_of(node, time);
    Marginal& marginal = marginals.emplace_back(Marginal{levels.values, std::vector<double>(levels.values.size())});
    for (std::size_t state = 0; state < distribution.size(); ++state)
      marginal.probabilities[levels.by_state[state]] += distribution[state];
    add_moments(marginal);
    trim(marginal, negligible);
  }
  return marginals;
}

}  // namespace shoal
