#include "host/engine/approximation_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/engine/compile/step_control.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/model/reactions/time_windows.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Whether a step that would pass this value of the species ends on it instead.
bool is_landing_place(const Model& model, int species, double value, Method method) {
  if (counts_of(method) == Counts::whole)
    return value == 0 || value == ceilings_of(model, conservation_laws(model))[species];
  return value == 0 && std::ranges::all_of(model.reactions, [&](const Reaction& reaction) {
           return std::ranges::count(reaction.change, species, &Amount::species) == 0 ||
                  stops_without(model, reaction, species);
         });
}

bool can_be_stepped_over(const Model& model, const std::vector<bool>& moves, const Node& equality,
                         const EngineOptions& options) {
  const Graph& graph = model.graph;
  const auto is_truth_value = [&](NodeId id) {
    return is_comparison(graph[id].op) || graph[id].op == Op::logical_and || graph[id].op == Op::logical_or;
  };
  bool has_jumps = false;
  bool is_sum_of_counts = true;
  std::vector<int> species;
  const auto is_opaque = [&](NodeId id) { return is_truth_value(id) || !graph[id].reads_state; };
  for (const NodeId id : graph.reachable(equality.operands(), is_opaque)) {
    const Node node = graph[id];
    if (is_opaque(id)) continue;
    if (node.kind == Node::Kind::state && moves[node.index]) species.push_back(node.index);
    has_jumps = has_jumps || has_steps(node.op);
    is_sum_of_counts = is_sum_of_counts && (node.arity == 0 || node.op == Op::add);
  }
  // Adaptive leaps shrink to single firings as they near a threshold.
  if (species.empty() || (traits_of(options.method).leaps && !options.dt && !has_jumps)) return false;
  const Node level = graph[equality.operand[graph[equality.operand[0]].is_constant() ? 0 : 1]];
  return !(is_sum_of_counts && level.is_constant() && std::ranges::all_of(species, [&](int i) {
             return is_landing_place(model, i, level.value, options.method);
           }));
}

/// The largest relaxation rate that a few short runs meet.
double relaxation_rate_met(const Ensemble& ensemble, std::size_t network, const EngineOptions& options, double step) {
  constexpr std::size_t most_groups = 16;
  Model model = *ensemble.networks[network].model;
  model.observables = {{"", model.source, fastest_relaxation(model.graph, model, counts_of(options.method))}};
  if (model.graph[model.observables.front().node].is_constant())
    return model.graph[model.observables.front().node].value;
  const EngineOptions own{
      .method = options.method, .dt = step, .seed = options.seed, .monitor = without_progress(options).monitor};
  const Network pilot = compile(model, own);

  // They take a small share of the work of the ensemble, or else a few milliseconds.
  const double share = std::min(1.0, static_cast<double>(ensemble.runs) / 256);
  const double duration = std::min(ensemble.times.back(), std::max(share * ensemble.times.back(), 1e4 * step));
  std::vector<double> times{0};
  for (int k = 12; k > 4; --k) times.push_back(std::ldexp(duration, -k));
  for (int k = 1; k <= 16; ++k) times.push_back(duration * k / 16);

  double fastest = 0;
  const std::size_t groups = ensemble.starts != nullptr && ensemble.networks.size() == 1 ? ensemble.groups : 1;
  for (std::size_t group = 0; group < groups; group += 1 + (groups / most_groups)) {
    const Starts starts = ensemble.starts != nullptr ? ensemble.starts->of_group(group) : Starts();
    const std::vector<double> values = record_on_cpu({.networks = {&pilot, 1},
                                                      .runs = 4,
                                                      .times = times,
                                                      .starts = ensemble.starts != nullptr ? &starts : nullptr,
                                                      .completes_starts = ensemble.completes_starts},
                                                     own);
    for (std::size_t k = model.species.size(); k < values.size(); k += model.species.size() + 1)
      fastest = std::max(fastest, values[k]);
  }
  return fastest;
}

