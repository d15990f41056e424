// The means x and the covariances C follow x' = sum of jump * rate, and C' = J C + C J^T + sum of jump jump^T rate.
#include "tests/generated/reference.hpp"
#include "tests/generated/stretches.hpp"

namespace shoal::generated {
namespace {

constexpr int n = species_count;

/// The means come first in a vector, and then the covariances by row.
constexpr int covariance_at(int i, int j) { return n + (n * i) + j; }

State with_counts(State state, const Vector& y) {
  std::copy_n(y.begin(), n, state.counts.begin());
  return state;
}

/// The state with one of a species and nothing else; with nothing at all for -1.
State unit_state(State state, int species) {
  state.counts = {};
  if (species >= 0) state.counts.at(species) = 1;
  return state;
}

double large_population_rate(const Rule& rule, const State& state, double time) {
  double rate = rule.law.value(state, time);
  if (rule.is_propensity) return rate;
  for (const int species : rule.from) rate *= state.counts.at(species);
  return rule.from.size() == 2 && rule.from[0] == rule.from[1] ? rate / 2 : rate;
}

Vector slope_of_moments(const std::vector<Rule>& rules, const State& parameters, const Vector& y, double time) {
  Vector slope(y.size());
  for (const Rule& rule : rules) {
    Counts jump{};
    for (const int species : rule.from) --jump.at(species);
    for (const int species : rule.to) ++jump.at(species);
    jump.at(rule.burst.species) += rule.burst.mean;
    const double rate = large_population_rate(rule, with_counts(parameters, y), time);
    const double offset = large_population_rate(rule, unit_state(parameters, -1), time);
    slope[covariance_at(rule.burst.species, rule.burst.species)] += rule.burst.variance * rate;
    const double spread = rate + std::pow(rule.noise * rate, 2);  // only rates that read no count have noise
    Counts with_rate{};                                           // the covariance of each count with the rate
    for (int l = 0; l < n; ++l) {
      const double coefficient = large_population_rate(rule, unit_state(parameters, l), time) - offset;
      for (int i = 0; i < n; ++i) with_rate.at(i) += coefficient * y[covariance_at(l, i)];
    }
    for (int i = 0; i < n; ++i) {
      slope[i] += jump.at(i) * rate;
      for (int j = 0; j < n; ++j) {
        slope[covariance_at(i, j)] +=
            (jump.at(i) * with_rate.at(j)) + (jump.at(j) * with_rate.at(i)) + (jump.at(i) * jump.at(j) * spread);
      }
    }
  }
  return slope;
}

/// An affine map x -> A x + b takes C to A C A^T.
void apply_to_moments(const Action& action, State& parameters, Vector& y) {
  const auto image = [&](int species) {
    State state = unit_state(parameters, species);
    action.apply(state);
    return state.counts;
  };
  const auto entry = [&](int row, int column) { return image(column).at(row) - image(-1).at(row); };
  Vector next(y.size());
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      for (int k = 0; k < n * n; ++k) next[covariance_at(i, j)] += entry(i, k / n) * y[n + k] * entry(j, k % n);
    }
  }
  parameters = with_counts(parameters, y);
  action.apply(parameters);
  std::ranges::copy(parameters.counts, next.begin());
  y = next;
  if (!action.halved) return;
  const int h = *action.halved;
  for (int i = 0; i < n; ++i) {
    y[covariance_at(h, i)] /= 2;
    y[covariance_at(i, h)] /= 2;
  }
  y[covariance_at(h, h)] += y[h] / 4;
  y[h] /= 2;
}

}  // namespace

Answers solve_rate_equations(const Recipe& recipe) {
  const std::vector<Rule> rules = plain_rules(recipe);
  State parameters{.k = recipe.k};
  Vector y(n + (n * n));
  std::ranges::copy(recipe.start, y.begin());
  if (const std::optional<int> i = recipe.poisson_start) y[covariance_at(*i, *i)] = y[*i];
  const Slope slope = [&](const Vector& at, double t) { return slope_of_moments(rules, parameters, at, t); };
  const auto spread = [](double variance) { return std::sqrt(std::max(variance, 0.0)); };

  Answers answers;
  double now = 0;
  for (const double time : ends_of_stretches(recipe)) {
    if (time > now) y = integrate(y, slope, now, time, 1e-3);
    now = time;
    for (const auto& [trigger, action] : recipe.events) {
      if (fires_by_clock(trigger, time)) apply_to_moments(action, parameters, y);
    }
    if (std::ranges::count(recipe.times, time) == 0) continue;
    auto& row = answers.emplace_back();
    for (int i = 0; i < n; ++i) row.at(i) = {y[i], spread(y[covariance_at(i, i)])};
    row.back() = {y[0] + (2 * y[1]),
                  spread(y[covariance_at(0, 0)] + (4 * y[covariance_at(0, 1)]) + (4 * y[covariance_at(1, 1)]))};
  }
  return answers;
}

}  // namespace shoal::generated
