#include "host/engine/ensemble/faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/compile/firing_tables.hpp"
#include "host/engine/compile/precision.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/expression/draws.hpp"
#include "host/model/reactions/events.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/support/archive.hpp"
#include "host/support/message.hpp"
#include "kernels/trajectory/waiting_queue.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::Fault;
using kernels::FaultKind;

std::string describe_rate_fault(const Model& model, const EngineOptions& options, const Fault& fault,
                                std::span<const double> state) {
  if (fault.index < 0) {
    return fmt::format("{}: the sum of the propensities overflows at t = {:.9g}, in the state {}", model.source,
                       fault.time, model.describe_state(state));
  }
  const Reaction& reaction = model.reactions[fault.index];
  std::string remedy = "look for an overflow or a division by zero";
  if (std::isnan(fault.value)) remedy = "guard 0 / 0, log and sqrt with if(...)";
  if (fault.value < 0) remedy = "if it should be zero there, write max(0, ...)";
  if (fault.value < 0 && options.dt && fault.time > model.initial_time) remedy += ", or take a smaller `dt`"_message;
  return fmt::format("{}: the {} of {} is {} at t = {:.9g}, in the state {}; {}", reaction.place, model.traits().rate,
                     reaction.label(), describe_bad_rate(fault.value), fault.time,
                     model.describe_state(state, {&reaction.law, 1}), remedy);
}

/// Why the value of a formula is unusable: the arguments of one of its draws in this state, or else `cause`.
std::string cause_in(const Model& model, NodeId formula, std::span<const double> state, double elapsed, double value,
                     std::string_view cause) {
  if (!std::isnan(value) || !model.graph[formula].is_random) return std::string(cause);
  std::optional<std::string> fault;
  const DrawSampler check = [&](Op draw, double a, double b) {
    if (!fault) fault = fault_of_draw(draw, a, b);
    return draw == Op::poisson || draw == Op::binomial ? std::round(mean_of_draw(draw, a, b))
                                                       : mean_of_draw(draw, a, b);
  };
  Evaluator(model.graph, {&formula, 1})(state, elapsed, &check);
  return fault.value_or("a draw may have been given arguments that it cannot take");
}

/// What was being given a value.
struct Recipient {
  std::string action;  ///< with the place
  NodeId formula;
  const Assignment* of_event = nullptr;
};

/// `number` counts through the assignments of the events, those of the start, and the bursts.
Recipient recipient_of(const Model& model, std::size_t number) {
  const auto name_of = [&](int entry) { return model.state_entry(entry).name; };
  for (const Event& event : model.events) {
    for (const Assignment& own : event.assignments) {
      if (number-- != 0) continue;
      const std::string name = name_of(own.target);
      return {own.place + (name.empty() ? ": this is" : fmt::format(": the event sets '{}' to", name)), own.value,
              &own};
    }
  }
  for (const auto& [target, value, place, error] : model.drawn_start) {
    const std::string subject = name_of(target).empty() ? "this" : "'" + name_of(target) + "'";
    if (number-- == 0) return {fmt::format("{}: {} starts as", place, subject), value};
  }
  for (const Reaction& reaction : model.reactions) {
    for (const auto& [species, size] : reaction.bursts) {
      if (number-- != 0) continue;
      return {
          fmt::format("{}: the count of '{}' in {} is drawn as", reaction.place, name_of(species), reaction.label()),
          size};
    }
  }
  return {};
}

std::string text_of(double value) { return std::isnan(value) ? "NaN" : fmt::format("{}", value); }

std::string describe_assignment_fault(const Model& model, const Fault& fault, std::span<const double> state) {
  const Recipient recipient = recipient_of(model, fault.index);
  if (recipient.of_event != nullptr && !recipient.of_event->error.empty())
    return describe_error(model, *recipient.of_event, state, fault.time - model.initial_time);
  for (const Assignment& drawn : model.drawn_start) {
    const auto reaction = std::ranges::find(model.reactions, model.state_entry(drawn.target).node, &Reaction::law);
    if (drawn.value != recipient.formula || reaction == model.reactions.end() || !reaction->has_valid_law) continue;
    return fmt::format("{}: the rate constant of {} is negative or not finite at the start, in the state {}",
                       reaction->place, reaction->label(), model.describe_state(state));
  }
  std::string cause = "that is too large";
  if (fault.value != std::floor(fault.value)) cause = "a jump process needs whole counts; use round(...) or floor(...)";
  if (fault.value < 0) cause = "a count cannot be negative; use max(0, ...)";
  if (!std::isfinite(fault.value)) cause = "it must be a finite number";
  return fmt::format("{} {} at t = {:.9g}, in the state {}, but {}", recipient.action, text_of(fault.value), fault.time,
                     model.describe_state(state, {&recipient.formula, 1}),
                     cause_in(model, recipient.formula, state, fault.time - model.initial_time, fault.value, cause));
}

