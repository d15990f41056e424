#include "tests/support/coverage.hpp"

#include <fmt/format.h>

#include <cmath>

namespace shoal::test {

void check_coverage(const std::vector<ExactValue>& exact, int seeds,
                    const std::function<std::vector<Sampled>(const EngineOptions&)>& estimates) {
  struct Tally {
    double covered = 0;
    double offset = 0;
    double squares = 0;
  };
  std::vector<Tally> tallies(exact.size());
  EngineOptions options = engine();
  for (int seed = 1; seed <= seeds; ++seed) {
    options.seed = seed;
    const std::vector<Sampled> found = estimates(options);
    for (std::size_t k = 0; k < exact.size(); ++k) {
      const double z = (found.at(k).value - exact[k].value) / found[k].error;
      tallies[k].covered += std::abs(z) <= 1.96 ? 1 : 0;
      tallies[k].offset += z;
      tallies[k].squares += z * z;
    }
  }
  for (std::size_t k = 0; k < exact.size(); ++k) {
    const auto [covered, offset, squares] = tallies[k];
    fmt::print("{:5.1f}% of {} seeds; in standard errors, mean {:+.2f} and rms {:.2f}: {}\n", 100 * covered / seeds,
               seeds, offset / seeds, std::sqrt(squares / seeds), exact[k].name);
    CAPTURE(exact[k].name);
    check_estimate(covered / seeds, std::sqrt(0.95 * 0.05 / seeds), 0.95);
  }
}

void check_coverage(const std::string& name, int seeds, double exact,
                    const std::function<Sampled(const EngineOptions&)>& estimate) {
  check_coverage({{name, exact}}, seeds, [&](const EngineOptions& seeded) { return std::vector{estimate(seeded)}; });
}

}  // namespace shoal::test
