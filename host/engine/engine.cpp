#include "host/engine/engine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/engine/approximation_checks.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/cuda/run.hpp"
#include "host/engine/cuda/trust.hpp"
#include "host/engine/device_choice.hpp"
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

/// Gives nothing, with the reasons in `trouble`, if the CPU is to take over.
std::optional<Outcome> try_gpus(const Ensemble& ensemble, const EngineOptions& options,
                                const ObserverFactory& make_observer, gpu::Session& session, WorkQueue& queue,
                                std::vector<std::string>& trouble) {
  const bool is_required = options.device == Device::cuda;
  if (!has_gpus(options.device, trouble)) return std::nullopt;
  const std::pair stepper(options.method, options.precision);
  if (!session.trusted.contains(stepper)) session.trusted.emplace(stepper, gpu::trusted_gpus(options, trouble));
  std::vector<gpu::GpuDevice>& gpus = session.trusted[stepper];
  if (gpus.empty()) {
    if (!is_required) return std::nullopt;
    session.trusted.erase(stepper);  // a caller that goes on must hear the reasons again
    throw ComputationError(fmt::format("`device cuda`: {}; use `device cpu`"_message, fmt::join(trouble, "; ")));
  }
  try {
    return gpu::run_on_gpus(gpus, session, ensemble, options, make_observer, {.queue = &queue});
  } catch (const gpu::StartupFailure& error) {
    if (is_required) throw;
    gpus.clear();
    queue.undo_period();
    trouble.emplace_back(error.cause());
    return std::nullopt;
  }
}

std::uint64_t ensemble_key(const Ensemble& ensemble, const EngineOptions& options, std::uint64_t kept) {
  const std::uint64_t starts = ensemble.starts == nullptr ? 0 : ensemble.starts->digest();
  return key_of("ensemble", kept, options.seed, std::uint64_t{ensemble.groups},
                std::vector(ensemble.times.begin(), ensemble.times.end()), ensemble.averaging, starts,
                ensemble.first_trajectory, ensemble.group_stride(), ensemble.step_budget, ensemble.resumed_at);
}

}  // namespace

void check_runs(std::uint64_t runs, std::size_t groups) {
  constexpr double most_trajectories = 1e15;
  if (runs == 0) throw InputError("`runs`: at least one run is needed"_message);
  if (static_cast<double>(runs) * static_cast<double>(groups) > most_trajectories)
    throw InputError(fmt::format("`runs`: too many trajectories; the limit is {:g} in all"_message, most_trajectories));
}

Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer,
                     const Sharing& sharing, gpu::Session* shared_session) {
  check_ensemble(ensemble, options);
  gpu::Session own_session;
  gpu::Session& session = shared_session != nullptr ? *shared_session : own_session;
  ++session.ensembles;
  Outcome whole{.tallied_diagnostics = std::vector<DiagnosticsTally>(ensemble.networks.size())};
  std::optional<bool> uses_gpu;
  const auto period = [&](WorkQueue& queue, std::uint64_t& steps) {
    if (!uses_gpu) uses_gpu = wants_gpu(ensemble, options, session, whole.stats);
    Ensemble rest = ensemble;
    rest.step_budget -= steps;
    std::vector<std::string> trouble;
    std::optional<Outcome> part =
        *uses_gpu ? try_gpus(rest, options, make_observer, session, queue, trouble) : std::nullopt;
    uses_gpu = part.has_value();
    if (!part) part = run_on_cpu(rest, options, make_observer, &queue);
    for (const std::string& reason : trouble)
      whole.stats.warn(fmt::format("{}; the {} did the work", reason, *uses_gpu ? "other GPUs" : "CPU"));
    note_ensemble(ensemble, options, part->stats, session);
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
