// A path as a polygon, which Newton's method bends towards the least action. Unless the time is given, corners move
// across the path only, since moving along it changes nothing.
#pragma once

#include "host/analysis/action/segment.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

class Polygon {
 public:
  /// Lays a polygon through these states. The last may move along the columns of `end_freedom`, which are in
  /// coordinates. With a `duration`, each segment takes an equal part of it.
  Polygon(Field& field, Hamiltonian kind, std::vector<VectorXd> states, MatrixXd end_freedom,
          std::optional<double> duration = {});

  /// The action along the polygon. It is infinite if the reactions cannot follow it.
  [[nodiscard]] double action() const;
  [[nodiscard]] const std::vector<VectorXd>& states() const { return states_; }
  [[nodiscard]] std::optional<double> duration() const { return duration_; }
  [[nodiscard]] const std::vector<double>& actions() const { return actions_; }

  /// Lays so many segments along it, equal in time, or else shorter towards the ends, where the momentum may be
  /// singular.
  void divide(std::size_t segments);
  /// Takes Newton steps until one lowers the action by less than `tolerance`. Returns 0 then, and otherwise what the
  /// last steps still gained.
  double relax(double tolerance, int most_steps, const Poll& poll);

 private:
  struct Quadratic;

  [[nodiscard]] SegmentAction segment_action() const;
  void measure();
  [[nodiscard]] std::vector<double> lengths() const;
  [[nodiscard]] bool is_uneven() const;
  [[nodiscard]] Quadratic quadratic_model();
  [[nodiscard]] std::optional<Polygon> moved(const Quadratic& model) const;

  Field* field_;
  Hamiltonian kind_;
  MatrixXd end_freedom_;
  std::optional<double> duration_;
  std::vector<VectorXd> states_;
  // By segment.
  std::vector<VectorXd> momenta_;
  std::vector<double> actions_;
  double damping_ = 0.1;
};

}  // namespace shoal
