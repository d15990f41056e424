// The parts that random models are made of. A new feature of the format gets a case in one of these functions.
#pragma once

#include <cmath>
#include <random>

#include "tests/generated/recipe.hpp"

namespace shoal::generated {

/// No model runs for longer.
constexpr double longest_time = 2;

/// Gives the same numbers with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  int below(int count) { return static_cast<int>(engine_() % count); }
  bool one_in(int count) { return below(count) == 0; }
  /// With three decimals, so that its text is short.
  double between(double low, double high) {
    return std::round(1000 * std::lerp(low, high, below(10'000) / 1e4)) / 1000;
  }

 private:
  std::mt19937_64 engine_;
};

Formula constant(double value);
Formula product(const Formula& a, const Formula& b);

/// A function of the time that is not negative, and of the order of 1.
Formula draw_season(Dice& dice);
/// A factor of a rate that reads no count: 1, a season, or one of the two parameters.
Formula draw_modulation(Dice& dice, const Formula& season);
/// A factor of a rate that is no linear function of the counts.
Formula draw_feedback(Dice& dice);

Burst draw_burst(Dice& dice);

/// `number` keeps the names of its parameters apart from those of other events.
Trigger draw_clock_trigger(Dice& dice, int number);
Trigger draw_state_trigger(Dice& dice);

Action draw_parameter_action(Dice& dice);
/// An affine map of the counts. It adds, or sets a count to, a few times `size`.
Action draw_linear_action(Dice& dice, double size);
/// Each individual of a species is kept with the probability 1/2.
Action draw_division(Dice& dice);
/// It sets all members of the family X at once.
Action draw_family_action(Dice& dice, double size);
/// It keeps the sum of the counts from growing without bound.
Action draw_nonlinear_action(Dice& dice);

}  // namespace shoal::generated
