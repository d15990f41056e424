#include "host/analysis/passage/step_bias.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/compile/step_control.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/methods/crossing/crossing.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

bool is_noticeable(double bias, const Passage& result) { return bias > std::max(0.02, 2 * result.mean.relative_error); }

}  // namespace

double step_at(const PassageTask& task, std::span<const double> state) {
  const EngineOptions& engine = task.sequence.options;
  if (traits_of(engine.method).is_exact) return 0;
  if (engine.dt) return *engine.dt;
  const Counts counts = counts_of(engine.method);
  Graph graph = task.model.graph;
  std::vector<NodeId> rates;
  for (const Reaction& reaction : task.model.reactions)
    rates.push_back(propensity(graph, task.model, reaction, counts).id);
  const double step =
      evaluate(graph, step_control(graph, task.model, rates, traits_of(engine.method), engine.tolerance).limit, state);
  const bool is_exact = counts == Counts::whole && step * total_rate_of(task.model, counts)(state).front() < 10;
  return std::isfinite(step) && !is_exact ? step : 0;
}

void warn_of_coarse_steps(const PassageTask& task, Passage& result) {
  const EngineOptions& engine = task.sequence.options;
  if (!engine.dt) return;
  const double mean = result.mean.value.value();
  if (const double bias = 0.5 * *engine.dt / mean; is_noticeable(bias, result)) {
    result.diagnostics.warnings.push_back(
        fmt::format("`dt`: a run takes only {:.3g} steps on average, and arrivals are seen at their ends, which may "
                    "bias the result by some {:.0f}%; take a shorter step"_message,
                    mean / *engine.dt, 100 * bias));
    return;
  }
  for (const NodeId goal : task.goals.nodes()) {
    const std::vector<double> distances = steps_to_thresholds(task.model, goal, *engine.dt, counts_of(engine.method));
    if (std::ranges::none_of(distances, [](double distance) { return distance > 0 && distance < 1; })) continue;
    result.diagnostics.warnings.push_back(
        fmt::format("`dt`: the noise of one step reaches from the initial state to a threshold of {}, so the result "
                    "may be far off; take a shorter step"_message,
                    task.goals.text()));
    return;
  }
}

// Where the relaxation rate is r, a step h multiplies the variance by 1 + r h / 2. The exponent of a rare passage,
// which is about ln(r T), shrinks by that factor. In a well that is not quadratic, the bias can be twice that, so the
// estimate is doubled.
void warn_of_added_noise(const PassageTask& task, std::span<const double> state, Passage& result) {
  const EngineOptions& engine = task.sequence.options;
  const double step = step_at(task, state);
  if (step == 0) return;
  Graph graph = task.model.graph;
  const double relaxation = evaluate(graph, fastest_relaxation(graph, task.model, counts_of(engine.method)), state);
  const double bias = -std::expm1(-relaxation * step * (result.mean.value * relaxation).log());
  if (!is_noticeable(bias, result) || bias < 0.05) return;
  result.diagnostics.warnings.push_back(
      fmt::format("steps of {:.2g} add noise, which may make so rare a passage seem some {:.0f}% quicker than it is; "
                  "take a smaller {}",
                  step, 100 * bias, engine.dt ? "`dt`"_message : "`tolerance`"_message));
}

}  // namespace shoal
