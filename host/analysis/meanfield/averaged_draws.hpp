// A model's draws as the mean field sees them: their means, and from order 1 their variances.
#pragma once

#include "host/model/model.hpp"
#include "shoal/meanfield.hpp"

namespace shoal {

/// What one draw adds to the covariance: its variance times the outer product of the slopes.
struct DrawNoise {
  std::optional<std::size_t> event;  ///< nothing for the start
  std::vector<int> targets;
  std::vector<NodeId> formulas;  ///< the derivative of each target by the draw, and last its variance
};

struct AveragedDraws {
  /// Throws InputError for a draw that this order cannot take.
  AveragedDraws(const Model& drawing, const MeanFieldOptions& options);

  /// Takes the parameters that were followed as species out of a result of `model`.
  void drop_parameters(MeanField& result) const;

  /// Has no draws. From order 1, its variables are further species if any is drawn, since they then have a variance.
  Model model;
  std::vector<DrawNoise> noises;
  std::vector<std::string> warnings;
  std::size_t own_species;
};

}  // namespace shoal
