// Steps of the equations, by SUNDIALS' CVODE: Adams' method at first, and BDF once they prove stiff.
#pragma once

#include "host/methods/mean_field/equations.hpp"
#include "host/methods/mean_field/flow/bumps.hpp"
#include "host/numerics/ode/cvode.hpp"

namespace shoal {

class Integrator {
 public:
  /// The horizon is the last time that matters, and may be infinite.
  Integrator(Equations& equations, double horizon);

  /// Forgets the past, as it must after a jump in the state or in a rate.
  void restart(const Snapshot& snapshot);
  /// Takes one step, which ends at `stop` or before. Returns false if there is none, or if they have become too short
  /// to get anywhere.
  bool step(double stop);

  [[nodiscard]] double time() const { return time_; }
  /// The species at the end of the last step.
  [[nodiscard]] std::span<const double> species() const;
  /// Interpolates at a time in the last step.
  [[nodiscard]] Snapshot at(double time) const;

  /// Why a step failed, with the place.
  [[nodiscard]] std::string obstacle() const;

 private:
  [[nodiscard]] bool is_exploding() const;
  [[nodiscard]] bool is_held_back(double last_step) const;
  void leave_pole(double stop);
  void cross_jump(double stop);
  bool is_crawling();
  bool is_trapped(double last_step);

  Equations& equations_;
  BumpSearch bumps_;
  std::optional<double> bump_;  ///< a time at which a step must end, since a rate is out of the ordinary there
  double horizon_;
  double time_ = 0;
  VectorXd y_;
  Multistep method_ = Multistep::adams;
  std::optional<Cvode> cvode_;  ///< made for the first step of a method
  bool turns_stiff_ = false;
  std::int64_t steps_ = 0;
  std::int64_t next_review_ = 50;
  int idle_steps_ = 0;        ///< in a row that were too short to change the time
  double last_jump_ = 0;      ///< the time when one was crossed
  double last_thousand_ = 0;  ///< the time after the last whole thousand of steps
  double milestone_ = 0;      ///< the time when the progress was last judged
  Snapshot last_look_;        ///< for a trap
};

}  // namespace shoal
