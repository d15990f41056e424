// Probability laws as flags spell them, such as gaussian:20: of noise, of initial counts, and of parameters.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace shoal::inference {

enum class Family : unsigned char {
  exact,
  gaussian,
  poisson,
  binomial,
  negative_binomial,
  categorical,
  test,
  uniform,
  loguniform,
  lognormal,
  gamma,
  beta
};

enum class LawUse : unsigned char { noise, start, prior };

struct Law {
  std::string place;    ///< the flag with its value
  std::string subject;  ///< the name before "=", if there is one
  std::string text;     ///< the rest
  Family family = Family::exact;
  std::vector<std::string> arguments;  ///< expressions; a matrix by rows
  std::vector<std::string> names;      ///< of the arguments
  std::size_t categories = 0;          ///< that a categorical law can report

  /// Whether this argument is a probability.
  [[nodiscard]] bool is_chance(std::size_t argument) const;
};

/// "LAW" or "NAME=LAW". Throws InputError.
Law read_law(LawUse use, const std::string& value);

/// Why these values cannot be its arguments; empty if they can.
std::string fault_of(const Law& law, std::span<const double> arguments);

/// Why noise of this law never gives the value; empty if it may.
std::string fault_of_observation(const Law& law, double seen);

/// Of noise: the log of the probability, or density, that the truth is seen as `seen`.
double log_likelihood(const Law& law, std::span<const double> arguments, double truth, double seen);

/// Of an initial count or a parameter, up to a constant.
double log_weight(const Law& law, std::span<const double> arguments, double x);

}  // namespace shoal::inference
