// From the command line to the options of an analysis. Each function throws InputError.
#pragma once

#include "host/sbml/convert.hpp"
#include "host/simulate/simulate.hpp"
#include "host/transfer/transfer.hpp"
#include "src/command/arguments.hpp"

namespace shoal::command {

/// Draws a fresh seed if none was given.
EngineOptions engine_options(const Arguments& arguments);

SimulateOptions simulate_options(const Arguments& arguments, const EngineOptions& engine);
SteadyOptions steady_options(const Arguments& arguments, const EngineOptions& engine);
ConvertOptions convert_options(const Arguments& arguments);
/// The model serves to make the advice for a missing flag concrete.
TransferOptions transfer_options(const Arguments& arguments, const EngineOptions& engine, const Model& model);

}  // namespace shoal::command
