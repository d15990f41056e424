// CVODE of SUNDIALS 5 to 7, set up for the equations, which do their own linear algebra.
#pragma once

#include <memory>
#include <optional>

#include "host/numerics/ode/ode_system.hpp"

namespace shoal {

enum class Multistep : bool { adams, bdf };

class Cvode {
 public:
  Cvode(OdeSystem& equations, Multistep method, double time, const VectorXd& y);

  void restart(double time, const VectorXd& y);
  /// Takes one step that does not pass `stop`, which also suggests the length of the first. Returns its end, if it
  /// succeeds.
  std::optional<double> step(double stop, VectorXd& y);
  /// Interpolates y at a time in the last step.
  [[nodiscard]] VectorXd interpolate(double time) const;

 private:
  struct Handles;
  std::shared_ptr<Handles> handles_;
};

}  // namespace shoal
