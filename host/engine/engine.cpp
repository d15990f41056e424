#include "host/engine/engine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/engine/approximation_checks.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/cuda/run.hpp"
#include "host/engine/cuda/source.hpp"
#include "host/engine/cuda/trust.hpp"
#include "host/engine/ensemble/processor.hpp"
#include "host/engine/ensemble/worker_pool.hpp"
#include "host/support/contract.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

void check_ensemble(const Ensemble& ensemble, const EngineOptions& options) {
  SHOAL_ASSERT(ensemble.networks.size() == 1 || ensemble.networks.size() == ensemble.groups);
  SHOAL_ASSERT(!ensemble.times.empty() && std::ranges::is_sorted(ensemble.times));
  check_runs(ensemble.runs, ensemble.groups);
  if (ensemble.runs > ensemble.numbers_per_group())
    throw InputError(fmt::format("`runs`: too many trajectories; the limit is {}"_message, ensemble.stride));
  if (options.dt && ensemble.times.back() / *options.dt > 0x1p44) {
    throw InputError(fmt::format("`dt`: {} is too small for a run of length {}; the limit is 2^44 steps"_message,
                                 *options.dt, ensemble.times.back()));
  }
  if (options.precision == Precision::float64) return;
  const auto is_lost = [](double t) { return t != 0 && !std::isnormal(static_cast<float>(t)); };
  const auto collide = [](double a, double b) { return static_cast<float>(a) == static_cast<float>(b); };
  if (std::ranges::any_of(ensemble.times, is_lost) || is_lost(options.dt.value_or(0)) ||
      std::ranges::adjacent_find(ensemble.times, collide) != ensemble.times.end()) {
    throw InputError("single precision cannot tell these times apart; use `precision double`"_message);
  }
}

/// Whether the job would take the CPU long enough to pay for starting a GPU. A few runs of each group show
/// that, and they stop at their share of the steps that the CPU takes in that time.
bool is_long(const Ensemble& ensemble, const EngineOptions& options) {
  constexpr std::uint64_t pilot_runs = 32;
  constexpr double value_cost = 20;  // nanoseconds, like the cost of a step
  const Structure& structure = ensemble.networks.front().structure;
  const double outputs = static_cast<double>(ensemble.size()) * static_cast<double>(ensemble.times.size());
  const double left = (1e9 * options.gpu_from_seconds * choose_processor(options).threads) -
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

bool wants_gpu(const Ensemble& ensemble, const EngineOptions& options) {
  constexpr std::uint64_t fewest_trajectories = 2048;  // a GPU's thread is slow, and it takes many to beat a CPU
  if (options.device != Device::automatic) return options.device == Device::cuda;
  // As tables, a network takes tens of times the instructions, and a CPU may well be faster.
  const auto variant = gpu::Variant::of(options, ensemble.averaging, ensemble.networks.size() > 1);
  const auto is_generated = [&](const Network& network) { return gpu::is_generated(network.structure, variant); };
  return ensemble.size() >= fewest_trajectories && std::ranges::all_of(ensemble.networks, is_generated) &&
         gpu::has_driver() && is_long(ensemble, options);
}

/// Gives nothing, with the reasons in `trouble`, if the CPU is to take over.
std::optional<Outcome> try_gpus(const Ensemble& ensemble, const EngineOptions& options,
                                const ObserverFactory& make_observer, WorkQueue& queue,
                                std::vector<std::string>& trouble) {
  const bool is_required = options.device == Device::cuda;
  const gpu::Inventory& inventory = gpu::inventory();
  if (!inventory.problem.empty()) {
    if (is_required) throw InputError(fmt::format("`device cuda`: {}, or use `device cpu`"_message, inventory.problem));
    if (!inventory.lacks_hardware) trouble.push_back(inventory.problem);
    return std::nullopt;
  }
  const std::vector<gpu::GpuDevice> gpus = gpu::trusted_gpus(options, trouble);
  if (gpus.empty()) {
    if (!is_required) return std::nullopt;
    throw ComputationError(fmt::format("`device cuda`: {}; use `device cpu`"_message, fmt::join(trouble, "; ")));
  }
  try {
    return gpu::run_on_gpus(gpus, ensemble, options, make_observer, gpu::Checking::spot, &queue);
  } catch (const gpu::StartupFailure& error) {
    if (is_required) throw;
    queue.undo_period();
    trouble.emplace_back(error.cause());
    return std::nullopt;
  }
}

std::uint64_t ensemble_key(const Ensemble& ensemble, const EngineOptions& options, std::uint64_t kept) {
  const std::uint64_t starts = ensemble.starts == nullptr ? 0 : ensemble.starts->digest();
  return key_of("ensemble", kept, options.seed, std::uint64_t{ensemble.groups},
                std::vector(ensemble.times.begin(), ensemble.times.end()), ensemble.averaging, starts,
                ensemble.first_trajectory, ensemble.numbers_per_group(), ensemble.step_budget, ensemble.resumed_at);
}

}  // namespace

void check_runs(std::uint64_t runs, std::size_t groups) {
  constexpr double most_trajectories = 1e15;
  if (runs == 0) throw InputError("`runs`: at least one run is needed"_message);
  if (static_cast<double>(runs) * static_cast<double>(groups) > most_trajectories)
    throw InputError(fmt::format("`runs`: too many trajectories; the limit is {:g} in all"_message, most_trajectories));
}

Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer,
                     const Sharing& sharing) {
  check_ensemble(ensemble, options);
  Outcome whole{.tallied_diagnostics = std::vector<DiagnosticsTally>(ensemble.networks.size())};
  std::optional<bool> uses_gpu;
  const auto period = [&](WorkQueue& queue, std::uint64_t& steps) {
    if (!uses_gpu) uses_gpu = wants_gpu(ensemble, options);
    Ensemble rest = ensemble;
    rest.step_budget -= steps;
    std::vector<std::string> trouble;
    std::optional<Outcome> part = *uses_gpu ? try_gpus(rest, options, make_observer, queue, trouble) : std::nullopt;
    uses_gpu = part.has_value();
    if (!part) part = run_on_cpu(rest, options, make_observer, &queue);
    for (const std::string& reason : trouble)
      whole.stats.warn(fmt::format("{}; the {} did the work", reason, *uses_gpu ? "other GPUs" : "CPU"));
    steps += std::exchange(part->stats.steps, 0);
    whole.stats.add(part->stats);
    for (std::size_t k = 0; k < whole.tallied_diagnostics.size(); ++k)
      whole.tallied_diagnostics[k].merge(part->tallied_diagnostics[k]);
  };
  Job job{.role = sharing.role, .groups = ensemble.groups, .runs = ensemble.runs, .step_budget = ensemble.step_budget};
  if (options.context != nullptr && sharing.role != JobRole::local) {
    job.key = ensemble_key(ensemble, options, sharing.key);
    job.tallies = [&](Archive& archive) {
      archive.tallies(whole.tallied_diagnostics, ensemble.networks.size());
      sharing.tallies(archive);
    };
  }
  const JobEnd end = run_job(job, options, period);
  whole.stats.steps = end.steps;
  whole.over_budget = end.steps > ensemble.step_budget;
  whole.is_partial = end.is_partial;
  if (whole.over_budget || whole.is_partial) return whole;
  whole.diagnostics = diagnose(ensemble, whole);
  for (std::size_t k = 0; k < ensemble.networks.size() && sharing.role >= JobRole::round; ++k)
    std::ranges::move(check_approximation(ensemble, k, options), std::back_inserter(whole.diagnostics[k].warnings));
  return whole;
}

}  // namespace shoal
