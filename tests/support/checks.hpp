// Assertions with tolerances that follow from standard errors.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "shoal/error.hpp"
#include "tests/support/catch.hpp"

namespace shoal::test {

/// A right result is this many standard errors off once in 150,000 checks.
constexpr double allowed_errors = 4.5;

/// The estimate is within `allowed_errors` standard errors, plus `slack`, of the exact value.
void check_estimate(double estimate, double standard_error, double exact, double slack = 0);

void check_close(double value, double exact, double relative = 1e-12);

/// The value rounds to a number as a table prints it, or agrees with so many of its digits.
void check_digits(double value, const std::string& printed, int most_digits = 6);

/// Pearson's test of whole numbers against a law, with the tails pooled until 20 are expected in a cell.
void check_law(const std::vector<double>& draws, const std::function<double(double)>& probability);

std::function<double(double)> poisson_law(double mean);
std::function<double(double)> binomial_law(double trials, double probability);

/// Options count as spelt on the command line.
void check_contains(const std::string& message, const std::vector<std::string>& pieces);

/// The action throws an Error whose message holds all the pieces. Returns the message.
template <class Error = InputError>
std::string check_throws(const std::function<void()>& action, const std::vector<std::string>& pieces) {
  try {
    action();
  } catch (const Error& error) {
    check_contains(error.what(), pieces);
    return error.what();
  }
  FAIL_CHECK("nothing was thrown; expected a message with: " << pieces.front());
  return "";
}

std::string joined(const std::vector<std::string>& lines);

}  // namespace shoal::test
