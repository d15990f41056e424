// Passage times by plain simulation: each trajectory runs until it meets a goal, or its time is up.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

#include "host/analysis/passage/arrival_tally.hpp"
#include "host/analysis/passage/methods.hpp"
#include "host/analysis/passage/step_bias.hpp"
#include "host/analysis/passage/tail.hpp"
#include "host/engine/approximation_checks.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/model/reactions/time_windows.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Reads the end of a run of the halting model. For one thread.
class EndReader {
 public:
  EndReader(const PassageTask& task, const Model& halting, double until)
      : task_(task),
        halting_(halting),
        until_(until),
        can_wake_(task.model.depends_on_time() || halting.graph[halting.events.front().condition].reads_time),
        total_rate_(total_rate_of(task.model, counts_of(task.sequence.options.method))) {}

  Arrival operator()(std::span<const double> values) {
    const auto ending = static_cast<Ending>(values.back());
    if (ending != Ending::none) return {values[values.size() - 2], ending};
    if (!can_wake_ && !(total_rate_(values).front() > 0)) {
      task_.goals.reject_as_endless(fmt::format("a run came to rest in the state {}, from which it cannot be reached",
                                                halting_.describe_state(values)));
    }
    return {until_, ending};
  }

 private:
  const PassageTask& task_;
  const Model& halting_;
  double until_;
  bool can_wake_;
  Evaluator total_rate_;
};

struct GatheredArrivals {
  static constexpr std::uint64_t most_listed = 1'000'000;

  GatheredArrivals(std::uint64_t runs, double end)
      : until(end), first(std::min(runs, most_listed)), is_listed(first.size()) {}

  /// The list grows with the runs.
  void tallies(Archive& archive) {
    archive.tally(sums);
    std::size_t listed = first.size();
    archive(listed);
    Archive::require(listed <= first.size());
    archive.marked(std::span(is_listed).first(listed), [&](std::size_t run) { archive(first[run]); });
  }

  double until;
  std::mutex mutex;
  ArrivalTally sums;
  std::vector<Arrival> first;
  std::vector<std::uint8_t> is_listed;
};

class ArrivalObserver final : public Observer {
 public:
  ArrivalObserver(GatheredArrivals& gathered, EndReader reader) : gathered_(gathered), reader_(std::move(reader)) {}

  void record(const RunId& id, int /*output*/, std::span<const double> values) override {
    const Arrival arrival = reader_(values);
    sums_.add(arrival, gathered_.until);
    if (id.run >= gathered_.first.size()) return;
    gathered_.first[id.run] = arrival;
    gathered_.is_listed[id.run] = 1;
  }

  void flush() override {
    const std::scoped_lock lock(gathered_.mutex);
    gathered_.sums.merge(std::exchange(sums_, {}));
  }

 private:
  GatheredArrivals& gathered_;
  EndReader reader_;
  ArrivalTally sums_;
};

Model halting_with_state(const PassageTask& task) {
  Model model = task.model;
  model.observables = model.variables;
  task.goals.halt(model, task.sequence.options);
  return model;
}

class DirectPassage {
 public:
  explicit DirectPassage(const PassageTask& task)
      : task_(task), model_(halting_with_state(task)), network_(compile(model_, task.sequence.options)) {}

  /// A time that nearly all runs end within, from a few runs of growing length.
  std::optional<double> horizon(Patience patience) {
    constexpr std::uint64_t runs = 32;
    const double most_steps = (patience == Patience::full ? 2.5e9 : 1e8) / network_.structure.step_cost();
    const double rate =
        total_rate_of(task_.model, counts_of(task_.sequence.options.method))(model_.initial_state()).front();
    double until = std::max(rate > 0 && std::isfinite(rate) ? 16 / rate : 1, task_.sequence.options.dt.value_or(0));
    while (switches_very_often(until)) until /= 4;
    for (int round = 0;; ++round, until *= 4) {
      const Ends ends = task_.sequence.ends(network_, nullptr, 1, runs, until);
      double ended = 0;
      double waited = 0;
      double latest = 0;
      EndReader read(task_, model_, until);
      for (std::size_t run = 0; run < runs; ++run) {
        const Arrival arrival = read(ends[run]);
        waited += arrival.time;
        if (arrival.ending == Ending::none) continue;
        ++ended;
        latest = std::max(latest, arrival.time);
      }
      if (ended == runs) return latest > 0 ? 64 * latest : until;
      // A rate with a pole at the start makes the first round very short.
      const bool has_time = round < 30 || (task_.model.depends_on_time() && until < 1e6);
      if (static_cast<double>(ends.outcome.stats.steps) < most_steps && has_time && !switches_very_often(until))
        continue;
      if (patience == Patience::seconds) return std::nullopt;
      if (ended > 1 && latest > until / 4) return 32 * waited / ended;
      throw ComputationError(fmt::format(
          "`to`: {} of {} runs reached {} by the time {:.3g}, so it is too rare for direct simulation, or some never can; use `method exact` or splitting, or wait longer with `until`{}"_message,
          ended, runs, task_.goals.text(), until, note_on_equality()));
    }
  }

