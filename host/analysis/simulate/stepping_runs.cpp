#include "host/analysis/simulate/stepping_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "host/engine/compile/steppers.hpp"
#include "host/engine/ensemble/parallel.hpp"
#include "host/model/stepping/observing.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

/// The runs of one model that fall to one thread.
class Runs {
 public:
  Runs(std::span<const Model> models, std::size_t number, const SimulateOptions& options)
      : group(number),
        dynamics_(models[group], options.times.back() == 0 ? 0 : steps_of(models[group], options.times.back())),
        forward_(dynamics_),
        observables_(observables_of(models[group])),
        first_trajectory_(group * widest_stride(models.size())),
        options_(options) {}

  const std::size_t group;
  std::uint64_t tries = 0;

  /// Returns its steps.
  std::uint64_t run(std::uint64_t number, Observer& observer, const Poll& poll) {
    const std::uint64_t before = forward_.actions_taken();
    Stream stream = stream_for(number, kernels::Purpose::dynamics);
    tries += forward_.run(stream, poll);
    int output = 0;
    for_each_time(dynamics_, forward_.trajectory(), [&](int time, std::span<const double> counts) {
      if (options_.times[output] != time) return;
      values_.assign(counts.begin(), counts.begin() + dynamics_.states);
      std::ranges::copy(observables_(counts, time), std::back_inserter(values_));
      observer.record({.group = group, .run = number, .lane = 0}, output++, values_);
    });
    return forward_.actions_taken() - before;
  }

  /// Repeats the first run.
  void observe_truth(Synthetic& synthetic) {
    NullObserver nobody;
    run(0, nobody, poll_of(options_.engine.monitor, 1));
    synthetic.truth = forward_.trajectory();
    Stream stream = stream_for(0, kernels::Purpose::analysis);
    synthetic.observations = observe(dynamics_, synthetic.truth, stream);
  }

 private:
  [[nodiscard]] Stream stream_for(std::uint64_t number, kernels::Purpose purpose) const {
    Stream stream;
    stream.seed(0, {options_.engine.seed, first_trajectory_ + number, purpose});
    return stream;
  }

  Dynamics dynamics_;
  Forward forward_;
  Evaluator observables_;
  std::uint64_t first_trajectory_;
  const SimulateOptions& options_;
  std::vector<double> values_;
};

void check_request(std::span<const Model> models, const SimulateOptions& options) {
  shoal::check_options(stepper_for(models.front(), options.engine.method), options.engine);
  check_runs(options.runs, models.size());
  for (const double time : options.times) {
    if (time == std::floor(time)) continue;
    throw InputError(fmt::format(
        "these agents take whole steps, so there is no time {}; list whole `times`, or give `until` alone"_message,
        time));
  }
}

}  // namespace

std::vector<Synthetic> run_forward(std::span<const Model> models, const SimulateOptions& options,
                                   const ObserverFactory& make_observer, const Sharing& sharing, RunStats& stats) {
  check_request(models, options);
  std::vector<Synthetic> results(models.size());
  std::mutex mutex;
  const auto work = [&](WorkItems& items) {
    const std::unique_ptr<Observer> observer = make_observer();
    for (std::optional<WorkItems::Item> item = items.next(); item;) {
      Runs runs(models, item->group, options);
      for (; item && item->group == runs.group; item = items.next())
        items.steps += runs.run(item->run, *observer, items.poll());
      const std::scoped_lock lock(mutex);
      results[runs.group].tries += runs.tries;
    }
    observer->flush();
  };
  const auto tallies = [&](Archive& archive) {
    for (Synthetic& result : results) archive.tally(result.tries);
    sharing.tallies(archive);
  };
  const Job job{sharing.role, key_of("stepping", sharing.key), models.size(), options.runs, tallies};
  if (share_job(job, options.engine, work, stats)) return {};
  for (std::size_t k = 0; k < models.size(); ++k) Runs(models, k, options).observe_truth(results[k]);
  return results;
}

}  // namespace shoal::abm
