// The result of `meanfield` as tables, figures and JSON.
#pragma once

#include "host/analysis/meanfield/meanfield.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// A mean field, and the simulation beside it if there is one.
struct Approximation {
  MeanField field;
  const Statistics* simulation = nullptr;
  std::uint64_t runs = 0;
  EngineOptions engine;
  const Model* simulated_model = nullptr;  ///< which has the agents, where the mean field has cells
};

Report describe_meanfield(const Model& model, const Approximation& result, const MeanFieldOptions& options,
                          Extent extent);

}  // namespace shoal::report
