// Over many seeds, the estimate ± 1.96 standard errors must hold the exact value 95 times in 100.
#include <fmt/format.h>

#include <cmath>

#include "host/analysis/transfer/transfer.hpp"
#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

void check_coverage(const std::string& name, int seeds, double exact,
                    const std::function<Sampled(const EngineOptions&)>& estimate) {
  EngineOptions options = engine();
  double covered = 0;
  double offset = 0;
  double squares = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    options.seed = seed;
    const auto [value, error] = estimate(options);
    const double z = (value - exact) / error;
    covered += std::abs(z) <= 1.96 ? 1 : 0;
    offset += z;
    squares += z * z;
  }
  fmt::print("{:5.1f}% of {} seeds; in standard errors, mean {:+.2f} and rms {:.2f}: {}\n", 100 * covered / seeds,
             seeds, offset / seeds, std::sqrt(squares / seeds), name);
  CAPTURE(name);
  check_estimate(covered / seeds, std::sqrt(0.95 * 0.05 / seeds), 0.95);
}

void cover_time(const std::string& name, int seeds, double exact, const Model& model, PassageMethod method,
                PassageOptions options = {}) {
  check_coverage(name, seeds, exact, [&](const EngineOptions& seeded) {
    options.engine = seeded;
    const WideEstimate mean = passage_of(model, method, options).mean;
    return Sampled{mean.value.value(), mean.error()};
  });
}

std::string start_name(StartLaw start) { return start == StartLaw::uniform ? "uniform" : "stationary"; }

}  // namespace

TEST_CASE("the error bars of eigenvalues are honest", "[validation]") {
  const auto [agents, start, k, exact] =
      GENERATE(table<int, StartLaw, int, double>({{60, StartLaw::uniform, 1, 0.943066},
                                                  {60, StartLaw::stationary, 1, 0.950753},
                                                  {60, StartLaw::stationary, 3, 0.509712},
                                                  {1000, StartLaw::stationary, 1, 0.950888}}));
  const Model model = of_size("voter", agents);
  TransferOptions options = paper_boxes(agents, start);
  options.runs = agents == 60 ? 500 : 100;
  check_coverage(fmt::format("eigenvalue {}, N = {}, {} starts", k + 1, agents, start_name(start)),
                 agents == 60 ? 400 : 200, exact, [&, k = k](const EngineOptions& seeded) {
                   options.engine = seeded;
                   const Mode mode = transfer({&model, 1}, options).box_models.front().modes[k];
                   return Sampled{mode.eigenvalue.real(), mode.standard_error};
                 });
}

TEST_CASE("the error bars of box passage times are honest", "[validation]") {
  const auto [agents, start, exact] = GENERATE(table<int, StartLaw, double>(
      {{60, StartLaw::uniform, 90.5997}, {60, StartLaw::stationary, 94.1419}, {200, StartLaw::stationary, 146.279}}));
  cover_time(fmt::format("boxes, N = {}, {} starts", agents, start_name(start)), agents == 60 ? 400 : 200, exact,
             voter_switch(agents), PassageMethod::boxes, {.boxes = paper_boxes(agents, start)});
}

TEST_CASE("the error bars of waiting are honest, with censored runs too", "[validation]") {
  cover_time("waiting, N = 100", 400, 95.96825, voter_switch(100), PassageMethod::direct);
  cover_time("waiting until 200, N = 200", 400, 144.2901, voter_switch(200), PassageMethod::direct, {.until = 200});
}

TEST_CASE("the error bars of splitting are honest", "[validation]") {
  cover_time("splitting, voter, N = 1000", 200, 106947.4, voter_switch(1000), PassageMethod::splitting);
  cover_time("splitting, SIS", 200, 1.280970e8, from_config("sis", {}, target("I == 0")), PassageMethod::splitting);
  cover_time("splitting, toggle switch, N = 40", 200, 15294.2, of_size("toggle-switch", 40, target("V - U >= 1.5 * N")),
             PassageMethod::splitting);
}

}  // namespace shoal::test
