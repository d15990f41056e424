// Metastable sets, and the checks over several lags.
#include <cmath>
#include <numeric>

#include "host/analysis/transfer/transfer.hpp"
#include "host/numerics/linalg/count_matrix.hpp"
#include "tests/host/analysis/passage/passages.hpp"

namespace shoal::test {
namespace {

BoxModel analysed(const Model& model, const TransferOptions& options) {
  return transfer({&model, 1}, options).box_models.front();
}

/// Memberships are shares, and P memberships = memberships coarse.
void check_invariance(const BoxModel& result) {
  for (const MetastableSet& set : result.sets)
    check_close(std::accumulate(set.transitions.begin(), set.transitions.end(), 0.0), 1, 1e-9);
  for (std::size_t box = 0; box < result.counts.size(); ++box) {
    if (result.counts[box].empty()) continue;
    double shares = 0;
    for (std::size_t to = 0; to < result.sets.size(); ++to) {
      const std::vector<double>& membership = result.sets[to].membership;
      double gap = 0;
      for (const CountEntry& entry : result.counts[box])
        gap += entry.count() / total_of(result.counts[box]) * membership[entry.column()];
      for (const MetastableSet& set : result.sets) gap -= set.membership[box] * set.transitions[to];
      CHECK(std::abs(gap) < 1e-7);
      CHECK(membership[box] >= 0);
      shares += membership[box];
    }
    check_close(shares, 1, 1e-9);
  }
}

/// Two one-way cycles of three states at the rate 1, where each state swaps with its twin at the rate 0.01.
Model twin_cycles() {
  return network(R"("X": 0)", {"0 -> X @ mod(X, 3) < 2", "2 X -> 0 @ mod(X, 3) == 2", "0 -> 3 X @ 0.01 * (X < 3)",
                               "3 X -> 0 @ 0.01"});
}

TransferOptions over_cycles(std::size_t sets) {
  return {
      .boxes = {{"X", 6, Bounds{0, 5}}}, .lag = 1, .runs = 20'000, .sets = sets, .is_exact = true, .engine = engine()};
}

}  // namespace

TEST_CASE("three sets of a thousand voters keep the slow eigenvalues") {
  TransferOptions options = paper_boxes(1000, StartLaw::stationary);
  options.sets = 3;
  options.is_exact = true;
  const BoxModel result = analysed(of_size("voter", 1000), options);
  REQUIRE(result.sets.size() == 3);
  check_invariance(result);
  // Beside the eigenvalue 1, the traces of the matrix and of its square give the other two.
  double sum = -1;
  double squares = -1;
  for (std::size_t i = 0; i < 3; ++i) {
    sum += result.sets[i].transitions[i];
    for (std::size_t j = 0; j < 3; ++j) squares += result.sets[i].transitions[j] * result.sets[j].transitions[i];
  }
  const double gap = std::sqrt((2 * squares) - (sum * sum));
  check_digits((sum + gap) / 2, "0.950888");
  check_digits((sum - gap) / 2, "0.894998");
  check_close(result.sets[0].weight + result.sets[1].weight + result.sets[2].weight, 1, 1e-9);
  CHECK(result.sets[0].core < 40);
  CHECK(result.sets[2].core > 60);
}

TEST_CASE("two sets of a chain that is not reversible are its two cycles") {
  const BoxModel result = analysed(twin_cycles(), over_cycles(0));
  CHECK(result.suggested_sets == 2);
  REQUIRE(result.sets.size() == 2);
  check_close(result.modes[1].timescale, 50, 1e-6);
  for (std::size_t box = 0; box < 6; ++box) check_close(result.sets[box / 3].membership[box], 1, 1e-7);
  check_close(result.sets[0].weight, 0.5, 1e-7);
  check_close(result.sets[0].lifetime, 100, 1e-6);
  check_close(result.sets[0].transitions[1], -std::expm1(-0.02) / 2, 1e-6);
}

TEST_CASE("two sets are suggested for two wells, and one for one") {
  // The voter's stationary distribution has two peaks below N = 200, and one above.
  const auto suggested_at = [](double size) {
    return analysed(of_size("voter", size), {.boxes = {{"A", 50}}, .lag = 5, .is_exact = true}).suggested_sets;
  };
  CHECK(suggested_at(100) == 2);
  CHECK(suggested_at(400) == 1);
}

TEST_CASE("a number of sets that would split a complex pair is refused") {
  check_throws([] { analysed(twin_cycles(), over_cycles(3)); }, {"--clusters", "complex pair", "take 2 or 4"});
  check_throws([] { analysed(twin_cycles(), over_cycles(7)); }, {"--clusters", "6 boxes"});
}

TEST_CASE("sampled sets with a complex pair go round") {
  const BoxModel result =
      analysed(from_config("voter-three"), {.boxes = {{"A", 10}, {"B", 10}}, .lag = 2, .sets = 3, .engine = engine()});
  REQUIRE(result.sets.size() == 3);
  check_invariance(result);
  const auto net_flow = [&](std::size_t k) {
    return result.sets[k].transitions[(k + 1) % 3] - result.sets[k].transitions[(k + 2) % 3];
  };
  for (std::size_t k = 0; k < 3; ++k) CHECK(net_flow(k) * net_flow(0) > 0.01);
}

TEST_CASE("a box with an absorbing state in it is absorbing, as it is for the master equation") {
  const Model model = of_size("sis", 40);
  const BoxModel exact = analysed(model, {.boxes = {{"I", 10}}, .lag = 1, .is_exact = true});
  const BoxModel sampled = analysed(model, {.boxes = {{"I", 10}}, .lag = 1, .runs = 5000, .engine = engine()});
  CHECK(sampled.stationary.front() == 1);
  check_estimate(sampled.modes[1].timescale, sampled.modes[1].timescale_error, exact.modes[1].timescale);
}

TEST_CASE("boxes that are Markov pass the checks at other lags") {
  TransferOptions options = over_cycles(2);
  options.is_exact = false;
  options.other_lags = {0.5, 10};
  const BoxModel result = analysed(twin_cycles(), options);
  REQUIRE(result.other_lags.size() == 2);
  for (const OtherLag& other : result.other_lags)
    check_estimate(other.timescales[0].value, other.timescales[0].error, 50);
  CHECK(result.other_lags[0].persistence.empty());
  REQUIRE(result.other_lags[1].persistence.size() == 2);
  for (const auto& [predicted, found] : result.other_lags[1].persistence) {
    check_estimate(predicted.value, predicted.error, (1 + std::exp(-0.2)) / 2);
    check_estimate(found.value, found.error, (1 + std::exp(-0.2)) / 2);
  }
  CHECK(joined(result.diagnostics.warnings).find("Chapman") == std::string::npos);
}

TEST_CASE("boxes that are too coarse for the lag fail the checks") {
  const BoxModel result = analysed(
      of_size("voter", 200), {.boxes = {{"A", 2}}, .lag = 1, .runs = 20'000, .other_lags = {20}, .engine = engine()});
  check_contains(joined(result.diagnostics.warnings), {"the boxes bias it", "Chapman-Kolmogorov test fails"});
}

}  // namespace shoal::test
