#include "tests/support/checks.hpp"

#include <algorithm>
#include <cmath>

#include "src/report/flags.hpp"

namespace shoal::test {

void check_estimate(double estimate, double standard_error, double exact, double slack) {
  CAPTURE(estimate, standard_error, exact, slack);
  CHECK(std::abs(estimate - exact) <= (allowed_errors * standard_error) + slack);
}

void check_close(double value, double exact, double relative) {
  CAPTURE(value, exact, value - exact);
  CHECK((value == exact || std::abs(value - exact) <= relative * std::abs(exact)));
}

void check_digits(double value, const std::string& printed, int most_digits) {
  const std::size_t end = std::min(printed.find('e'), printed.size());
  const double decimals = printed.find('.') < end ? static_cast<double>(end - printed.find('.') - 1) : 0;
  const double last_place = (end < printed.size() ? std::stod(printed.substr(end + 1)) : 0) - decimals;
  const double exact = std::stod(printed);
  const double place = std::max(last_place, std::floor(std::log10(std::abs(exact))) + 1 - most_digits);
  CAPTURE(value, printed, value - exact);
  // A table may have been rounded twice: 94.141849 to 94.14185, and that to 94.1419.
  CHECK(std::abs(value - exact) <= 0.550001 * std::pow(10, place));
}

void check_law(const std::vector<double>& draws, const std::function<double(double)>& probability) {
  REQUIRE(std::ranges::all_of(draws, [](double x) { return x >= 0 && x == std::floor(x); }));
  std::map<long, double> seen;
  for (const double x : draws) ++seen[std::lround(x)];
  const auto total = static_cast<double>(draws.size());
  struct Cell {
    double observed = 0;
    double expected = 0;
  };
  std::vector<Cell> cells(1);
  // Reaching well beyond the draws, so that a tail which is missing from them shows.
  const long margin = 10 + (seen.rbegin()->first - seen.begin()->first);
  for (long k = std::max(0L, seen.begin()->first - margin); k <= seen.rbegin()->first + margin; ++k) {
    if (cells.back().expected >= 20) cells.emplace_back();
    cells.back().observed += seen.contains(k) ? seen.at(k) : 0;
    cells.back().expected += total * probability(static_cast<double>(k));
  }
  const Cell tail = cells.back();
  cells.pop_back();
  REQUIRE(cells.size() >= 2);
  cells.back().observed += tail.observed;
  cells.back().expected += tail.expected;

  double statistic = 0;
  for (const auto& [observed, expected] : cells) statistic += std::pow(observed - expected, 2) / expected;
  // Wilson and Hilferty: the cube root of chi-square is close to normal.
  const auto freedom = static_cast<double>(cells.size() - 1);
  const double z = (std::cbrt(statistic / freedom) - 1 + (2 / (9 * freedom))) / std::sqrt(2 / (9 * freedom));
  CAPTURE(statistic, freedom);
  CHECK(z < allowed_errors);
}

std::function<double(double)> poisson_law(double mean) {
  return [=](long double k) {
    return static_cast<double>(std::exp((k * std::log(mean * 1.0L)) - mean - std::lgamma(k + 1)));
  };
}

std::function<double(double)> binomial_law(double trials, double probability) {
  return [n = trials * 1.0L, p = probability * 1.0L](long double k) {
    if (k > n) return 0.0;
    const long double log_ways = std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
    return static_cast<double>(std::exp(log_ways + (k * std::log(p)) + ((n - k) * std::log1p(-p))));
  };
}

void check_contains(const std::string& message, const std::vector<std::string>& pieces) {
  const std::string text = report::with_flags(message);
  for (const std::string& piece : pieces) {
    CAPTURE(text, piece);
    CHECK(text.find(piece) != std::string::npos);
  }
}

std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

}  // namespace shoal::test
