// The example of the ants, at its full size.
#include <algorithm>
#include <numeric>

#include "examples/ants/exact_check.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

double total_of(const auto& field) { return std::accumulate(field.begin(), field.end(), 0.0); }

TEST_CASE("the ants' two frames are met exactly, and tell of the ticks between") {
  const ants::History history = ants::simulate(1);
  const ants::Frame& last = history.frames.back();
  REQUIRE(history.frames.size() == 201);
  CHECK(total_of(last.food) < 0.7 * total_of(history.frames.front().food));

  const ants::Hindsight hindsight = ants::infer(history.frames.front(), last);
  CHECK(hindsight.change < 0.005);
  ants::Field seen(ants::cells);
  for (const ants::Ant& ant : last.ants) ++seen[ant.cell];
  const ants::Field at_end = hindsight.ants_at(ants::ticks);
  for (int cell = 0; cell < ants::cells; ++cell) {
    REQUIRE(std::abs(at_end[cell] - seen[cell]) < 1e-9);
    REQUIRE(std::abs(hindsight.food.back()[cell] - last.food[cell]) < 1e-9);
  }
  for (const int tick : {50, 100, 150, 195}) {
    check_close(total_of(hindsight.ants_at(tick)), ants::colony_size, 1e-9);
    CHECK(ants::score(hindsight.ants_at(tick), history.frames[tick]) > (tick == 195 ? 1 : 0));
  }

  const ants::ExactCheck check = ants::check_exactly(history, hindsight, 2000, 1);
  CHECK(check.acceptance > 0.1);
  for (int cell = 0; cell < ants::cells; ++cell) REQUIRE(std::abs(check.ants.back()[cell] - seen[cell]) < 1e-9);
  CHECK(std::ranges::all_of(check.exact_logs, [](double log) { return std::isfinite(log); }));
  // The true history is a draw from the posterior, so the probability of the paths must not drift from it.
  Moments drift;
  for (std::size_t ant = 0; ant < ants::colony_size; ++ant)
    drift.add(check.exact_logs[check.exact_logs.size() - ants::colony_size + ant] - check.exact_logs[ant]);
  check_estimate(drift.mean(), drift.standard_error(), 0);
  CHECK(ants::r_squared_of_marginals(check, hindsight) > 0.5);
}

}  // namespace
}  // namespace shoal::test
