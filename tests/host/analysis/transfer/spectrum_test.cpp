// The spectral analysis, on chains whose counts are written down.
#include "host/analysis/transfer/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

/// A walk that stays with probability 1/2 and turns back at both ends. Its eigenvalues are (1 + cos(pi k / size)) / 2.
std::vector<CountRow> lazy_walk(std::uint32_t size) {
  std::vector<CountRow> rows{{{0, 3}, {1, 1}}};
  for (std::uint32_t i = 1; i + 1 < size; ++i) rows.push_back({{i - 1, 1}, {i, 2}, {i + 1, 1}});
  rows.push_back({{size - 2, 1}, {size - 1, 3}});
  return rows;
}

/// The largest entry of P f - lambda f.
double residual(const std::vector<CountRow>& rows, const Mode& mode) {
  double worst = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Complex sum = 0;
    double total = 0;
    for (const CountEntry& entry : rows[i]) {
      sum += entry.count() * mode.eigenfunction[entry.column()];
      total += entry.count();
    }
    const double error = std::abs((sum / total) - (mode.eigenvalue * mode.eigenfunction[i]));
    if (!(error <= worst)) worst = error;
  }
  return worst;
}

}  // namespace

TEST_CASE("two states have the textbook timescale and error") {
  const Chain chain = chain_of({{{0, 900}, {1, 100}}, {{0, 200}, {1, 800}}});
  const Mode mode = spectrum_of(chain, 0.5, 5).modes.at(1);
  check_close(mode.eigenvalue.real(), 0.7);
  check_close(mode.timescale, 1.401837, 1e-6);
  check_close(mode.standard_error, std::sqrt((0.09 + 0.16) / 1000));
  check_close(mode.timescale_error, mode.standard_error * 0.5 / (0.7 * std::pow(std::log(0.7), 2)));
  check_close(long_run_distribution(chain)[0], 2.0 / 3);
}

TEST_CASE("dense, Arnoldi and shift-invert solvers all find a walk's spectrum") {
  const std::uint32_t size = GENERATE(50U, 300U, 20'000U);
  const std::vector<CountRow> rows = lazy_walk(size);
  const Chain chain = chain_of(rows);
  const Spectrum spectrum = spectrum_of(chain, 1, 4);
  CHECK(spectrum.nearest_to_one == (size == 20'000));
  REQUIRE(spectrum.modes.size() == 4);
  for (int k = 1; k < 4; ++k) {
    check_close(1 - spectrum.modes[k].eigenvalue.real(), std::pow(std::sin(std::numbers::pi * k / (2.0 * size)), 2),
                1e-6);
    CHECK(residual(rows, spectrum.modes[k]) < 1e-8);
    CHECK(spectrum.modes[k].standard_error > 0);
  }
  check_close(long_run_distribution(chain)[size / 3], 1.0 / size, 1e-6);
}

TEST_CASE("a crowded spectrum is found in two dimensions too, where factorising would cost too much") {
  // A walk round a ring of 150 by 100, which drifts along the first axis. Its eigenvectors are waves.
  constexpr std::uint32_t length = 150;
  constexpr std::uint32_t width = 100;
  std::vector<CountRow> rows;
  for (std::uint32_t state = 0; state < length * width; ++state) {
    const auto moved = [&](std::uint32_t along, std::uint32_t across) {
      return ((((state / width) + along) % length) * width) + ((state + across) % width);
    };
    rows.push_back(
        {{state, 1}, {moved(1, 0), 3}, {moved(length - 1, 0), 2}, {moved(0, 1), 2}, {moved(0, width - 1), 2}});
    std::ranges::sort(rows.back(), {}, &CountEntry::column);
  }
  const Spectrum spectrum = spectrum_of(chain_of(rows), 1, 2);
  const Complex wave = std::polar(1.0, 2 * std::numbers::pi / length);
  CHECK(std::abs(spectrum.modes.at(1).eigenvalue - ((5.0 + (3.0 * wave) + (2.0 / wave)) / 10.0)) < 1e-9);
  CHECK(residual(rows, spectrum.modes[1]) < 1e-6);
  CHECK(!spectrum.nearest_to_one);
}

TEST_CASE("a reducible chain has the eigenvalues of its classes, and eigenfunctions that span them") {
  // 0 and 1 swap and leak into the cycle 2 -> 3 -> 4 and into the absorbing 5.
  const std::vector<CountRow> rows{{{1, 1}, {2, 1}}, {{0, 1}, {5, 3}}, {{2, 1}, {3, 9}},
                                   {{3, 1}, {4, 9}}, {{2, 9}, {4, 1}}, {{5, 1}}};
  const Chain chain = chain_of(rows);
  CHECK(chain.classes.size() == 3);
  const std::vector<Mode> modes = spectrum_of(chain, 1, 6).modes;
  const Complex turning = 0.1 + std::polar(0.9, 2 * std::numbers::pi / 3);
  const std::vector<Complex> exact{1, 1, turning, std::conj(turning), std::sqrt(0.125), -std::sqrt(0.125)};
  for (std::size_t k = 0; k < 6; ++k) {
    CHECK(std::abs(modes.at(k).eigenvalue - exact[k]) < 1e-12);
    CHECK(residual(rows, modes[k]) < 1e-12);
  }
  CHECK(std::isinf(modes[1].timescale));
  check_close(long_run_distribution(chain)[5], (1 + (3.0 / 7) + (6.0 / 7)) / 6);
  CHECK(rows_of(chain_of(rows)) == rows);
}

TEST_CASE("the stationary law keeps the digits of very small probabilities") {
  std::vector<CountRow> rows{{{0, 999}, {1, 1}}};
  for (std::uint32_t i = 1; i < 49; ++i) rows.push_back({{i - 1, 100}, {i, 899}, {i + 1, 1}});
  rows.push_back({{48, 100}, {49, 900}});
  check_close(long_run_distribution(chain_of(rows)).back(), 0.99e-98);
}

}  // namespace shoal::test
