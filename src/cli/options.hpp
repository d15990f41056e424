// From the command line to the options of an analysis. Each function throws InputError.
#pragma once

#include "host/simulate/simulate.hpp"
#include "host/transfer/transfer.hpp"
#include "src/cli/arguments.hpp"

namespace shoal::cli {

/// Draws a fresh seed if none was given.
EngineOptions engine_options(const Arguments& arguments);

SimulateOptions simulate_options(const Arguments& arguments, const EngineOptions& engine);
SteadyOptions steady_options(const Arguments& arguments, const EngineOptions& engine);
/// The model serves to make the advice for a missing flag concrete.
TransferOptions transfer_options(const Arguments& arguments, const EngineOptions& engine, const Model& model);

}  // namespace shoal::cli