// At a balance, a step h multiplies the variance by 1 / (1 - h / (2 T)), where T is the relaxation time.
std::optional<std::string> step_beyond_relaxation(const Ensemble& ensemble, std::size_t network,
                                                  const EngineOptions& options, double step) {
  double rate = 0;
  try {
    rate = relaxation_rate_met(ensemble, network, options, step);
  } catch (const ComputationError&) {
    return std::nullopt;  // a fault that the runs of the ensemble did not meet
  }
  if (rate * std::min(step, ensemble.times.back()) <= 0.2 * (1 + 1e-9)) return std::nullopt;
  if (traits_of(options.method).has_equal_steps) {
    return fmt::format(
        "`dt`: the step {} is long beside the model's shortest relaxation time, {:.3g}, so these are the results of "
        "a model in discrete time; to come near continuous time, take a step of {:.1g} or less"_message,
        step, 1 / rate, 0.05 / rate);
  }
  return fmt::format(
      "`dt`: the step {} is long beside the model's shortest relaxation time, {:.3g}, so means and "
      "spreads may be far off; take a step of {:.1g} or less, or leave `dt` out for adaptive steps"_message,
      step, 1 / rate, 0.05 / rate);
}

/// A fixed step takes a rate at its middle, or else at its start. This compares that with a finer rule, for each smooth
/// function of the time.
std::optional<std::string> step_beyond_rates(const Model& model, double step, double duration, bool reads_start) {
  constexpr int parts = 7;
  const Graph& graph = model.graph;
  std::vector<NodeId> curves;
  for (const NodeId id : graph.reachable(model.laws(), [&](NodeId at) { return !graph[at].reads_time; })) {
    const Node node = graph[id];
    const auto is_smooth = [&](NodeId at) { return graph[at].is_constant() || std::ranges::binary_search(curves, at); };
    if (node.reads_time && !has_steps(node.op) && std::ranges::all_of(node.operands(), is_smooth)) curves.push_back(id);
  }
  if (curves.empty()) return std::nullopt;

  Evaluator values(graph, curves);
  std::vector<double> error(curves.size());
  std::vector<double> worst(curves.size());
  std::vector<double> size(curves.size());
  const double steps = std::min(std::ceil(duration / step), 2e5 / static_cast<double>(curves.size()));
  for (int k = 0; k < steps; ++k) {
    const double start = k * step;
    const double length = std::min(step, duration - start);
    const std::span taken = values({}, start + (reads_start ? 0 : length / 2));
    for (std::size_t c = 0; c < curves.size(); ++c) error[c] += length * parts * taken[c];
    for (int part = 0; part < parts; ++part) {
      const std::span now = values({}, start + (length * (part + 0.5) / parts));
      for (std::size_t c = 0; c < curves.size(); ++c) {
        error[c] -= length * now[c];
        size[c] += length * std::abs(now[c]);
      }
    }
    for (std::size_t c = 0; c < curves.size(); ++c) worst[c] = std::max(worst[c], std::abs(error[c]));
  }
  if (std::ranges::equal(worst, size, [](double gap, double whole) { return !(gap > 0.02 * whole); }))
    return std::nullopt;
  return fmt::format("`dt`: a rate changes too much with the time within a step of {}; take a shorter step{}"_message,
                     step, reads_start ? "" : ", or leave `dt` out for adaptive steps"_message);
}

