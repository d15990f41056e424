// The matrices of the boxes from the master equation, against tables that were computed apart from shoal.
#include <cmath>
#include <numeric>

#include "host/analysis/transfer/exact.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/numerics/markov/balance.hpp"
#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

using Printed = std::vector<std::string>;

BoxModel exact_boxes_of(const Model& model, TransferOptions options) {
  options.is_exact = true;
  return transfer({&model, 1}, options).box_models.front();
}

/// Equation (11) of Niemann et al. (2021), from the box at a tenth to those from nine tenths on.
double box_time(int agents, StartLaw start, bool is_absorbing) {
  const Model model = voter_switch(agents);
  const TransferOptions options = paper_boxes(agents, start);
  const std::optional target_node = is_absorbing ? std::optional(model.queries.front().node) : std::nullopt;
  const std::vector<CountRow> rows = ExactBoxes(model, options).transitions(options.lag, target_node).rows;
  const AbsorbingChain chain = chain_of_shares(std::span(rows).first(rows.size() * 9 / 10));
  return BalanceSolver(chain, [] {})
      .solve(Side::right, std::vector<WideFloat>(chain.size(), options.lag))[rows.size() / 10]
      .value();
}

void check_box_times(int agents, const Printed& times) {
  CAPTURE(agents);
  check_digits(box_time(agents, StartLaw::uniform, false), times[0]);
  check_digits(box_time(agents, StartLaw::stationary, false), times[1]);
  check_digits(box_time(agents, StartLaw::uniform, true), times[2]);
  check_digits(box_time(agents, StartLaw::stationary, true), times[3]);
}

}  // namespace

TEST_CASE("the voter model's boxes have their reference spectra") {
  const auto [agents, start, values] = GENERATE(
      table<int, StartLaw, Printed>({{60, StartLaw::uniform, {"0.943066", "0.741610", "0.487373", "0.267554"}},
                                     {60, StartLaw::stationary, {"0.950753", "0.761116", "0.509712", "0.284187"}},
                                     {100, StartLaw::uniform, {"0.950718", "0.816916", "0.634303", "0.444939"}},
                                     {100, StartLaw::stationary, {"0.951215", "0.818545", "0.636934", "0.447891"}},
                                     {200, StartLaw::uniform, {"0.951157", "0.860367", "0.739950", "0.604911"}},
                                     {200, StartLaw::stationary, {"0.951157", "0.860367", "0.739950", "0.604911"}},
                                     {1000, StartLaw::uniform, {"0.951229", "0.895834", "0.835270", "0.771052"}},
                                     {1000, StartLaw::stationary, {"0.950888", "0.894998", "0.833802", "0.768838"}}}));
  CAPTURE(agents, start);
  const BoxModel result = exact_boxes_of(of_size("voter", agents), paper_boxes(agents, start));
  for (std::size_t k = 1; k < 5; ++k) {
    check_digits(result.modes[k].eigenvalue.real(), values[k - 1]);
    CHECK(result.modes[k].standard_error == 0);
  }
}

TEST_CASE("a box for each state gives the generator's own decay rates") {
  const std::uint32_t agents = GENERATE(60, 100, 200, 1000);
  const BoxModel result =
      exact_boxes_of(of_size("voter", static_cast<int>(agents)), {.boxes = {{"A", agents + 1}}, .lag = 5});
  for (int k = 1; k < 5; ++k) check_close(1 / result.modes[k].timescale, (0.01 * k) + (k * (k - 1.0) / agents), 1e-6);
}

TEST_CASE("the cyclic voter model has its complex eigenvalues") {
  const BoxModel result =
      exact_boxes_of(from_config("voter-three"), {.boxes = {{"A", 31}, {"B", 31}}, .lag = 1, .eigenvalues = 10});
  const std::map<int, Printed> rates{{1, {"-0.1129966", "0.1808608"}},
                                     {3, {"-0.2737584", "0.000000000"}},
                                     {4, {"-0.4008551", "0.4103620"}},
                                     {6, {"-0.5567627", "0.3696175"}},
                                     {8, {"-0.6857318", "0.6956294"}}};
  for (const auto& [k, parts] : rates) {
    check_digits(std::log(result.modes[k].eigenvalue).real(), parts[0]);
    check_digits(std::log(result.modes[k].eigenvalue).imag(), parts[1]);
  }
}

TEST_CASE("the Schlögl model has its two slowest rates") {
  const BoxModel result =
      exact_boxes_of(from_config("schloegl"),
                     {.boxes = {{"X", 1001, Bounds{0, 1000}}}, .lag = 0.25, .eigenvalues = 3, .bounds = {{"X", 1200}}});
  check_digits(1 / result.modes[1].timescale, "2.54967e-5");
  check_digits(1 / result.modes[2].timescale, "0.782198");
}

TEST_CASE("small chains have their closed-form timescales") {
  const BoxModel decay =
      exact_boxes_of(network(R"("X": 3)", {"X -> 0 @ X"}), {.boxes = {{"X", 4, Bounds{0, 3}}}, .lag = 0.5});
  for (int k = 1; k < 4; ++k) check_close(decay.modes[k].timescale, 1.0 / k, 1e-8);
  check_contains(joined(decay.diagnostics.warnings), {"absorbing box X in [0, 0.75)"});

  // These rates switch with the probabilities 0.1 and 0.2 within the lag.
  const Model pair = network(R"("A": 1, "B": 0)", {"A -> B : -log(0.7) * 2 / 3", "B -> A : -log(0.7) * 4 / 3"});
  check_digits(exact_boxes_of(pair, {.boxes = {{"A", 2}}, .lag = 0.5}).modes[1].timescale, "1.401837");
}

TEST_CASE("a switch too slow to show in an eigenvalue still has its timescale") {
  const Model model = network(R"("X": 0)", {"0 -> X @ (X < 40) * if(X < 20, 1, 10)", "X -> 0 @ if(X <= 20, 10, 1)"});
  // From either end, the middle is reached in (10^21 - 190) / 81, and from there either end is as likely.
  check_close(exact_boxes_of(model, {.boxes = {{"X", 41, Bounds{0, 40}}}, .lag = 1}).modes[1].timescale, 1e21 / 81,
              1e-6);
}

TEST_CASE("box passage times have their reference values, as printed and with an absorbing target") {
  check_box_times(60, {"118.993", "122.859", "90.5997", "94.1419"});
  check_box_times(100, {"145.971", "145.971", "98.4683", "98.4683"});
  check_box_times(200, {"314.186", "314.286", "146.293", "146.279"});
  check_box_times(1000, {"1.25361e6", "1.31734e6", "96293.4", "105686"});
}

TEST_CASE("box passage times have their reference values for large populations", "[validation]") {
  check_box_times(5000, {"4.077e23", "1.296e24", "9.560e20", "1.976e22"});
  check_box_times(20'000, {"1.83e85", "4.37e90", "1.77e74", "1.669e88"});
}

}  // namespace shoal::test
