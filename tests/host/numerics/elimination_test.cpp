#include <cmath>
#include <numbers>

#include "host/numerics/markov/balance.hpp"
#include "kernels/observers/boxes.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

/// A few links from each state to any others, and one to the next, which leads to one of the few leaks.
AbsorbingChain tangled_chain(std::uint32_t states, std::uint64_t seed) {
  kernels::StartDraws draws(seed, 0);
  AbsorbingChain chain;
  for (std::uint32_t state = 0; state < states; ++state) {
    if (state + 1 < states) chain.links.push_back({state + 1, draws.next()});
    for (int link = 0; link < 3; ++link) {
      const auto to = static_cast<std::uint32_t>(draws.next() * states);
      if (to != state) chain.links.push_back({to, std::pow(10, (4 * draws.next()) - 3)});
    }
    chain.end_state(state % 100 == 0 || state + 1 == states ? 1 : 0);
  }
  return chain;
}

}  // namespace

TEST_CASE("wide numbers keep their digits far beyond the range of a double") {
  WideFloat power = 1;
  for (int k = 0; k < 40; ++k) power = power * 1e100;
  check_close(power.log(), 4000 * std::numbers::ln10);
  check_close(((power + power * 0.5) / power).value(), 1.5);
  CHECK((power * 2.5).text() == "2.5e+4000");
  CHECK(std::isinf(power.value()));
  CHECK(WideFloat(0) < 1 / power);
  CHECK((1 / power + 3).value() == 3);
}

TEST_CASE("each equation of a tangled chain holds, from either side") {
  const std::uint32_t states = GENERATE(1, 2, 7, 300, 30'000);  // the last is too tangled to eliminate
  const AbsorbingChain chain = tangled_chain(states, states);
  const std::vector<double> outflows = chain.outflows();
  BalanceSolver balance(chain, [] {});
  const std::vector<WideFloat> ones(states, 1);
  for (const Side side : {Side::left, Side::right}) {
    const std::vector<WideFloat> x = balance.solve(side, ones);
    const AbsorbingChain links = side == Side::left ? chain.reversed() : chain;
    double worst = 0;
    for (std::size_t state = 0; state < states; ++state) {
      WideFloat inflow = 1;
      for (const Link& link : links[state]) inflow += x[link.to] * link.weight;
      worst = std::max(worst, std::abs((x[state] * outflows[state] / inflow).value() - 1));
    }
    CHECK(worst < 1e-9);
  }
}

TEST_CASE("a walk against the drift takes its closed-form time, however long") {
  // With the rates 1 up and 10 down, n steps take (10^(n + 1) - 10 - 9 n) / 81.
  const std::uint32_t steps = GENERATE(20, 200, 5000);
  AbsorbingChain chain;
  for (std::uint32_t state = 0; state < steps; ++state) {
    if (state > 0) chain.links.push_back({state - 1, 10});
    if (state + 1 < steps) chain.links.push_back({state + 1, 1});
    chain.end_state(state + 1 < steps ? 0 : 1);
  }
  const WideFloat time = BalanceSolver(chain, [] {}).solve(Side::right, std::vector<WideFloat>(steps, 1)).front();
  CHECK(std::abs(time.log() - (((steps + 1) * std::numbers::ln10) - std::log(81))) < 1e-10);
}

}  // namespace shoal::test
