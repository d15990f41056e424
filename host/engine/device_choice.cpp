#include "host/engine/device_choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/cpu/run.hpp"
#include "host/engine/cuda/source.hpp"
#include "host/engine/cuda/toolkit/cusolver.hpp"
#include "host/engine/cuda/toolkit/error.hpp"
#include "host/engine/cuda/trust.hpp"
#include "host/engine/ensemble/processor.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

/// Whether the automatic choice considers GPUs at all.
bool suits_gpus(const Ensemble& ensemble, const EngineOptions& options) {
  constexpr std::uint64_t fewest_trajectories = 2048;  // a GPU's thread is slow, and it takes many to beat a CPU
  // As tables, a network takes tens of times the instructions, and a CPU may well be faster.
  const auto variant = gpu::Variant::of(options, ensemble.averaging, ensemble.networks.size() > 1);
  const auto is_generated = [&](const Network& network) { return gpu::is_generated(network.structure, variant); };
  return options.device == Device::automatic && ensemble.size() >= fewest_trajectories &&
         std::ranges::all_of(ensemble.networks, is_generated) && gpu::has_driver();
}

/// Whether the ensemble would take the CPU more than so many seconds, and more than its way to a GPU and back. A few
/// runs of each group show that, and they stop at their share of the steps that the CPU takes in that time.
bool is_long(const Ensemble& ensemble, const EngineOptions& options, double seconds) {
  constexpr std::uint64_t pilot_runs = 32;
  constexpr double value_cost = 20;    // nanoseconds, like the cost of a step
  constexpr double round_trip = 2e-4;  // seconds
  const Structure& structure = ensemble.networks.front().structure;
  const double outputs = static_cast<double>(ensemble.size()) * static_cast<double>(ensemble.times.size());
  const double left = (1e9 * std::max(seconds, round_trip) * choose_processor(options).threads) -
                      (value_cost * outputs * (structure.shape.species + structure.shape.observables));
  if (left <= 0) return true;
  Ensemble pilot = ensemble;
  pilot.runs = (pilot_runs + ensemble.groups - 1) / ensemble.groups;
  const double share = static_cast<double>(pilot.runs) / static_cast<double>(ensemble.runs);
  pilot.step_budget = static_cast<std::uint64_t>(std::min(share * left / structure.step_cost(), 1e18));
  try {
    return run_on_cpu(pilot, without_progress(options), [] { return std::make_unique<NullObserver>(); }).over_budget;
  } catch (const ComputationError&) {
    return false;  // it is for the real run to fail, under its own numbers
  }
}

/// An estimate of the GPUs' speed over the CPU's, from the instructions of an event. At full rate a multiprocessor
/// does the work of some 1.5 cores, and one thread 1/170 of a core's. Doubles set the pace once they are 8 times
/// slower.
double speed_up(const Ensemble& ensemble, const EngineOptions& options, Precision precision) {
  double cores = 0;
  for (const gpu::GpuDevice& device : gpu::inventory().gpus) {
    const double slowdown = precision == Precision::float64 ? device.double_slowdown : 1;
    cores += 1.5 * device.multiprocessors * std::min(1.0, 8 / slowdown);
  }
  return std::min(cores, static_cast<double>(ensemble.size()) / 170) / choose_processor(options).threads;
}

/// 0 unless the GPUs are slow in doubles and the ensemble could do without. Runs that halt are after rare events.
int gain_of_single_precision(const Ensemble& ensemble, const EngineOptions& options) {
  const Structure& structure = ensemble.networks.front().structure;
  const std::vector<gpu::GpuDevice>& gpus = gpu::inventory().gpus;
  const bool could_be_single = !structure.stepper->runs_alone && structure.stepper->refuses_single_precision.empty() &&
                               !structure.shape.halts && structure.sojourns.list.empty();
  if (options.precision == Precision::float32 || !could_be_single || gpus.empty()) return 0;
  return std::ranges::all_of(gpus, &gpu::GpuDevice::has_slow_doubles) ? gpus.front().single_precision_gain() : 0;
}

