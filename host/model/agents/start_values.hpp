// Formulas that read the start of a run, such as initial(I), when that start is drawn at random.
#pragma once

#include <string_view>

#include "host/model/agents/population.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// Whether the formula may differ between two starts that are drawn. The sum of all counts does not.
bool varies_with_start(const Model& model, const Population& population, NodeId formula);

/// The formula with each count and total at the value that it had at the start of the run. Adds the variables that
/// keep those.
NodeId with_start_values(Model& model, Population& population, NodeId formula);

enum class Formulas : bool {
  dynamics,  ///< the rates, the events and the queries
  all,
};

/// Throws InputError if those formulas read the start of a run, which this analysis cannot keep.
void refuse_start_values(const Model& model, std::string_view analysis, Formulas formulas);

}  // namespace shoal
