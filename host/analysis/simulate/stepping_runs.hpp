// Ensembles of time-stepping agents, for `simulate`. They run on the CPU.
#pragma once

#include "host/engine/engine.hpp"
#include "host/model/stepping/rules.hpp"
#include "shoal/engine.hpp"
#include "shoal/simulate.hpp"

namespace shoal::abm {

/// What the runs of one model give beside their statistics.
struct Synthetic {
  std::uint64_t tries = 0;  ///< counting those that broke the limit
  Trajectory truth;         ///< the first run
  std::vector<Observation> observations;
};

/// Runs that break the limit by the last time are drawn again. Gives nothing if other ranks or shards have the rest.
/// Throws InputError and ComputationError.
std::vector<Synthetic> run_forward(std::span<const Model> models, const SimulateOptions& options,
                                   const ObserverFactory& make_observer, const Sharing& sharing, RunStats& stats);

}  // namespace shoal::abm
