// Parameters that are sampled with the trajectory, against closed forms and enumeration.
#include "tests/host/analysis/assimilate/models.hpp"
#include "tests/support/coverage.hpp"

namespace shoal::test {
namespace {

/// Rabbits on a ring of two. One parameter is in the start, one in the actions and one in the noise.
constexpr const char* burrows = R"j({"parameters": {"start": 0.4, "breed": 0.3, "half": "breed / 2", "detect": 0.6},
  "observables": {"births": "half * (Rabbit[0] + Rabbit[1])"},
  "stepping": {"steps": 2, "limit": "action", "states": {"Rabbit[x in 0..1]": "start"},
    "actions": [
      {"name": "birth", "for": "x in 0..1", "rule": "Rabbit[x] -> Rabbit[0] + Rabbit[1]", "probability": "half * (Rabbit[x] < 2)"},
      {"for": "x in 0..1", "rule": "Rabbit[x] -> 0", "probability": "0.1 + 0.2 * (Rabbit[1 - x] > 0)"},
      {"for": "x in 0..1", "rule": "Rabbit[x] -> Rabbit[1 - x]", "probability": "rest"}],
    "observations": [{"column": "seen", "for": "x in 0..1", "shows": "Rabbit[x]", "noise": "binomial:detect"},
                     {"column": "young", "shows": "birth", "noise": "poisson"}]}})j";
constexpr const char* burrows_data = "time,x,seen,young\n0,0,0,\n1,0,1,\n1,1,0,\n2,1,2,\n2,,,1";

AssimilateOptions fitting(const std::string& data, std::vector<std::string> names, std::vector<std::string> priors = {},
                          std::uint64_t samples = 400'000) {
  AssimilateOptions options = sampling(data, samples);
  options.fit = std::move(names);
  options.priors = std::move(priors);
  return options;
}

AssimilateOptions fitting_burrows(std::uint64_t samples) {
  return fitting(burrows_data, {"start", "breed", "detect"}, {"breed=uniform:0:1", "detect=beta:2:2"}, samples);
}

Sampled mean_of(const FittedValue& value) { return {value.estimate, value.error / std::sqrt(value.effective_size)}; }

struct JointPosterior {
  std::array<double, 3> means{};
  std::array<double, 3> squares{};
  std::vector<double> occupancy = std::vector<double>(6);
  double births = 0;  ///< at the time 1
};

/// The evidence is a polynomial in each parameter, which Gauss's rule of five points integrates all but exactly.
JointPosterior enumerate_burrows() {
  constexpr std::array nodes{0.046910077030668, 0.230765344947158, 0.5, 0.769234655052842, 0.953089922969332};
  constexpr std::array weights{0.118463442528095, 0.239314335249683, 0.284444444444444, 0.239314335249683,
                               0.118463442528095};
  JointPosterior sums;
  double total = 0;
  for (std::size_t point = 0; point < 125; ++point) {
    const std::array values{nodes.at(point % 5), nodes.at(point / 5 % 5), nodes.at(point / 25)};
    const Enumeration exact = enumerate(from_json(burrows, {{"start", fmt::format("{}", values[0])},
                                                            {"breed", fmt::format("{}", values[1])},
                                                            {"detect", fmt::format("{}", values[2])}}),
                                        sampling(burrows_data));
    const double weight = weights.at(point % 5) * weights.at(point / 5 % 5) * weights.at(point / 25) * values[2] *
                          (1 - values[2]) * exact.evidence;
    total += weight;
    for (std::size_t k = 0; k < 3; ++k) {
      sums.means.at(k) += weight * values.at(k);
      sums.squares.at(k) += weight * values.at(k) * values.at(k);
    }
    for (std::size_t cell = 0; cell < 6; ++cell) sums.occupancy[cell] += weight * exact.means[cell];
    sums.births += weight * values[1] / 2 * (exact.means[2] + exact.means[3]);
  }
  for (const std::span part : {std::span<double>(sums.means), std::span<double>(sums.squares),
                               std::span(sums.occupancy), std::span(&sums.births, 1)}) {
    for (double& sum : part) sum /= total;
  }
  return sums;
}