/// Single precision moves a switch by a few of its last digits, which matters if the next switch or output is near.
std::optional<std::string> switch_beyond_precision(const Model& model, std::span<const double> times) {
  constexpr int most_windows = 100;
  const Timetable timetable(model);
  TimeWindows windows(model, timetable);
  const std::vector<double> state = model.initial_state();
  const double last = times.back();
  for (double now : {0.0, 0.999 * last}) {
    double previous = -last;
    for (int window = 0; window < most_windows && now < last; ++window) {
      const double before = windows.end_of_window(state, now, last);
      now = std::nextafter(before, last);
      if (!windows.switches_between(state, before, now)) continue;
      const auto output = std::ranges::upper_bound(times, now * (1 + 1e-12));
      for (const double gap : {now - std::exchange(previous, now), output == times.end() ? last : *output - now}) {
        if (gap < 1e-12 * now || gap > 1000 * std::numeric_limits<float>::epsilon() * now) continue;
        return fmt::format(
            "`precision`: the model switches at t = {:.9g}, only {:.3g} from another switch or an output, and "
            "single precision resolves such times to {:.1g}; use `precision double`"_message,
            now + model.initial_time, gap, 4 * std::numeric_limits<float>::epsilon() * now);
      }
    }
  }
  return std::nullopt;
}

/// Single precision keeps seven digits of the sum of the initial and the elapsed time.
std::optional<std::string> start_beyond_precision(const Model& model, double duration) {
  if (std::abs(model.initial_time) <= 100 * duration) return std::nullopt;
  return fmt::format(
      "`precision`: single precision resolves the times from {:.9g} on only to {:.1g}; use `precision double`"_message,
      model.initial_time, std::numeric_limits<float>::epsilon() * std::abs(model.initial_time));
}

/// Equal steps end at each output, so outputs that are closer than the step change the model.
std::optional<std::string> outputs_within_step(std::span<const double> times, double step) {
  const auto are_close = [&](double a, double b) { return b - a < step * (1 - 1e-6); };
  const auto close = std::ranges::adjacent_find(times, are_close);
  if (close == times.end()) return std::nullopt;
  return fmt::format(
      "`dt`: each step ends at the next output, and two of them are only {:.3g} apart, so some steps are shorter "
      "than {}; for steps of that length, ask for fewer `points`"_message,
      close[1] - close[0], step);
}

}  // namespace

std::optional<std::string> missed_equality(const Model& model, const EngineOptions& options) {
  if (traits_of(options.method).is_exact) return std::nullopt;
  std::vector<bool> moves(model.state_size());
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& change : reaction.change) moves[change.species] = true;
  }
  for (const Event& event : model.events) {
    for (const NodeId id :
         model.graph.reachable(std::array{event.fires_while_true ? event.thresholds.value_or(0) : event.condition})) {
      if (model.graph[id].op != Op::equal || !can_be_stepped_over(model, moves, model.graph[id], options)) continue;
      return fmt::format(
          "{}: the condition tests a count for equality, but {} may pass that value without ever taking it; "
          "write <= or >=, or use `method ssa`"_message,
          event.place, traits_of(options.method).leaps ? "a leap" : "the SDE");
    }
  }
  return std::nullopt;
}

std::vector<std::string> check_approximation(const Ensemble& ensemble, std::size_t network,
                                             const EngineOptions& options) {
  const Model& model = *ensemble.networks[network].model;
  const Structure& structure = ensemble.networks[network].structure;
  std::vector<std::string> warnings;
  const auto add = [&](std::optional<std::string> warning) {
    if (warning) warnings.push_back(std::move(*warning));
  };
  add(missed_equality(model, options));
  if (options.dt && ensemble.times.back() > 0) {
    add(step_beyond_relaxation(ensemble, network, options, *options.dt));
    add(step_beyond_rates(model, *options.dt, ensemble.times.back(), structure.stepper->has_equal_steps));
    if (structure.stepper->has_equal_steps && !ensemble.averaging)
      add(outputs_within_step(ensemble.times, *options.dt));
  }
  if (options.precision == Precision::float32 && model.depends_on_time() && !structure.stepper->runs_alone) {
    add(switch_beyond_precision(model, ensemble.times));
    add(start_beyond_precision(model, ensemble.times.back()));
  }
  if (!model.halts) std::ranges::move(warnings_of_series(model, ensemble.times.back()), std::back_inserter(warnings));
  return warnings;
}

}  // namespace shoal
