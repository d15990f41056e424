#include "host/ensemble/engine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/ensemble/cpu_run.hpp"
#include "host/ensemble/processor.hpp"
#include "host/gpu/run.hpp"
#include "host/gpu/source.hpp"
#include "host/gpu/trust.hpp"

namespace shoal {
namespace {

void check_ensemble(const Ensemble& ensemble, const EngineOptions& options) {
  constexpr double most_trajectories = 1e15;
  if (ensemble.runs == 0) throw InputError("--runs: at least one run is needed");
  if (static_cast<double>(ensemble.runs) * static_cast<double>(ensemble.groups) > most_trajectories) {
    throw InputError(fmt::format("--runs: too many trajectories; the limit is {:g} in all", most_trajectories));
  }
  if (options.dt && ensemble.times.back() / *options.dt > 0x1p44) {
    throw InputError(fmt::format("--dt: {} is too small for a run of length {}; the limit is 2^44 steps", *options.dt,
                                 ensemble.times.back()));
  }
  if (options.precision == Precision::float64) return;
  const auto is_lost = [](double t) { return t != 0 && !std::isnormal(static_cast<float>(t)); };
  const auto collide = [](double a, double b) { return static_cast<float>(a) == static_cast<float>(b); };
  if (std::ranges::any_of(ensemble.times, is_lost) || is_lost(options.dt.value_or(0)) ||
      std::ranges::adjacent_find(ensemble.times, collide) != ensemble.times.end()) {
    throw InputError("single precision cannot tell these times apart; use --precision double");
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
  pilot.step_budget = static_cast<std::uint64_t>(std::min(share * left / structure.step_cost(options.method), 1e18));
  try {
    return run_on_cpu(pilot, without_progress(options), [] { return std::make_unique<BlindObserver>(); }).over_budget;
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
                                const ObserverFactory& make_observer, std::vector<std::string>& trouble) {
  const bool is_required = options.device == Device::cuda;
  const gpu::Survey& survey = gpu::survey();
  if (!survey.problem.empty()) {
    if (is_required) throw InputError(fmt::format("--device cuda: {}, or use --device cpu", survey.problem));
    if (!survey.lacks_hardware) trouble.push_back(survey.problem);
    return std::nullopt;
  }
  const std::vector<gpu::Card> cards = gpu::trusted_cards(options, trouble);
  if (cards.empty()) {
    if (!is_required) return std::nullopt;
    throw ComputationError(fmt::format("--device cuda: {}; use --device cpu", fmt::join(trouble, "; ")));
  }
  try {
    return gpu::run_on_cards(cards, ensemble, options, make_observer);
  } catch (const gpu::FalseStart& error) {
    if (is_required) throw;
    trouble.emplace_back(error.cause());
    return std::nullopt;
  }
}

}  // namespace

Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer) {
  check_ensemble(ensemble, options);
  std::vector<std::string> trouble;
  std::optional<Outcome> outcome;
  if (wants_gpu(ensemble, options)) outcome = try_gpus(ensemble, options, make_observer, trouble);
  const std::string_view remedy = outcome ? "the other GPUs did the work" : "the CPU did the work";
  if (!outcome) outcome = run_on_cpu(ensemble, options, make_observer);
  for (const std::string& reason : trouble) outcome->effort.warn(fmt::format("{}; {}", reason, remedy));
  return std::move(*outcome);
}

}  // namespace shoal
