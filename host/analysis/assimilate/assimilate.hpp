// Assimilation for a loaded model, which has its limit already.
#pragma once

#include "host/formats/load.hpp"
#include "host/model/stepping/rules.hpp"
#include "shoal/assimilate.hpp"

namespace shoal {

/// The model with the limit of the options and, if they fit parameters, with the labels that this needs.
Model model_to_assimilate(const ModelFile& file, std::span<const Setting> settings, const AssimilateOptions& options);

/// If other ranks or shards have some of the chains, the result has only its `stats`.
Assimilation assimilate(const Model& model, const AssimilateOptions& options);

}  // namespace shoal
