// For systems in which plain sweeps overshoot or crawl. The backward messages follow from the coefficients that each
// role is held to, and those move only part of the way to the ones that the forward pass has met, with Anderson's
// acceleration. The fixed points are the same.
#pragma once

#include "host/factorised/stage.hpp"
#include "host/linalg/anderson.hpp"

namespace shoal::factorised {

class Relaxation {
 public:
  /// Moves the held coefficients. Gives how far they were from those met: the most for any role in any stage, in
  /// standard deviations of its number of events.
  double advance(std::span<Stage> stages);
  /// Takes most of the last move back, and makes later ones shorter.
  void retreat(std::span<Stage> stages);
  /// With moves as short, and no history.
  [[nodiscard]] Relaxation afresh() const {
    Relaxation fresh;
    fresh.share_ = share_;
    return fresh;
  }

 private:
  Anderson anderson_{6};
  double share_ = 0.6;  ///< of the way
  std::vector<double> before_;
};

}  // namespace shoal::factorised
