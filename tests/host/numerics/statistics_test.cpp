#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "host/numerics/statistics/distribution.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

/// Gathers the values in `parts` separate tallies, and merges them.
template <class Tally>
Tally gather(const std::vector<double>& values, std::size_t parts = 1) {
  std::vector<Tally> tallies(parts);
  for (std::size_t k = 0; k < values.size(); ++k) tallies[k * parts / values.size()].add(values[k]);
  Tally whole;
  for (const Tally& tally : tallies) whole.merge(tally);
  return whole;
}

/// Of both signs, and spread over `decades`.
std::vector<double> wild_values(double decades) {
  std::vector<double> values(50'000);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = std::sin(1.0 + k) * std::pow(10, decades * std::sin(0.37 * k));
  return values;
}

}  // namespace

TEST_CASE("a variance survives a huge mean") {
  const double offset = GENERATE(0.0, 0.125, -1e9, 1e15);
  const auto moments = gather<Moments>({offset + 1, offset + 2, offset + 3, offset + 6});
  CHECK(moments.mean() == offset + 3);
  check_close(moments.sd(), std::sqrt(14.0 / 3), 1e-15);
}

TEST_CASE("moments cover the whole range of numbers") {
  CHECK(gather<Moments>(std::vector(1000, 0.1)).sd() == 0);
  for (const double scale : {1e-300, 1e300})
    check_close(gather<Moments>({scale, 3 * scale}).sd(), std::sqrt(2.0) * scale, 1e-15);
  CHECK(std::isnan(gather<Moments>({1}).sd()));
  CHECK(std::isnan(gather<Moments>({1, std::nan(""), 2}).mean()));
}

TEST_CASE("tallies do not depend on order or on how they were split") {
  std::vector<double> values = wild_values(GENERATE(0, 3, 100));
  const auto moments = gather<Moments>(values);
  const auto distribution = gather<Distribution>(values);
  std::ranges::sort(values, {}, [](double x) { return std::abs(x); });
  CHECK(gather<Moments>(values, 7).mean() == moments.mean());
  CHECK(gather<Moments>(values, 7).sd() == moments.sd());
  CHECK(gather<Distribution>(values, 7).quantile(0.3) == distribution.quantile(0.3));
  CHECK(gather<Distribution>(values, 7).histogram(100) == distribution.histogram(100));
}

TEST_CASE("quantiles are exact for few distinct values, and close for many") {
  std::vector<double> values(100);
  std::iota(values.begin(), values.end(), 1);
  values.back() = 1e12;
  const auto few = gather<Distribution>(values);
  CHECK(few.quantile(0) == 1);
  CHECK(few.quantile(0.07) == 7);
  CHECK(few.quantile(0.505) == 51);
  CHECK(few.quantile(1) == 1e12);

  values = wild_values(1);
  const auto many = gather<Distribution>(values);
  std::ranges::sort(values);
  for (const std::size_t rank : {50, 10'000, 40'000, 49'950})
    check_close(many.quantile(rank / 5e4), values[rank - 1], 0.01);
}

TEST_CASE("a distribution that was never merged has the same quantiles and histogram") {
  const std::vector<double> values = wild_values(1);
  Distribution unmerged;
  for (const double x : std::span(values).first(1000)) unmerged.add(x);
  std::vector<double> first(values.begin(), values.begin() + 1000);
  CHECK(unmerged.histogram(50) == gather<Distribution>(first).histogram(50));
  std::ranges::sort(first);
  CHECK(unmerged.quantile(0.95) == first[949]);
}

TEST_CASE("a histogram's counts are exact") {
  std::vector<double> values = wild_values(1);
  values.insert(values.end(), {-2, -1, 0, 1, 2});  // on edges
  const Histogram histogram = gather<Distribution>(values).histogram(50);
  CHECK(histogram.counts.size() <= 50);
  CHECK(histogram.counts.size() > 24);
  CHECK(std::accumulate(histogram.counts.begin(), histogram.counts.end(), 0ULL) == values.size());
  for (std::size_t k = 0; k < histogram.counts.size(); ++k) {
    const auto inside =
        std::ranges::count_if(values, [&](double x) { return x >= histogram.edges[k] && x < histogram.edges[k + 1]; });
    CHECK(std::cmp_equal(histogram.counts[k], inside));
  }
  CHECK(gather<Distribution>({3, 5, 5}).histogram(50) == Histogram{.edges = {3, 4, 5, 6}, .counts = {1, 0, 2}});
}

}  // namespace shoal::test
