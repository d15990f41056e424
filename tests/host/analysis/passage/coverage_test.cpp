// Over many seeds, the estimate ± 1.96 standard errors must hold the exact value 95 times in 100.
#include "tests/support/coverage.hpp"

#include <fmt/format.h>

#include "host/analysis/transfer/transfer.hpp"
#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

void cover_time(const std::string& name, int seeds, double exact, const Model& model, PassageMethod method,
                PassageOptions options = {.engine = engine()}) {
  check_coverage(name, seeds, exact, [&](const EngineOptions& seeded) {
    options.engine.seed = seeded.seed;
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

TEST_CASE("the error bars of passage times from SDE runs are honest", "[validation]") {
  const PassageOptions boxes{
      .runs = 250, .boxes = {.boxes = {{"A", 100}}, .lag = 1}, .engine = engine(Method::sde, 0.02)};
  cover_time("boxes of the SDE, N = 200", 400, 144.24, voter_switch(200), PassageMethod::boxes, boxes);
  cover_time(
      "splitting of the SDE, N = 600", 400,
      passage_of(voter_switch(600), PassageMethod::exact, {.equation = {Equation::fokker_planck}}).mean.value.value(),
      voter_switch(600), PassageMethod::splitting, {.engine = engine(Method::sde, 0.01)});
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
