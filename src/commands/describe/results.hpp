// What each command's result says, as a report.
#pragma once

#include "host/analysis/action/action.hpp"
#include "host/analysis/assimilate/assimilate.hpp"
#include "host/analysis/check/check.hpp"
#include "host/analysis/infer/infer.hpp"
#include "host/analysis/master/master.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/analysis/passage/passage.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/engine/cuda/devices.hpp"
#include "host/engine/cuda/selftest.hpp"
#include "host/engine/ensemble/processor.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// How much goes to the terminal: in a sweep, only a brief table for each point.
enum class Extent : bool { brief, full };

/// A mean field, and the simulation beside it if there is one.
struct Approximation {
  MeanField field;
  const Statistics* simulation = nullptr;
  std::uint64_t runs = 0;
  EngineOptions engine;
  const Model* simulated_model = nullptr;  ///< which has the agents, where the mean field has cells
};

Report describe_check(const Model& model, const CheckResult& result);
Report describe_library(const std::vector<Model>& models);
Report describe_simulation(const Model& model, const Statistics& result, const SimulateOptions& options, Extent extent);
Report describe_steady(const Model& model, const Statistics& result, const SteadyOptions& options, Extent extent);
Report describe_transfer(const Model& model, const BoxModel& result, const TransferOptions& options);
Report describe_master(const Model& model, const MasterSolution& result, const MasterOptions& options, Extent extent);
Report describe_meanfield(const Model& model, const Approximation& result, const MeanFieldOptions& options,
                          Extent extent);
Report describe_passage(const Model& model, const Passage& result, const PassageOptions& options);
Report describe_action(const Model& model, const Action& result, const ActionOptions& options, Extent extent);
Report describe_inference(const InferenceWithModel& result, const InferOptions& options, Extent extent);
Report describe_assimilation(const Model& model, const Assimilation& result, const AssimilateOptions& options,
                             Extent extent);
Report describe_devices(const Processor& cpu, const gpu::Devices& gpus);
Report describe_selftest(const std::vector<gpu::GpuTrials>& results);

/// Such as "Gillespie's exact method".
std::string method_title(const Model& model, const EngineOptions& engine);

inline const char* name_of(StartLaw law) { return law == StartLaw::uniform ? "uniform" : "stationary"; }

/// Maps each species to its bound.
Json bounds_of(std::span<const Bound> bounds);

/// Lists each as its parts and its standard error.
Json eigenvalues_of(std::span<const Mode> modes);

/// The keys that say how an ensemble was run, and where that strained the method.
Json method_keys(const Model& model, const EngineOptions& engine, const Diagnostics& diagnostics);

}  // namespace shoal::report
