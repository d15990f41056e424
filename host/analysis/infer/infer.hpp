// Inference with further settings, as for one point of a sweep.
#pragma once

#include "host/analysis/infer/problem/options.hpp"
#include "host/formats/load.hpp"

namespace shoal {

struct InferenceWithModel : Inference {
  Model model;  ///< at the fitted values, and with the counters of new cases
};

/// The method that the options name, or else the first that has a use for all of them. Gives nothing if any will do.
/// Throws InputError if one of them is of no use to it.
std::optional<InferenceMethod> method_for(const InferOptions& options, bool names_stepper);

InferenceWithModel infer(const ModelFile& file, std::span<const Setting> settings, InferOptions options);

}  // namespace shoal
