// A system y' = f(t, y), with what an implicit method needs of it.
#pragma once

#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

class OdeSystem {
 public:
  using In = Eigen::Map<const VectorXd>;
  using Out = Eigen::Map<VectorXd>;

  OdeSystem() = default;
  OdeSystem(const OdeSystem&) = delete;
  OdeSystem& operator=(const OdeSystem&) = delete;
  virtual ~OdeSystem() = default;

  /// Evaluates f(t, y). Returns false if it is not finite.
  virtual bool slope(double time, const In& y, Out slope) = 0;
  /// By entry: the inverse of the error that one step may make.
  virtual void weights(const In& y, Out weights) = 0;

  /// Takes the Jacobian J here. Returns its norm.
  virtual double linearise(double time, const In& y) = 0;
  virtual void factorise(double gamma) = 0;
  /// Solves a system with I - gamma J in place. Of J, only the blocks on the diagonal must count, where each part of y
  /// acts on itself.
  [[nodiscard]] virtual bool solve(Out b) const = 0;
};

}  // namespace shoal
