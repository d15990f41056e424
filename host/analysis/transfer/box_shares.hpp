// The boxes in which a state lies. A cell of the Fokker-Planck equation has a width, and may lie in several.
#pragma once

#include "host/methods/boxes/boxes.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/model.hpp"

namespace shoal {

struct BoxShare {
  std::uint32_t box;  ///< or the nearest
  double share;
  bool is_outside;
};

class BoxShares {
 public:
  /// The spacing is 0 for a jump process. The model and the grid must outlive it.
  BoxShares(const Model& model, const Grid& grid, double spacing);

  /// The shares last until the next call.
  std::span<const BoxShare> of(std::span<const double> state);

 private:
  void cut_along(std::size_t axis, double value, double width);

  const Model& model_;
  const Grid& grid_;
  double spacing_;
  Evaluator values_;  ///< for each axis its value, and then its change in each reaction
  std::vector<BoxShare> shares_;
};

}  // namespace shoal