std::string describe_sojourn_fault(const Model& model, const Fault& fault, std::span<const double> state) {
  const Reaction& reaction = model.reactions[waiting_reactions(model)[fault.index]];
  if (fault.kind == FaultKind::too_many_waiting) {
    return fmt::format(
        "{}: too many individuals wait for {} at t = {:.9g}; the limit is {}, or what memory holds. Write the wait as "
        "an Erlang chain of stages with rates, or end earlier",
        reaction.place, reaction.label(), fault.time, kernels::WaitingQueue::most_waiting);
  }
  const NodeId delay = reaction.delay.value_or(0);
  const std::string_view cause = fault.value >= 0 ? "such delays follow each other without end"
                                                  : "a delay must be a time from 0 up; use max(0, ...)";
  return fmt::format("{}: the delay of {} is {} at t = {:.9g}, in the state {}, but {}", reaction.place,
                     reaction.label(), text_of(fault.value), fault.time, model.describe_state(state, {&delay, 1}),
                     cause_in(model, delay, state, fault.time - model.initial_time, fault.value, cause));
}

std::string describe_agent_fault(const Model& model, const Fault& fault, std::span<const double> state) {
  const std::string when = fmt::format("at t = {:.9g}, in the state {}", fault.time, model.describe_state(state));
  if (fault.kind == FaultKind::too_many_cases) {
    return fmt::format(
        "`transmissions`: there are too many cases from one output to the next {}; the limit is {}; ask for more `points`"_message,
        when, fault.value);
  }
  if (fault.kind == FaultKind::bad_move) {
    const AgentMove& move = population_of(model).moves[fault.index];
    return fmt::format("{}: the {} of the move is {} {}, but it must be {}", move.place,
                       move.has_count ? "count" : "probability", text_of(fault.value), when,
                       move.has_count ? "a whole number from 0 up; use round(...)" : "from 0 to 1");
  }
  const Reaction& reaction = model.reactions[fault.index];
  if (fault.kind == FaultKind::unbounded_rate) {
    return fmt::format(
        "{}: for some agent, the rate of {} is NaN or has no finite bound {}; guard it with if(...), or cap it with "
        "min(...)",
        reaction.place, reaction.label(), when);
  }
  return fmt::format("{}: for some agent, the delay of {} is {} {}, but {}", reaction.place, reaction.label(),
                     text_of(fault.value), when,
                     std::isnan(fault.value) ? "a draw may have been given arguments that it cannot take"
                                             : "a delay must be a time from 0 up; use max(0, ...)");
}

}  // namespace

