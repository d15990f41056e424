// From the counts that a user names to a state that keeps the conservation laws.
#pragma once

#include "host/analysis/action/field.hpp"
#include "shoal/model_file.hpp"

namespace shoal {

struct PathEnd {
  VectorXd state;
  std::vector<int> given;  ///< the species that were named

  /// The directions that keep those species, in coordinates.
  [[nodiscard]] MatrixXd freedom(const Field& field) const;
};

/// The counts are the model's queries of this option. Species that neither they nor the laws give are as near to
/// `nearby` as they can be. Throws InputError if there is no such state.
PathEnd path_end(const Model& model, const std::string& option, std::span<const NamedFormula> counts,
                 const VectorXd& nearby);

/// The end at which only the extinctions of `end` are fixed. The other species are as near to `nearby` as they can be.
PathEnd extinctions_of(const Model& model, const PathEnd& end, const VectorXd& nearby);

}  // namespace shoal
