// From the command line to the options of an analysis. Each function throws InputError.
#pragma once

#include "host/analysis/action/action.hpp"
#include "host/analysis/assimilate/assimilate.hpp"
#include "host/analysis/compare/compare.hpp"
#include "host/analysis/convert/convert.hpp"
#include "host/analysis/infer/infer.hpp"
#include "host/analysis/master/master.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/analysis/passage/passage.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/formats/load.hpp"
#include "src/commands/common/arguments.hpp"

namespace shoal::command {

/// Draws a fresh seed if none was given.
EngineOptions engine_options(const Arguments& arguments);

SimulateOptions simulate_options(const Arguments& arguments, const EngineOptions& engine,
                                 std::span<const Model> models);
SteadyOptions steady_options(const Arguments& arguments, const EngineOptions& engine);
ConvertOptions convert_options(const Arguments& arguments);
/// The model serves to make the advice for a missing flag concrete.
TransferOptions transfer_options(const Arguments& arguments, const EngineOptions& engine, const Model& model);
MasterOptions master_options(const Arguments& arguments, const EngineOptions& engine);
MeanFieldOptions meanfield_options(const Arguments& arguments, const EngineOptions& engine);
PassageOptions passage_options(const Arguments& arguments, const EngineOptions& engine, const Model& model);
CompareOptions compare_options(const Arguments& arguments, const EngineOptions& engine, const Model& model);
ActionOptions action_options(const Arguments& arguments, const EngineOptions& engine);
/// These take the text of DATA.
InferOptions infer_options(const Arguments& arguments, const EngineOptions& engine, const std::string& data);
AssimilateOptions assimilate_options(const Arguments& arguments, const EngineOptions& engine, const std::string& data);

std::uint64_t paths_of(const Arguments& arguments);
std::optional<abm::Limit> limit_of(const Arguments& arguments);

/// The expressions among the arguments, which are read with the model.
std::vector<Query> queries_of(const Arguments& arguments);

/// Warnings of the flags that this method has no use for.
std::vector<std::string> idle_flags(const Arguments& arguments, PassageMethod method);

/// Into how many the graphon of individual agents is cut.
std::optional<std::uint32_t> cells_of(const Arguments& arguments);

}  // namespace shoal::command
