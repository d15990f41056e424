// What the functions of the installed headers share. Each takes one model file, has all warnings in its result, and
// speaks of options as fields of its struct.
#pragma once

#include "host/formats/load.hpp"
#include "host/support/message.hpp"
#include "shoal/engine.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// The message with options such as "engine.method = tau".
std::string with_fields(std::string_view message);

/// Puts the model's warnings first and those about the devices last, and spells their options.
void finish_warnings(std::vector<std::string>& warnings, const Model& model, const RunStats& stats = {});

/// The options, with a `notice` that hears of fields.
EngineOptions for_library(EngineOptions engine);

/// Runs an analysis, and spells the options in any error.
auto library_call(const auto& analysis) {
  try {
    return analysis();
  } catch (const InputError& error) {
    throw InputError(with_fields(error.what()));
  } catch (const ComputationError& error) {
    throw ComputationError(with_fields(error.what()));
  }
}

}  // namespace shoal
