#include "host/analysis/passage/segments.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/analysis/passage/step_bias.hpp"
#include "host/engine/approximation_checks.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/model/expression/derivative.hpp"
#include "host/model/reactions/events.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Scales a difference to counts, by its slope in the initial state.
Term in_counts(Term difference) {
  Differentiator derivatives(*difference.graph);
  double squares = 0;
  for (const auto& [index, slope] : derivatives.gradient(difference.id)) squares += std::pow(slope.node().value, 2);
  return squares > 0 && std::isfinite(squares) ? difference * (1 / std::sqrt(squares)) : difference;
}

/// Rises towards 0 as the condition comes nearer to being `wanted`.
Term nearness(Term condition, bool wanted) {
  const Op op = condition.node().op;
  if (op == Op::less || op == Op::less_equal)
    return in_counts(condition.operand(wanted ? 1 : 0) - condition.operand(wanted ? 0 : 1));
  if (op == Op::logical_and || op == Op::logical_or) {
    const Term one = nearness(condition.operand(0), wanted);
    const Term other = nearness(condition.operand(1), wanted);
    return (op == Op::logical_and) == wanted ? min(one, 0) + min(other, 0) : max(one, other);
  }
  if (op != Op::equal && op != Op::not_equal) return wanted ? abs(condition) : -abs(in_counts(condition));
  const bool wants_equal = (op == Op::equal) == wanted;
  if (condition.operand(1).is_number(0)) return nearness(condition.operand(0), !wants_equal);
  const Term distance = abs(in_counts(condition.operand(0) - condition.operand(1)));
  return wants_equal ? -distance : distance;
}

/// A copy of the model that halts at the ends of a range. Its state has the range after the model's own, and its values
/// are the state, the time, the Ending and the progress.
Model model_of_segments(const PassageTask& task) {
  Model model = task.model;
  for (Event& event : model.events) event.at_start = false;  // a segment goes on from a state that is settled
  const Quantity* const given = model.query("`progress`"_message);
  const Term progress =
      given != nullptr ? Term{&model.graph, given->node} : nearness({&model.graph, task.goals.nodes().front()}, true);
  if (!progress.node().reads_state || progress.node().reads_time)
    throw InputError("`progress`: it must depend on the species, and not on the time"_message);
  model.observables = model.variables;
  const Term low = add_hidden_variable(model);
  const Term high = add_hidden_variable(model);
  const Term has_left = (progress <= low) + (high <= progress);
  task.goals.halt(model, task.sequence.options, has_left * static_cast<double>(Ending::level));
  model.observables.push_back({.name = "", .place = model.source, .node = progress.id});
  return model;
}

}  // namespace

SegmentRunner::SegmentRunner(const PassageTask& task)
    : task_(task),
      model_(model_of_segments(task)),
      network_(compile(model_, task.sequence.options, AgentOutput::kept)),
      total_rate_(total_rate_of(task.model, counts_of(task.sequence.options.method))),
      start_{.state = task.model.initial_state()} {
  Events events(task.model, counts_of(task.sequence.options.method), task.goals.nodes());
  std::vector<bool> held = events.held_at_start();
  task.goals.reject_at_start(events.settle(start_.state, held));
  if (const int words = network_.structure.shape.words; words > 0) {
    const Ends first = task.sequence.ends(network_, nullptr, 1, 1, 0);
    start_.agents.assign(first.values.end() - words, first.values.end());
  }
  run(std::array{&start_}, 0);
  moment_ = 8 / total_rate_(start_.state).front();
  if (!traits_of(task.sequence.options.method).is_exact) moment_ = std::max(moment_, 4 * step_at(task, start_.state));
}

double SegmentRunner::work() const {
  return static_cast<double>(task_.sequence.stats.steps - earlier_steps_) * network_.structure.step_cost();
}

double SegmentRunner::representable(double level) const {
  return task_.sequence.options.precision == Precision::float32 ? static_cast<float>(level) : level;
}

std::optional<std::string> SegmentRunner::missed_equality() const {
  return shoal::missed_equality(model_, task_.sequence.options);
}

void SegmentRunner::run(std::span<Segment* const> segments, double duration) {
  std::vector<double> states;
  for (const Segment* segment : segments) {
    states.insert(states.end(), segment->state.begin(), segment->state.end());
    states.insert(states.end(), {segment->low, segment->high});
    states.resize(states.size() + model_.state_size() - segment->state.size() - 2);
    states.insert(states.end(), segment->agents.begin(), segment->agents.end());
  }
  const Ends ends = task_.sequence.ends_from(network_, std::move(states), duration);
  for (std::size_t k = 0; k < segments.size(); ++k) {
    Segment& segment = *segments[k];
    const std::span rest = ends[k].subspan(segment.state.size());
    std::copy_n(ends[k].begin(), segment.state.size(), segment.state.begin());
    std::ranges::copy(ends[k].last(segment.agents.size()), segment.agents.begin());
    segment.ending = static_cast<Ending>(rest[1]);
    segment.time = segment.ending == Ending::none ? duration : rest[0];
    segment.progress = rest[2];
    if (!std::isfinite(segment.progress)) {
      throw ComputationError(
          fmt::format("`progress`: the progress coordinate is {} in the state {}; give one that is finite"_message,
                      segment.progress, model_.describe_state(segment.state)));
    }
    if (segment.ending != Ending::none || total_rate_(segment.state).front() > 0) continue;
    task_.goals.reject_as_endless(fmt::format("a run came to rest in the state {}, from which it cannot be reached",
                                              model_.describe_state(segment.state)));
  }
}

void SegmentRunner::run(std::vector<Segment>& segments, double duration) {
  std::vector<Segment*> all;
  for (Segment& segment : segments) all.push_back(&segment);
  run(all, duration);
}

}  // namespace shoal
