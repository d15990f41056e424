// x' = f, and to order 1 also V' = J V + f'' . W / 2 and W' = J W + W J^T + Q. The probabilities are about x + V, and
// their covariance is about W. In y they follow each other, and W is its lower triangle.
#pragma once

#include <array>

#include "host/methods/mean_field/agents/jacobian_solver.hpp"
#include "host/methods/mean_field/flow/bumps.hpp"
#include "host/numerics/ode/cvode.hpp"

namespace shoal {

struct AgentMoments {
  VectorXd x;
  VectorXd v;  ///< empty at order 0, like w
  MatrixXd w;
};

class AgentEquations final : public OdeSystem {
 public:
  /// The tolerance is that of x, relatively.
  AgentEquations(AgentDrift& drift, int order, double tolerance)
      : drift_(drift), solver_(drift), is_refined_(order > 0), tolerance_(tolerance) {}

  /// The vector y for independent agents with these probabilities.
  [[nodiscard]] VectorXd start_at(const VectorXd& x) const;
  [[nodiscard]] AgentMoments unpack(const VectorXd& y) const;

  bool slope(double time, const In& y, Out slope) override;
  void weights(const In& y, Out weights) override;
  double linearise(double time, const In& y) override;
  void factorise(double gamma) override;
  [[nodiscard]] bool solve(Out b) const override;

 private:
  AgentDrift& drift_;
  JacobianSolver solver_;
  bool is_refined_;
  double tolerance_;
  double gamma_ = 0;
  std::array<double, 3> errors_{};  ///< what a step may make in a typical entry of each part
};

/// Steps of the equations: Adams' method if few of them will do, and otherwise BDF.
class AgentCourse {
 public:
  /// The horizon may be infinite.
  AgentCourse(AgentDrift& drift, AgentEquations& equations, const VectorXd& x, double horizon);

  /// Throws ComputationError if there is none.
  void step();
  [[nodiscard]] double time() const { return time_; }
  /// Interpolates y at a time in the last step.
  [[nodiscard]] VectorXd at(double time) const { return time < time_ ? cvode_.interpolate(time) : y_; }

 private:
  /// Throws ComputationError if a rate has a step in the present state. That is asked only where the course crawls.
  void reject_kink() const;

  AgentDrift& drift_;
  AgentEquations& equations_;
  double horizon_;
  double scale_;  ///< of time, for the fastest agent at the start
  double time_ = 0;
  VectorXd y_;
  Multistep method_;
  Cvode cvode_;
  BumpSearch bumps_;
  std::optional<double> bump_;  ///< a time at which a step must end
  int steps_ = 0;
  int steps_since_look_ = 0;
  double last_look_ = 0;  ///< the time at which the pace was last checked
  int short_steps_ = 0;   ///< in a row; a jump in a rate takes a few
};

}  // namespace shoal