  Passage wait(double until) {
    Passage result{
        .method = PassageMethod::direct, .runs = task_.options.runs.value_or(1000), .arrivals = {.until = until}};
    if (result.runs < 2) throw InputError("`runs`: an error bar needs at least 2"_message);
    GatheredArrivals gathered(result.runs, until);
    Outcome outcome = task_.sequence.run_last(
        {.networks = {&network_, 1}, .runs = result.runs, .times = {&until, 1}, .stride = 1ULL << 44U},
        [&] { return std::make_unique<ArrivalObserver>(gathered, EndReader(task_, model_, until)); },
        [&](Archive& archive) { gathered.tallies(archive); });
    if (outcome.is_partial) return result;
    const ArrivalTally& sums = gathered.sums;
    Archive::require(sums.runs() == result.runs);
    result.arrivals.first = std::move(gathered.first);
    result.diagnostics = std::move(outcome.diagnostics.front());
    std::ranges::stable_sort(result.arrivals.first, {}, &Arrival::time);
    std::ranges::move(warnings_of_series(task_.model, result.arrivals.first.back().time),
                      std::back_inserter(result.diagnostics.warnings));
    const std::optional<std::string> heavy_tail = warning_of_heavy_tail(result.arrivals.first);
    if (heavy_tail) result.diagnostics.warnings.push_back(*heavy_tail);
    account_for_censored(sums, heavy_tail, result);
    result.mean = sums.mean();
    result.arrivals.sd =
        sums.censored() > 0 ? not_a_number : result.mean.error() * std::sqrt(static_cast<double>(result.runs));

    warn_of_coarse_steps(task_, result);
    // Times that are nearly exponential are those of an escape from a metastable state.
    if (task_.sequence.options.dt && !(result.arrivals.sd < 0.8 * result.mean.value.value()))
      warn_of_added_noise(task_, task_.model.initial_state(), result);
    if (task_.goals.has_before()) add_committor(sums.at_target(), result);
    return result;
  }

 private:
  [[nodiscard]] std::string note_on_equality() const {
    const std::optional<std::string> warning = missed_equality(model_, task_.sequence.options);
    return warning ? "\n  " + *warning : "";
  }

  /// Whether a run up to this time stops for the clock over 50,000 times. Such stops take time, but count as no steps.
  [[nodiscard]] bool switches_very_often(double until) const {
    if (!task_.model.depends_on_time()) return false;
    const Timetable timetable(task_.model);
    TimeWindows windows(task_.model, timetable);
    const std::vector<double> state = task_.model.initial_state();
    double from = until * (1 - 0x1p-10);
    int stops = 0;
    for (int window = 0; window < 200 && from < until; ++window) {
      const double end = windows.end_of_window(state, from, until);
      const bool is_tiny = end - from < 1e-9 * until;  // the times are too large to tell one period from the next
      const double just_after = std::nextafter(end, until);
      stops += is_tiny || windows.switches_between(state, end, just_after) ? 1 : 0;
      from = just_after;
    }
    return stops >= 50;
  }

  void account_for_censored(const ArrivalTally& sums, const std::optional<std::string>& heavy_tail,
                            Passage& result) const {
    if (sums.censored() == 0) return;
    result.arrivals.censored = static_cast<std::uint64_t>(sums.censored());
    const std::string fact = fmt::format("{} of the {} runs had not reached {} by the time {:.6g}", sums.censored(),
                                         result.runs, task_.goals.text(), result.arrivals.until);
    if (heavy_tail && sums.late_arrivals() < 3) throw ComputationError(fmt::format("{}, and {}", fact, *heavy_tail));
    if (sums.late_arrivals() < 3) {
      throw ComputationError(
          fact +
          ", and too few arrived in the second half of it to say when those would; take a longer `until`, or "
          "`method exact` or splitting"_message +
          note_on_equality());
    }
    result.diagnostics.warnings.push_back(
        fmt::format("{}. These censored runs are taken to go on arriving at the rate of the second half of that time; "
                    "if that may not hold, take a longer `until`"_message,
                    fact));
  }

  static void add_committor(double at_target, Passage& result) {
    const auto ended = static_cast<double>(result.runs - result.arrivals.censored);
    const double probability = at_target / ended;
    result.committor = WideEstimate{probability, probability > 0 ? std::sqrt((1 - probability) / at_target) : 0};
    if (std::min(at_target, ended - at_target) >= 10) return;
    result.diagnostics.warnings.push_back(fmt::format(
        "only {} runs reached the rarer of the two conditions, too few for the committor's error bar; take more `runs`, or `method splitting`"_message,
        std::min(at_target, ended - at_target)));
  }

  const PassageTask& task_;
  Model model_;
  Network network_;
};

}  // namespace

std::optional<Passage> passage_directly(const PassageTask& task, Patience patience) {
  if (task.options.until && !(*task.options.until > 0))
    throw InputError(fmt::format("`until`: it must be a positive time, not {}"_message, *task.options.until));
  DirectPassage direct(task);
  const std::optional<double> until = task.options.until ? task.options.until : direct.horizon(patience);
  return until ? std::optional(direct.wait(*until)) : std::nullopt;
}

}  // namespace shoal
