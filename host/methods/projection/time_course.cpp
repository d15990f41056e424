#include "host/methods/projection/time_course.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/engine/cpu/explosion.hpp"
#include "host/model/expression/time_conditions.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"

namespace shoal {
namespace {

/// Richardson's extrapolation: replaces `coarse` by `fine` plus `factor` times their difference. Returns the size of
/// that correction.
double extrapolate(std::vector<double>& coarse, const std::vector<double>& fine, double factor) {
  double change = 0;
  for (std::size_t i = 0; i < fine.size(); ++i) {
    const double correction = factor * (fine[i] - coarse[i]);
    coarse[i] = fine[i] + correction;
    change += std::abs(correction);
  }
  return change;
}

}  // namespace

std::optional<std::string> obstacle_to_time_course(const Model& model) {
  const Graph& graph = model.graph;
  std::vector<bool> is_random(model.state_size());
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& change : reaction.change) is_random[change.species] = true;
  }
  const auto reads_random = [&](NodeId formula) {
    return std::ranges::any_of(graph.entries_read({&formula, 1}), [&](int entry) { return is_random[entry]; });
  };
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const Event& event : model.events) {
      for (const auto& [target, value, place, error] : event.assignments) {
        if (reads_random(event.condition) && moves_with_time(graph, value)) {
          return fmt::format(
              "{}: the value reads the time, but the event comes at a random time, so the master equation "
              "would need a continuum of states; use \"shoal simulate\"",
              place);
        }
        if (!is_random[target] && (reads_random(event.condition) || reads_random(value)))
          is_random[target] = has_grown = true;
      }
    }
  }
  return std::nullopt;
}

double TimeCourse::Trial::advance(Evolution& evolution, std::size_t states, double duration) {
  distribution.resize(states + lost.size());
  const double work = evolution.advance(distribution, duration);
  for (std::size_t species = 0; species < lost.size(); ++species) lost[species] += distribution[states + species];
  distribution.resize(states);
  return work;
}

TimeCourse::TimeCourse(const Model& model, Truncation& truncation, const MasterOptions& options)
    : model_(model),
      truncation_(truncation),
      options_(options),
      horizon_(options.times.back()),
      reads_time_(model.depends_on_time()),
      has_varying_rates_(
          std::ranges::any_of(model.reactions, [&](const Reaction& r) { return moves_with_time(model.graph, r.law); })),
      laws_(model.graph, model.laws()),
      windows_(model, truncation.moves().timetable()),
      poll_(poll_of([this](double /*done*/) { return !options_.monitor || options_.monitor(now_ / horizon_); })),
      distribution_(truncation.initial_distribution()) {}

void TimeCourse::advance_to(double time) {
  const double due = reads_time_ ? due_time(time) : time;
  while (now_ < due) {
    poll_();
    const std::vector<std::vector<double>> states = distinct_states();
    double end = due;
    for (const std::vector<double>& state : states) end = windows_.end_of_window(state, now_, end);

    // New states may switch sooner, so the window is found anew when there are any.
    const std::size_t known = truncation_.states().size();
    const auto is_current = [&] { return windows_.entries_read().empty() || truncation_.states().size() == known; };
    const double until = std::min(end, time);
    while (now_ < until && is_current())
      has_varying_rates_ ? step_at_varying_rates(until) : step_at_constant_rates(until);
    if (now_ < until) continue;

    now_ = std::nextafter(end, due);
    if (std::ranges::any_of(states, [&](const auto& state) { return windows_.switches_between(state, end, now_); }))
      fire_events(end, now_);
  }
}

std::vector<std::vector<double>> TimeCourse::distinct_states() const {
  const StateIndex& all = truncation_.states();
  const std::vector<int>& entries = windows_.entries_read();
  std::vector<std::vector<double>> states;
  StateIndex combinations(entries.size() + 1);
  std::vector<double> combination(entries.size() + 1);
  for (std::size_t k = 0; k < (entries.empty() ? 1 : all.size()); ++k) {
    std::ranges::transform(entries, combination.begin(), [&](int entry) { return all[k][entry]; });
    if (combinations.number_of(combination) == states.size()) states.emplace_back(all[k].begin(), all[k].end());
  }
  return states;
}

// The states are listed anew, since those that the events have emptied would pile up over a long schedule.
void TimeCourse::fire_events(double before, double after) {
  constexpr double negligible = 1e-20;
  StateIndex states(model_.state_size());
  std::vector<double> distribution;
  for (std::size_t k = 0; k < distribution_.size(); ++k) {
    if (distribution_[k] < negligible) continue;
    truncation_.moves().across(truncation_.states()[k], before, after, [&](const Move& move) {
      const double probability = distribution_[k] * move.rate;
      if (!truncation_.admits(move.state)) {
        lost_ += probability;
      } else if (probability >= negligible) {
        const std::uint32_t number = states.number_of(move.state);
        distribution.resize(states.size());
        distribution[number] += probability;
      }
    });
  }
  if (distribution.empty()) {
    throw ComputationError(
        fmt::format("`bound`: at the time {:.9g} an event takes the process past its bound; raise the bound"_message,
                    after + model_.initial_time));
  }
  distribution_ = std::move(distribution);
  truncation_.restart(std::move(states), std::min(after, horizon_));
  evolution_.reset();
  ++restarts_;
  count_work();
}

