// Simulated power spectra, against those of linear networks, for which the linear noise is exact.
#include <cmath>

#include "tests/support/coverage.hpp"

namespace shoal::test {
namespace {

const std::vector<double> frequencies{0.2, 1, 5};

/// Of Y, which X makes at the rate 3. Both decay at the rate 1.
double spectrum_of_product(double frequency) {
  const double filter = 1 / (1 + (frequency * frequency));
  return filter * ((2 * 30) + (9 * 2 * 10 * filter));
}

std::vector<Sampled> simulated_spectrum(const EngineOptions& seeded, std::uint64_t runs) {
  const Model model = network(R"("X": 10, "Y": 30)", {"0 -> X : 10", "X -> 0 : 1", "X -> X + Y : 3", "Y -> 0 : 1"});
  const SteadyOptions options{.until = 600, .runs = runs, .engine = seeded, .frequencies = frequencies};
  const PowerSpectra spectra = simulate_steady({&model, 1}, options).statistics.front().spectra;
  std::vector<Sampled> values;
  for (std::size_t k = 0; k < frequencies.size(); ++k)
    values.push_back({spectra.densities[1][k], spectra.errors[1][k]});
  return values;
}

TEST_CASE("a simulated power spectrum is that of the process") {
  const std::vector<Sampled> found = simulated_spectrum(engine(), 256);
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    check_estimate(found[k].value, found[k].error, spectrum_of_product(frequencies[k]));
    CHECK(found[k].error < 0.04 * found[k].value);
  }
}

TEST_CASE("the errors of a power spectrum cover", "[validation]") {
  std::vector<ExactValue> exact;
  for (const double frequency : frequencies)
    exact.push_back({"the spectrum at " + std::to_string(frequency), spectrum_of_product(frequency)});
  check_coverage(exact, 400, [](const EngineOptions& seeded) { return simulated_spectrum(seeded, 64); });
}

}  // namespace
}  // namespace shoal::test
