#include "host/engine/cpu/explosion.hpp"

#include <fmt/format.h>

#include "host/engine/cpu/run.hpp"

namespace shoal {
namespace {

struct Tidings {
  std::optional<kernels::Fault> overflow;
  std::vector<double> end;  ///< empty if no scout came through
};

Tidings send_out(const Ensemble& scouts, const EngineOptions& options) {
  try {
    return {.overflow = std::nullopt, .end = record_on_cpu(scouts, options)};
  } catch (const TrajectoryFailed& failure) {
    if (failure.fault.kind == kernels::FaultKind::count_overflow) return {.overflow = failure.fault, .end = {}};
    return {};
  }
}

[[noreturn]] void reject_explosion(const Model& model, const kernels::Fault& fault, std::string_view where,
                                   std::string_view run) {
  const Quantity& species = model.species[fault.index];
  throw Explosion(fmt::format("{}: the count of '{}' explodes: {}, it grows too large to be exact by about t = {:.3g}; "
                              "the limit is 2^53. End earlier, or add a reaction that checks the growth{}",
                              species.place, species.name, where, fault.time + model.initial_time, run),
                  fault);
}

}  // namespace

std::uint64_t affordable_leaps(const Structure& structure, double steps) {
  constexpr double share = 0.03;
  constexpr double fewest = 5000;  // at 1% a leap, a count gets from large_count to 2^53 in half as many
  // In nanoseconds. A scout is alone in its lanes, and a leap computes all rates and their slopes. The exact step is at
  // its cheapest, whereas Structure::step_cost counts the observables too.
  const kernels::Shape& shape = structure.shape;
  const double leap_cost = 50.0 * (shape.reactions + shape.species);
  const double step_cost = shape.is_sparse ? 40 : 1 + (0.15 * shape.reactions);
  const double leaps = share * steps * step_cost / leap_cost;
  return leaps < fewest ? 0 : static_cast<std::uint64_t>(leaps);
}

double scout_ahead(const WorkerPool& pool, const RunId& id, double time, std::vector<double> state,
                   std::uint64_t steps) {
  constexpr int scouts = 8;
  const Model& model = *pool.ensemble.network(id.group).model;
  if (!(time < pool.ensemble.times.back())) return 0;
  const EngineOptions options{.method = Method::tau, .seed = pool.options.seed};
  const Network network = compile(model, options);
  Starts starts{.width = static_cast<int>(state.size()), .listed = std::move(state)};
  starts.end_list();
  Ensemble scout{.networks = {&network, 1},
                 .times = pool.ensemble.times.last(1),
                 .starts = &starts,
                 .step_budget = steps,
                 .resumed_at = time};
  kernels::Fault last{};
  for (; scout.first_trajectory < scouts; ++scout.first_trajectory) {
    const auto [overflow, end] = send_out(scout, options);
    if (!overflow) {
      double growth = 0;
      for (std::size_t k = 0; k < std::min(end.size(), model.species.size()); ++k)
        growth = std::max(growth, end[k] - starts.listed[k]);
      return growth / std::max(1.0, pool.ensemble.network(id.group).structure.layout().largest_gain);
    }
    last = *overflow;
  }
  reject_explosion(
      model, last,
      fmt::format("from the state {} at t = {:.6g}", model.describe_state(starts.listed), time + model.initial_time),
      "\n  " + pool.name_of(id));
}

void scout_from_start(const Model& model, double until) {
  const EngineOptions options{.method = Method::tau};
  const Network network = compile(model, options);
  const Ensemble scouts{.networks = {&network, 1}, .runs = 32, .times = {&until, 1}, .step_budget = 1'000'000};
  if (const auto fault = send_out(scouts, options).overflow) reject_explosion(model, *fault, "in some runs", "");
}

std::optional<int> species_growing_without_bound(const Model& model, Method method) {
  constexpr double forever = 1e30;
  if (!can_leap_adaptively(model)) return std::nullopt;
  const EngineOptions options{.method = traits_of(method).leaps ? Method::tau : method, .tolerance = 0.05};
  const Network network = compile(model, options);
  const auto steps = static_cast<std::uint64_t>(std::min(3e5, 1e8 / network.structure.step_cost()));
  const auto fault =
      send_out({.networks = {&network, 1}, .runs = 32, .times = {&forever, 1}, .step_budget = steps}, options).overflow;
  return fault ? std::optional(fault->index) : std::nullopt;
}

}  // namespace shoal