std::string describe_fault(const Model& model, const EngineOptions& options, Fault fault,
                           std::span<const double> state) {
  fault.time += model.initial_time;
  switch (fault.kind) {
    case FaultKind::bad_rate: return describe_rate_fault(model, options, fault, state);
    case FaultKind::bad_assignment: return describe_assignment_fault(model, fault, state);
    case FaultKind::bad_delay:
    case FaultKind::too_many_waiting: return describe_sojourn_fault(model, fault, state);
    case FaultKind::unbounded_rate:
    case FaultKind::bad_agent_delay:
    case FaultKind::bad_move:
    case FaultKind::too_many_cases: return describe_agent_fault(model, fault, state);
    case FaultKind::count_overflow:
      return fmt::format("{}: the count of '{}' grew too large to be exact at t = {:.9g}; {}",
                         model.species[fault.index].place, model.species[fault.index].name, fault.time,
                         limits_of(options.precision).count_advice);
    case FaultKind::endless_events:
      return fmt::format(
          "{}: the events set each other off without end at t = {:.9g}, in the state {}; make sure that they do "
          "not turn each other's conditions on and off",
          model.source, fault.time, model.describe_state(state));
    case FaultKind::short_ode_steps:
      return fmt::format(
          "{}: the steps of the continuous variables become too short to continue at t = {:.9g}, in the state {}; one "
          "may grow without bound there, or a step in its rate pushes it back from both sides",
          model.source, fault.time, model.describe_state(state));
    case FaultKind::diverged:
      if (!model.continuous().empty()) {
        return fmt::format(
            "{}: '{}' or its rate becomes {} at t = {:.9g}, in the state {}; look for growth without bound, and guard "
            "0 / 0, log and sqrt with if(...)",
            model.species[fault.index].place, model.species[fault.index].name,
            std::isnan(fault.value) ? "NaN" : "infinite", fault.time, model.describe_state(state));
      }
      return fmt::format(
          "{}: the iterate '{}' becomes {} at t = {:.9g}, from the state {}; take a smaller step, or correct its drift",
          model.species[fault.index].place, model.species[fault.index].name,
          std::isnan(fault.value) ? "NaN" : "infinite", fault.time, model.describe_state(state));
    case FaultKind::too_likely:
      return fmt::format(
          "{}: the probabilities of the noise's transitions add up to {:.9g} at t = {:.9g}, in the state {}; keep them "
          "within 1, with min(...) for instance",
          model.source, fault.value, fault.time, model.describe_state(state));
    case FaultKind::stalled: break;
  }
  return fmt::format(
      "{}: the simulation cannot advance past t = {:.9g}, because interval arithmetic cannot bound a rate or a "
      "condition there; write it so that t appears in it fewer times",
      model.source, fault.time);
}

void DiagnosticsTally::add(const kernels::StepperDiagnostics& diagnostics) {
  // Of these only the sums matter.
  if (diagnostics.unresolved != 0) unresolved.add(diagnostics.unresolved);
  if (diagnostics.rationed != 0) rationed.add(diagnostics.rationed);
  if (diagnostics.reflections != 0) reflections.add(diagnostics.reflections);
  boundary_time.add(diagnostics.boundary_time);
}

void DiagnosticsTally::merge(const DiagnosticsTally& other) {
  unresolved.merge(other.unresolved);
  rationed.merge(other.rationed);
  reflections.merge(other.reflections);
  boundary_time.merge(other.boundary_time);
}

void DiagnosticsTally::archive(Archive& archive) {
  archive(unresolved, rationed, reflections, boundary_time);
  if (!archive.is_reading()) return;
  for (const Moments* counts : {&rationed, &reflections})
    Archive::require(counts->sum() >= 0 && counts->sum() < 0x1p62);
}

Diagnostics DiagnosticsTally::diagnose(double duration, double steps) const {
  Diagnostics result{.boundary_hits = static_cast<std::uint64_t>(reflections.sum()),
                     .boundary_share = duration > 0 ? boundary_time.mean() / duration : 0,
                     .rationed_leaps = static_cast<std::uint64_t>(rationed.sum()),
                     .warnings = {}};
  const double unresolved_share = std::min(1.0, unresolved.sum() / std::max(steps, 1.0));
  if (unresolved_share > 0.001) {
    std::string message = fmt::format(
        "in {:.3g}% of the steps some reaction had too small a share of the total rate for single "
        "precision to draw; the limit is 2^-23; use `precision double`"_message,
        100 * unresolved_share);
    if (unresolved_share > 0.5) throw ComputationError(message);
    result.warnings.push_back(std::move(message));
  }
  if (result.boundary_share > 0.01) {
    result.warnings.push_back(
        fmt::format("the paths spent {:.3g}% of their time within one count of a boundary, and were reflected or "
                    "stopped there {} times; the SDE is a poor model of so few individuals, so compare with "
                    "`method ssa`"_message,
                    100 * result.boundary_share, result.boundary_hits));
  }
  if (result.rationed_leaps > 0) {
    result.warnings.push_back(
        fmt::format("{} leaps drew more firings than there were reactants and were cut back, which biases the result; "
                    "take a smaller `dt`, or leave it out for adaptive steps"_message,
                    result.rationed_leaps));
  }
  return result;
}

}  // namespace shoal
