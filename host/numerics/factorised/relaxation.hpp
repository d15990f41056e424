// For systems in which plain sweeps overshoot or crawl. The backward messages follow from the coefficients that each
// role is held to, and those move only part of the way to the ones that the forward pass has met, with Anderson's
// acceleration. The fixed points are the same.
#pragma once

#include "host/numerics/factorised/stage.hpp"
#include "host/numerics/optimise/anderson.hpp"

namespace shoal::factorised {

class Relaxation {
 public:
  /// The acceleration is drawn to any dip in the residual. Momentum rolls through one that is no fixed point.
  enum class Pace : bool { accelerated, rolling };

  /// Only the coefficients of these roles are relaxed.
  explicit Relaxation(std::vector<int> roles) : roles_(std::move(roles)) {}

  [[nodiscard]] std::span<const int> roles() const { return roles_; }
  /// Moves the held coefficients. Gives how far they were from those met: the most for any role in any stage, in
  /// standard deviations of its number of events.
  double advance(std::span<Stage> stages);
  /// Takes most of the last move back, and makes later ones shorter.
  void retreat(std::span<Stage> stages);
  /// Frees the history. Later moves stay as short.
  void restart(Pace pace = Pace::accelerated);

 private:
  /// Notes the stage's part of an iterate, from `place` on, and gives its largest gap.
  double note(const Stage& stage, double momentum, Anderson::Iterate& iterate, std::size_t place);

  std::vector<int> roles_;
  Anderson anderson_{6};
  double share_ = 0.6;  ///< of the way
  Pace pace_ = Pace::accelerated;
  std::vector<double> before_;  ///< the held coefficients, before the last move
};

}  // namespace shoal::factorised