DenseAlgebra algebra_on(const gpu::GpuDevice& gpu, Device device, RunStats& stats) {
  return {.accelerator = gpu::cusolver_on(gpu),
          .warn = [&stats](const std::string& warning) { stats.warn(warning); },
          .count_problem = [&stats, &gpu] { stats.add({.gpus = {{gpu.number, gpu.name}}, .dense_problems = 1}); },
          .fills_sparse = device == Device::cuda};
}

}  // namespace

void refuse_gpus(Device device, std::string_view work) {
  if (device == Device::cuda)
    throw InputError(fmt::format("`device cuda`: {} runs on the CPU only; leave the `option` out"_message, work));
}

bool has_gpus(Device device, std::vector<std::string>& trouble) {
  const gpu::Inventory& inventory = gpu::inventory();
  if (inventory.problem.empty()) return true;
  if (device == Device::cuda)
    throw InputError(fmt::format("`device cuda`: {}, or use `device cpu`"_message, inventory.problem));
  if (!inventory.lacks_hardware) trouble.push_back(inventory.problem);
  return false;
}

bool wants_gpu(const Ensemble& ensemble, const EngineOptions& options, gpu::Session& session, RunStats& stats) {
  if (options.device == Device::cuda) {
    stats.single_precision_gain = gain_of_single_precision(ensemble, options);
    return true;
  }
  // The work that the session has done so far is taken as a sign of as much to come.
  const auto outlasts = [&](double seconds) { return is_long(ensemble, options, seconds - session.cpu_seconds); };
  const double known_bound = std::max(options.gpu_from_seconds, session.break_even);
  if (!suits_gpus(ensemble, options) || !outlasts(known_bound)) return false;
  if (gpu::inventory().gpus.empty()) return true;  // the attempt tells what is wrong

  if (speed_up(ensemble, options, Precision::float32) > 1)
    stats.single_precision_gain = gain_of_single_precision(ensemble, options);
  const double speed = speed_up(ensemble, options, options.precision);
  if (speed <= 1) return false;
  try {
    session.break_even =
        gpu::seconds_to_prepare(gpu::inventory().gpus.front(), session, ensemble, options) / (1 - (1 / speed));
  } catch (const gpu::GpuError&) {
    return true;  // likewise
  }
  return session.break_even <= known_bound || outlasts(session.break_even);
}

void note_ensemble(const Ensemble& ensemble, const EngineOptions& options, const RunStats& stats,
                   gpu::Session& session) {
  if (!suits_gpus(ensemble, options)) return;
  session.cpu_seconds += 1e-9 * static_cast<double>(stats.steps) * ensemble.networks.front().structure.step_cost() /
                         choose_processor(options).threads;
}

DenseAlgebra algebra_after_trajectories(Device device, RunStats& stats) {
  return stats.gpus.empty() ? DenseAlgebra()
                            : algebra_on(gpu::inventory().gpus[stats.gpus.front().number], device, stats);
}

DenseAlgebra algebra_for_problems(Device device, std::size_t rows, RunStats& stats) {
  constexpr std::size_t worth_loading = 1500;  // the CPU's Schur form then takes some seconds
  const bool is_required = device == Device::cuda;
  if (is_required && rows > DenseAlgebra::most_gpu_rows) {
    throw InputError(fmt::format(
        "`device cuda`: matrices of {} rows are too large for cuSOLVER; the limit is {}, so use `device cpu`"_message,
        rows, DenseAlgebra::most_gpu_rows));
  }
  const bool is_worth_it = device == Device::automatic && rows >= worth_loading && rows <= DenseAlgebra::most_gpu_rows;
  std::vector<std::string> trouble;  // the GPU is a mere convenience here, so its absence is no news
  if (!(is_required || is_worth_it) || !has_gpus(device, trouble)) return {};
  try {
    gpu::require_usable_driver();
    gpu::cusolver_version();
  } catch (const gpu::GpuError& error) {
    if (!is_required) return {};
    throw ComputationError(fmt::format("`device cuda`: {}; use `device cpu`"_message, error.cause()));
  }
  DenseAlgebra algebra = algebra_on(gpu::inventory().gpus.front(), device, stats);
  if (is_required) algebra.gpu_from_size = 1;
  return algebra;
}

}  // namespace shoal