TEST_CASE("parameters and trajectories have the joint posterior of enumeration") {
  const JointPosterior exact = enumerate_burrows();
  AssimilateOptions options = fitting_burrows(600'000);
  options.sampler = GENERATE(Sampler::flip, Sampler::pivot);
  const Assimilation result = assimilate(ModelFile(burrows, "m.json"), options);
  const Fit fit = result.fit.value_or(Fit());
  REQUIRE(fit.values.size() == 3);
  for (std::size_t k = 0; k < 3; ++k) {
    const Sampled mean = mean_of(fit.values[k]);
    CAPTURE(fit.values[k].name);
    check_estimate(mean.value, mean.error, exact.means.at(k));
    check_estimate(fit.values[k].error, mean.error, std::sqrt(exact.squares.at(k) - std::pow(exact.means.at(k), 2)));
    CHECK(mean.error < 0.012);
  }
  CHECK(fit.values[0].prior == "uniform:0:1");
  check_occupancy(result, exact.occupancy, 0.03);
  check_estimate(result.observables[3].mean, result.observables[3].standard_error, exact.births);
  check_contains(joined(result.warnings), {"occupancy limit", "counts as data"});
}

TEST_CASE("the errors of sampled parameters cover", "[validation]") {
  const JointPosterior exact = enumerate_burrows();
  check_coverage(
      {{"start", exact.means[0]}, {"breed", exact.means[1]}, {"detect", exact.means[2]}}, 400,
      [](const EngineOptions& seeded) {
        AssimilateOptions options = fitting_burrows(100'000);
        options.engine.seed = seeded.seed;
        std::vector<Sampled> means;
        for (const FittedValue& value : assimilate(ModelFile(burrows, "m.json"), options).fit.value_or(Fit()).values)
          means.push_back(mean_of(value));
        return means;
      });
}

ModelFile mortals(const std::string& start, const std::string& death, const std::string& prior = "bernoulli") {
  return {fmt::format(R"j({{"parameters": {{"n": 20, "p": 0.2, "idle": 1}}, "stepping": {{"steps": 1, "prior": "{}",
    "states": {{"A": "{}"}},
    "actions": [{{"name": "die", "rule": "A -> 0", "probability": "{}"}}, {{"rule": "A -> A", "probability": "rest"}}],
    "observations": [{{"column": "dead", "shows": "die", "noise": "exact"}}]}}}})j",
                      prior, start, death),
          "m.json"};
}

TEST_CASE("counted deaths give the conjugate posteriors") {
  const auto check_posterior = [](const Assimilation& result, double mean, double variance) {
    const FittedValue value = result.fit.value_or(Fit()).values.at(0);
    check_estimate(value.estimate, mean_of(value).error, mean);
    check_estimate(value.error, mean_of(value).error, std::sqrt(variance));
  };
  const std::string data = "time,dead\n1,6";
  // Beta(2 + 6, 3 + 14).
  check_posterior(assimilate(mortals("n", "p"), fitting(data, {"p"}, {"p=beta:2:3"})), 8.0 / 25, 8.0 * 17 / (625 * 26));
  // The dead are Poisson with the mean n / 2, so that a flat prior gives Gamma(7) with the scale 2.
  check_posterior(assimilate(mortals("n", "0.5", "poisson"), fitting(data, {"n"}, {"n=uniform:0:200"}, 2'000'000)), 14,
                  28);
  // Beyond p = 1/2 the model is not valid, and below it 2 p is Beta(7, 15).
  check_posterior(assimilate(mortals("n", "2 * p"), fitting(data, {"p"}, {"p=uniform:0:1"})), 3.5 / 22,
                  7.0 * 15 / (4 * 484 * 23));
}

TEST_CASE("parameters that cannot be sampled are refused by name") {
  const auto refuses = [](const ModelFile& model, const std::string& name, const std::vector<std::string>& pieces) {
    check_throws([&] { assimilate(model, fitting("time,dead\n1,6", {name})); }, pieces);
  };
  refuses(mortals("n", "p"), "q", {"fit: 'q' is no parameter"});
  refuses(mortals("n", "p"), "idle", {"'idle'", "no action"});
  refuses(mortals("n", "p"), "n", {"initial mean of A", "poisson"});
  refuses(mortals("100 * (p + 0.09)", "0.5"), "p", {"initial mean of A"});
  refuses(mortals("n", "if(p > 0.1, p, 0.1)"), "p", {"'p' cannot vary"});
  check_throws([] { assimilate(mortals("n", "p"), fitting("time,dead\n1,6", {}, {"p=beta:1:1"})); }, {"not fitted"});
}

}  // namespace
}  // namespace shoal::test
