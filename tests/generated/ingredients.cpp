#include "tests/generated/ingredients.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numbers>

namespace shoal::generated {
namespace {

constexpr double pi = std::numbers::pi;

/// Up to the end of any run.
std::vector<double> every(double period, double first) {
  std::vector<double> times;
  for (int k = 0; k == 0 || first + (k * period) <= longest_time + 0.01; ++k) times.push_back(first + (k * period));
  return times;
}

Formula of_time(std::string text, const std::function<double(double)>& value, std::vector<double> jumps = {}) {
  return {std::move(text), [value](const State& /*state*/, double t) { return value(t); }, std::move(jumps)};
}

Trigger when(const std::string& condition, std::vector<double> times, const std::string& more = "") {
  return {.keys = fmt::format(R"("when": "{}"{})", condition, more), .times = std::move(times)};
}

/// A few knots at uneven times, which may begin after the start and end before the end, repeat, or be read with a lag.
Formula draw_series(Dice& dice) {
  std::vector<double> times{dice.between(-0.2, 0.3)};
  for (int knots = 1 + dice.below(6); knots > 0; --knots) times.push_back(times.back() + dice.between(0.02, 0.4));
  std::vector<double> values(times.size());
  for (double& value : values) value = dice.one_in(4) ? 0 : dice.between(0.1, 2.5);
  const bool is_step = dice.one_in(2);
  const double period = dice.one_in(2) ? times.back() - times.front() + dice.between(0.1, 0.3) : 0;
  const double lag = dice.one_in(3) ? dice.between(0.1, 0.5) : 0;
  const std::string name = fmt::format("table{}", dice.below(1'000'000));
  const std::string definition = fmt::format(
      R"("{}": {{"times": [{}], "values": [{}], "interpolate": "{}"{}}})", name, fmt::join(times, ", "),
      fmt::join(values, ", "), is_step ? "step" : "linear", period > 0 ? fmt::format(R"(, "period": {})", period) : "");

  // The reference has the repeats written out.
  std::map<double, double> knots;
  for (int round = period > 0 ? -10 : 0; round <= (period > 0 ? 25 : 0); ++round) {
    for (std::size_t k = 0; k < times.size(); ++k) knots.emplace(times[k] + lag + (round * period), values[k]);
  }
  Formula series = of_time(fmt::format("{}($t - {})", name, lag), [=](double t) {
    const auto next = knots.upper_bound(t);
    if (next == knots.begin()) return next->second;
    const auto [from, value] = *std::prev(next);
    return is_step || next == knots.end() ? value : std::lerp(value, next->second, (t - from) / (next->first - from));
  });
  for (const auto& [time, value] : knots) series.jumps.push_back(std::max(time, 0.0));
  series.series = {definition};
  return series;
}

Trigger draw_schedule(Dice& dice) {
  const double first = dice.between(0.05, 0.8);
  const double period = dice.between(0.3, 0.9);
  const auto at = [](double time) { return fmt::format(R"("{} * $u + $o")", time); };
  const std::string repeat = fmt::format(R"("every": "{} * $u")", period);
  switch (dice.below(4)) {
    case 0:
      return {.keys = fmt::format(R"("at": [{}, {}])", at(first + period), at(first)),
              .times = {first, first + period}};
    case 1: return {.keys = repeat, .times = every(period, period)};
    case 2: return {.keys = fmt::format(R"({}, "from": {})", repeat, at(0)), .times = every(period, 0)};
    default:
      return {.keys = fmt::format(R"({}, "from": {}, "until": {})", repeat, at(first), at(first + period)),
              .times = {first, first + period}};
  }
}

}  // namespace

Formula constant(double value) {
  return of_time(fmt::to_string(value), [value](double /*t*/) { return value; });
}

Formula product(const Formula& a, const Formula& b) {
  if (b.text == "1") return a;
  std::vector<double> jumps = a.jumps;
  jumps.insert(jumps.end(), b.jumps.begin(), b.jumps.end());
  std::set<std::string> series = a.series;
  series.insert(b.series.begin(), b.series.end());
  return {a.text + " * " + b.text, [f = a.value, g = b.value](const State& s, double t) { return f(s, t) * g(s, t); },
          jumps, series};
}

Formula draw_season(Dice& dice) {
  if (dice.one_in(3)) return draw_series(dice);
  const double a = dice.between(0.2, 1.2);
  const double b = a + dice.between(0.05, 0.6);
  const double period = dice.between(0.4, 1.1);
  switch (dice.below(11)) {
    case 0:
      return of_time(fmt::format("(1 + cos(2 * pi * $t / {}))", period),
                     [=](double t) { return 1 + std::cos(2 * pi * t / period); });
    case 1: return of_time(fmt::format("exp(-{} * $t)", a), [=](double t) { return std::exp(-a * t); });
    case 2: return of_time("$t", [](double t) { return t; });
    case 3: return of_time(fmt::format("if($t < {}, 0.2, 1.5)", a), [=](double t) { return t < a ? 0.2 : 1.5; }, {a});
    case 4:
      return of_time(fmt::format("2 * ($t >= {} && $t < {})", a, b), [=](double t) { return t >= a && t < b ? 2 : 0; },
                     {a, b});
    case 5:
      return of_time(
          fmt::format("2 * (mod($t, {0}) < {0} / 2)", period),
          [=](double t) { return std::fmod(t, period) < period / 2 ? 2 : 0; }, every(period / 2, period / 2));
    case 6:
      return of_time(
          fmt::format("mod($t, {})", period), [=](double t) { return std::fmod(t, period); }, every(period, period));
    case 7: return of_time(fmt::format("max(0, {} - $t)", b), [=](double t) { return std::max(0.0, b - t); }, {b});
    case 8:
      return of_time(fmt::format("8 * exp(-(($t - {}) / 0.04)^2)", a),
                     [=](double t) { return 8 * std::exp(-std::pow((t - a) / 0.04, 2)); });
    case 9:
      return of_time("4 * (exp(-$t) - exp(-2 * $t))", [](double t) { return 4 * (std::exp(-t) - std::exp(-2 * t)); });
    default: return of_time("0.5 * $t^(-0.5)", [](double t) { return 0.5 / std::sqrt(t); });
  }
}

Formula draw_modulation(Dice& dice, const Formula& season) {
  switch (dice.below(6)) {
    case 0:
    case 1: return draw_season(dice);
    case 2: return {"k", [](const State& s, double /*t*/) { return s.k; }, {}};
    case 3:
      return {"m", [f = season.value](const State& s, double t) { return s.m < 0 ? s.k * f(s, t) : s.m; },
              season.jumps};
    default: return constant(1);
  }
}

Formula draw_feedback(Dice& dice) {
  const int i = dice.below(species_count);
  const double level = dice.between(1, 3);
  const auto of_count = [i](std::string text, const std::function<double(double, double)>& value) {
    return Formula{std::move(text), [i, value](const State& s, double t) { return value(s.counts.at(i), t); }, {}};
  };
  switch (dice.below(4)) {
    case 0:
      return of_count(fmt::format("(3 / ({} + ${}))", level, i),
                      [=](double x, double /*t*/) { return 3 / (level + x); });
    case 1:
      return of_count(fmt::format("(2 * ${0}^2 / ({1} + ${0}^2))", i, level),
                      [=](double x, double /*t*/) { return 2 * x * x / (level + (x * x)); });
    case 2:
      return of_count(fmt::format("exp(-(${} - {})^2)", i, level),
                      [=](double x, double /*t*/) { return std::exp(-std::pow(x - level, 2)); });
    default:
      return of_count(fmt::format("(1 + sin(${} * $t))", i), [](double x, double t) { return 1 + std::sin(x * t); });
  }
}

Burst draw_burst(Dice& dice) {
  const int species = dice.below(species_count);
  const double mean = dice.between(0.3, 1.5);
  switch (dice.below(4)) {
    case 0: return {species, fmt::format("geometric({})", mean), mean, mean * (1 + mean)};
    case 1: return {species, fmt::format("poisson({})", mean), mean, mean};
    case 2: return {species, fmt::format("negative_binomial(3, {})", mean), mean, mean * (1 + (mean / 3))};
    default: return {species, "1 + binomial(2, 0.25)", 1.5, 0.375};
  }
}

Trigger draw_clock_trigger(Dice& dice, int number) {
  if (dice.one_in(4)) return draw_schedule(dice);
  const double a = dice.between(0.1, 1.5);
  const double period = dice.between(0.3, 0.9);
  const double phase = dice.between(0.05, 0.25);
  switch (dice.below(14)) {
    case 0: return when(fmt::format("$t >= {}", a), {a});
    case 1: return when(fmt::format("$t > {}", a), {a});
    case 2: return when(fmt::format("$t == {}", a), {a});
    case 3: return when(fmt::format("3 * $t - 0.1 == {}", a), {(a + 0.1) / 3});
    case 4: return when(fmt::format("$t >= {0} && $t < {0} + 0.001", a), {a});
    case 5: return when(fmt::format("$t < {}", a), {0});
    case 6: return when(fmt::format("mod($t, {}) == 0", period), every(period, 0));
    case 7: return when(fmt::format("mod($t, {}) < 0.1", period), every(period, period), R"(, "at_start": false)");
    case 8: return when(fmt::format("mod($t, {}) >= {}", period, phase), every(period, phase));
    case 9: return when(fmt::format("mod($t, {}) == {}", period, phase), every(period, phase));
    case 10: return when(fmt::format("$t - floor($t) >= {}", phase), every(1, phase));
    case 11: return when(fmt::format("sin(2 * pi * $t / {}) > 0.5", period), every(period, period / 12));
    case 12: {
      Trigger trigger = when(fmt::format("$t >= next{}", number), every(period, phase));
      trigger.own_parameter = fmt::format("next{}", number);
      trigger.period = period;
      return trigger;
    }
    default: {
      const double gap = dice.between(0.06, 0.09);
      return when(fmt::format("$t >= {} + {} * dose / 2", phase, gap), every(gap, phase),
                  R"(, "for": "dose in 0..80", "where": "mod(dose, 2) == 0")");
    }
  }
}

Trigger draw_state_trigger(Dice& dice) {
  const int i = dice.below(species_count);
  const int level = 1 + dice.below(3);
  const double a = dice.between(0.2, 1.2);
  const auto on_count = [&](const std::string& text, const std::function<bool(double, double)>& holds,
                            std::vector<double> times = {}) {
    const bool waits = dice.one_in(3);
    Trigger trigger = when(text, std::move(times), waits ? R"(, "at_start": false)" : "");
    trigger.waits = waits;
    trigger.condition = [i, holds](const State& s, double t) { return holds(s.counts.at(i), t); };
    return trigger;
  };
  switch (dice.below(5)) {
    case 0: return on_count(fmt::format("${} >= {}", i, level), [=](double x, double /*t*/) { return x >= level; });
    case 1: return on_count(fmt::format("${} == {}", i, level), [=](double x, double /*t*/) { return x == level; });
    case 2: return on_count(fmt::format("!${}", i), [](double x, double /*t*/) { return x == 0; });
    case 3:
      return on_count(fmt::format("$t >= {} && ${} < {}", a, i, level),
                      [=](double x, double t) { return t >= a && x < level; }, {a});
    default:
      return on_count(
          fmt::format("$t > {} + 0.25 * ${}", a, i), [=](double x, double t) { return t > a + (0.25 * x); },
          every(0.25, a));
  }
}

Action draw_parameter_action(Dice& dice) {
  const double value = dice.one_in(4) ? 0 : dice.between(0.2, 2);
  switch (dice.below(3)) {
    case 0: return {fmt::format(R"("k": {})", value), [=](State& s) { s.k = value; }};
    case 1: return {fmt::format(R"("m": {})", value), [=](State& s) { s.m = value; }};
    default: return {R"("k": "2 - k / 2")", [](State& s) { s.k = 2 - (s.k / 2); }};
  }
}

Action draw_linear_action(Dice& dice, double size) {
  const int i = dice.below(species_count);
  const int j = (i + 1) % species_count;
  const double amount = size * (1 + dice.below(3));
  switch (dice.below(4)) {
    case 0: return {fmt::format(R"("${}": {})", i, amount), [=](State& s) { s.counts.at(i) = amount; }};
    case 1:
      return {fmt::format(R"("${0}": "${1}", "${1}": "${0}")", i, j),
              [=](State& s) { std::swap(s.counts.at(i), s.counts.at(j)); }};
    default: return {fmt::format(R"("${0}": "${0} + {1}")", i, amount), [=](State& s) { s.counts.at(i) += amount; }};
  }
}

Action draw_division(Dice& dice) {
  const int i = dice.below(species_count);
  return {fmt::format(R"~("${0}": "binomial(${0}, 0.5)")~", i), [](State& /*state*/) {}, i};
}

Action draw_family_action(Dice& dice, double size) {
  const double amount = size * dice.below(3);
  return {fmt::format(R"("$0": {}, "X[a in 1..2]": "X[a - 1]")", amount),
          [=](State& s) { s.counts = {amount, s.counts[0], s.counts[1]}; }};
}

Action draw_nonlinear_action(Dice& dice) {
  const int i = dice.below(species_count);
  if (dice.one_in(2)) {
    return {fmt::format(R"~("${0}": "floor(${0} / 2)")~", i),
            [=](State& s) { s.counts.at(i) = std::floor(s.counts.at(i) / 2); }};
  }
  return {fmt::format(R"~("${0}": "${0} + if($0 + $1 + $2 < 6, 2, 0)")~", i),
          [=](State& s) { s.counts.at(i) += s.counts[0] + s.counts[1] + s.counts[2] < 6 ? 2 : 0; }};
}

}  // namespace shoal::generated
