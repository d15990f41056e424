// What the two references share: the stretches of time in which nothing jumps, and Runge-Kutta steps across one.
#pragma once

#include <algorithm>
#include <cmath>
#include <set>

#include "tests/generated/recipe.hpp"

namespace shoal::generated {

using Vector = std::vector<double>;
using Slope = std::function<Vector(const Vector&, double time)>;

/// From 0 to the last output.
inline std::set<double> ends_of_stretches(const Recipe& recipe) {
  std::set<double> times(recipe.times.begin(), recipe.times.end());
  times.insert(0);
  for (const Rule& rule : recipe.rules) times.insert(rule.law.jumps.begin(), rule.law.jumps.end());
  for (const Happening& event : recipe.events) times.insert(event.trigger.times.begin(), event.trigger.times.end());
  for (const Layer& layer : recipe.layers) std::ranges::copy(changes_of(layer), std::inserter(times, times.end()));
  times.erase(times.upper_bound(recipe.times.back()), times.end());
  return times;
}

inline bool fires_by_clock(const Trigger& trigger, double time) {
  return !trigger.condition && std::ranges::count(trigger.times, time) > 0;
}

/// The recipe's rules, with a chain written out.
inline std::vector<Rule> plain_rules(const Recipe& recipe) {
  std::vector<Rule> rules;
  for (const Rule& rule : recipe.rules) {
    if (!rule.is_chain) rules.push_back(rule);
    for (int i = 0; rule.is_chain && i + 1 < species_count; ++i) {
      const auto law = [i, f = rule.law.value](const State& s, double t) { return (i + 1) * f(s, t); };
      rules.push_back({.from = {i}, .to = {i + 1}, .law = {.value = law}});
    }
  }
  return rules;
}

/// The classical Runge-Kutta method in u = sqrt(t), in which a rate like 1 / sqrt(t) is smooth.
inline Vector integrate(Vector y, const Slope& slope, double from, double until, double longest_step) {
  const double first = std::sqrt(from);
  const double last = std::sqrt(until);
  const int steps = 2 + static_cast<int>((last - first) / longest_step);
  const double h = (last - first) / steps;
  const double margin = std::min(1e-11, (last - first) / 2);  // keeps clear of the jumps at the ends
  const auto stage = [&](const Vector& direction, double length, double u) {
    Vector moved = y;
    for (std::size_t i = 0; i < direction.size(); ++i) moved[i] += length * direction[i];
    u = std::min(std::max(u, first + margin), last - margin);
    Vector result = slope(moved, u * u);
    for (double& entry : result) entry *= 2 * u;
    return result;
  };
  for (int step = 0; step < steps; ++step) {
    const double u = first + (step * h);
    const Vector a = stage({}, 0, u);
    const Vector b = stage(a, h / 2, u + (h / 2));
    const Vector c = stage(b, h / 2, u + (h / 2));
    const Vector d = stage(c, h, u + h);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += h * (a[i] + (2 * b[i]) + (2 * c[i]) + d[i]) / 6;
  }
  return y;
}

}  // namespace shoal::generated
