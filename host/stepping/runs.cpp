#include "host/stepping/runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "host/ensemble/parallel.hpp"
#include "host/ensemble/processor.hpp"
#include "host/stepping/observing.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

class Runs {
 public:
  Runs(const Model& model, std::size_t group, const SimulateOptions& options)
      : dynamics_(model, options.times.back() == 0 ? 0 : steps_of(model, options.times.back())),
        group_(group),
        options_(options) {}

  Synthetic run_all(const EngineOptions& engine, const ObserverFactory& make_observer, Effort& effort) {
    const int threads = choose_processor(engine).threads;
    const std::uint64_t parts = std::min<std::uint64_t>(options_.runs, 16ULL * threads);
    share_out(parts, engine,
              [&](std::size_t part, const Poll& poll) { run_part(part, parts, *make_observer(), poll); });
    effort.add(
        {.steps = actions_, .threads = static_cast<int>(std::min<std::uint64_t>(threads, parts)), .simd = "scalar"});
    Stream stream;
    stream.seed(0, {engine.seed, group_ * options_.runs, kernels::Purpose::analysis});
    return {.tries = tries_, .truth = first_, .sightings = observe(dynamics_, first_, stream)};
  }

 private:
  void run_part(std::uint64_t part, std::uint64_t parts, Observer& observer, const Poll& poll) {
    Forward forward(dynamics_);
    Evaluator observables = observables_of(dynamics_.model);
    std::vector<double> values;
    for (std::uint64_t run = part; run < options_.runs; run += parts) {
      Stream stream;
      stream.seed(0, {options_.engine.seed, (group_ * options_.runs) + run, kernels::Purpose::dynamics});
      tries_ += forward.run(stream, poll);
      if (run == 0) first_ = forward.trajectory();
      int output = 0;
      for_each_time(dynamics_, forward.trajectory(), [&](int time, std::span<const double> counts) {
        if (options_.times[output] != time) return;
        values.assign(counts.begin(), counts.end());
        std::ranges::copy(observables(counts, time), std::back_inserter(values));
        observer.record({.group = group_, .run = run, .lane = 0}, output++, values);
      });
    }
    observer.flush();
    actions_ += forward.actions_taken();
  }

  Dynamics dynamics_;
  std::size_t group_;
  const SimulateOptions& options_;
  std::atomic<std::uint64_t> tries_ = 0;
  std::atomic<std::uint64_t> actions_ = 0;
  Trajectory first_;
};

}  // namespace

void check_engine(const EngineOptions& engine) {
  if (engine.method != Method::ssa)
    throw InputError("--method: time-stepping agents are run step by step, as they are written; leave the flag out");
  if (engine.precision == Precision::float32)
    throw InputError("--precision: time-stepping agents gain nothing from single precision; leave the flag out");
  if (engine.device == Device::cuda)
    throw InputError("--device cuda: time-stepping agents run on the CPU only; leave the flag out");
}

std::vector<Synthetic> run_forward(std::span<const Model> models, const SimulateOptions& options,
                                   const ObserverFactory& make_observer, Effort& effort) {
  check_engine(options.engine);
  if (options.runs == 0) throw InputError("--runs: at least one run is needed");
  for (const double time : options.times) {
    if (time == std::floor(time)) continue;
    throw InputError(fmt::format(
        "these agents take whole steps, so there is no time {}; list whole --times, or give --until alone", time));
  }
  std::vector<Synthetic> results;
  for (std::size_t k = 0; k < models.size(); ++k) {
    results.push_back(
        Runs(models[k], k, options).run_all(for_part(options.engine, k, models.size()), make_observer, effort));
  }
  return results;
}

}  // namespace shoal::abm
