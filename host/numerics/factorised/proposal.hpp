// One path in continuous time, guided by the messages, with the log of its exact posterior over its probability of
// being drawn.
#pragma once

#include "host/numerics/factorised/paths.hpp"

namespace shoal::factorised {

struct WeightedPath {
  Path path;
  double log_weight;  ///< -infinity if the model cannot take the path
};

class Proposal {
 public:
  /// All arguments must outlive it.
  Proposal(const System& system, const Smoother& smoother, bool is_backward, Draws& draws);

  WeightedPath draw();
  /// Roles and events that it has gone through.
  [[nodiscard]] double work() const { return work_; }

 private:
  void draw_state(std::size_t stop, int chain);
  void pass_stop(std::size_t stop);
  void undo_resets(std::size_t stop);
  void cross_stage(std::size_t stop);
  /// The guide stands at `share` of the way through a step.
  void cross_part(const Stage& stage, long step, double share, double duration);
  [[nodiscard]] double guide(const Stage& stage, long step, double share, int chain, long state) const;
  void fire(std::size_t number);

  const System& system_;
  const Smoother& smoother_;
  bool is_backward_;
  long way_;  ///< of the shifts
  Draws& draws_;
  Coupling coupling_;           ///< with the proposal's rates for `fires`, and the model's for `rests`
  std::vector<double> ratios_;  ///< by role: of the guide
  std::vector<double> weights_;
  std::vector<long> state_;
  double log_weight_ = 0;
  double work_ = 0;
};

}  // namespace shoal::factorised