void TimeCourse::step_at_constant_rates(double until) {
  if (!evolution_)
    evolution_.emplace(truncation_.with_sinks(), (reads_time_ ? until : horizon_) - now_, poll_, options_.most_work);
  const double end = std::min(until, std::max(now_ + evolution_->stride(), now_ * (1 + 1e-9)));
  Trial trial{distribution_, std::vector<double>(model_.species.size())};
  stepping_work_ += trial.advance(*evolution_, truncation_.states().size(), end - now_);
  if (!accept(std::move(trial), end) || (reads_time_ && end == until)) evolution_.reset();
}

// The step is cut into 1, 2, 4 and 8 pieces. Each piece runs half of its time at the rates of its start, and half at
// those of its end. That is symmetric in time, so its error has only even powers of the length, and it is exact for a
// process that follows its rates at once. Extrapolation gives the order 8.
void TimeCourse::step_at_varying_rates(double until) {
  constexpr int levels = 4;
  constexpr int pieces = 1 << (levels - 1);
  constexpr double tolerance = 1e-9;  // the error of one step, summed over the states
  if (step_ == 0) step_ = 100 / std::max(std::ranges::max(truncation_.chain().outflows()), 100 / horizon_);
  const double nearest = std::min(until, now_ * (1 + 1e-15));
  double end = std::min(until, std::max(now_ + step_, nearest));
  while (end > nearest && !resolves_rates(end)) end = std::max(nearest, std::lerp(now_, end, 0.4));
  const double length = end - now_;

  const std::size_t known = truncation_.states().size();
  std::vector<Trial> trials(levels, {distribution_, std::vector<double>(model_.species.size())});
  for (int node = 0; node <= pieces; ++node) {
    truncation_.move_to(std::lerp(now_, end, 1.0 * node / pieces));
    count_work();
    Evolution evolution(truncation_.with_sinks(), length, poll_, options_.most_work);
    for (int level = 0; level < levels; ++level) {
      if (node % (pieces >> level) != 0) continue;
      stepping_work_ += trials[level].advance(evolution, truncation_.states().size(),
                                              std::ldexp(length, -level) / (node % pieces == 0 ? 2 : 1));
    }
  }
  if (truncation_.states().size() != known && !windows_.entries_read().empty()) return;

  double error = 0;
  for (int order = 1; order < levels; ++order) {
    const double factor = 1 / (std::pow(4, order) - 1);
    for (int level = 0; level + order < levels; ++level)
      error = extrapolate(trials[level].distribution, trials[level + 1].distribution, factor);
  }
  Trial best{std::move(trials.front().distribution), std::move(trials.back().lost)};
  for (double& probability : best.distribution) probability = std::max(probability, 0.0);

  const double fitting = length * std::clamp(0.8 * std::pow(tolerance / error, 1.0 / 7), 0.1, 4.0);
  const bool is_accurate = error <= tolerance || end == nearest;
  step_ = is_accurate && end == until ? std::max(step_, fitting) : fitting;
  if (is_accurate) accept(std::move(best), end);
}

// A rate that is high at one end of a step could empty its states in all four trials alike, and they would agree on a
// wrong result. So the rates themselves must be smooth over the step, in a few states from all over the list.
bool TimeCourse::resolves_rates(double end) {
  constexpr int pieces = 8;
  const StateIndex& states = truncation_.states();
  for (std::size_t k = 0; k < states.size(); k += 1 + (states.size() / 8)) {
    std::vector<double> state(states[k].begin(), states[k].end());
    for (std::size_t i = 0; i < model_.species.size(); ++i) state[i] = std::max(state[i], 1.0);
    std::vector<double> fine(model_.reactions.size());
    std::vector<double> coarse(fine.size());
    for (int node = 0; node <= pieces; ++node) {
      const std::span laws = laws_(state, std::lerp(now_, end, 1.0 * node / pieces));
      const double weight = (end - now_) / pieces / (node % pieces == 0 ? 2 : 1);
      for (std::size_t j = 0; j < laws.size(); ++j) {
        fine[j] += weight * laws[j];
        coarse[j] += node % 2 == 0 ? 2 * weight * laws[j] : 0;
      }
    }
    const auto agree = [](double a, double b) { return !(std::abs(a - b) > (0.02 * std::abs(a)) + 1e-10); };
    if (!std::ranges::equal(fine, coarse, agree)) return false;
  }
  return true;
}

bool TimeCourse::accept(Trial trial, double end) {
  // Many short steps near a pole of a rate may each lose a little, beyond their share of the time.
  const double share = std::max((end - now_) / horizon_, has_varying_rates_ ? 1e-4 : 0);
  if (truncation_.widen(trial.lost, Truncation::tolerance * share)) {
    // If the process explodes, no bound would ever do.
    if (++widenings_ == 12 && options_.bounds.empty()) scout_from_start(model_, horizon_);
    return false;
  }
  lost_ += std::accumulate(trial.lost.begin(), trial.lost.end(), 0.0);
  distribution_ = std::move(trial.distribution);
  now_ = end;
  return true;
}

void TimeCourse::count_work() {
  constexpr double work_of_listing = 150;  // multiplications that take as long as finding one link
  work_ += work_of_listing * static_cast<double>(truncation_.chain().links.size() + 20);
  if (work_ <= options_.most_work) return;
  throw TooMuchWork(
      fmt::format("too many states for rates that change so often: {} states would take hours; take a shorter time "
                  "or a lower `bound`, or simulate"_message,
                  truncation_.states().size()));
}

}  // namespace shoal
