// One pass of splitting. Trajectories carry weights. One that reaches a higher level is split, and one that falls to
// a lower level is dropped or made heavier, so that its weight is the level's. No step changes what is expected of the
// weight at the target or of the weighted time, whatever the levels are.
#pragma once

#include "host/analysis/passage/basin.hpp"

namespace shoal {

/// Sums over the excursions of each family.
struct Harvest {
  std::vector<Wide> started = std::vector<Wide>(Origin::families);
  std::vector<Wide> time = started;
  std::vector<Wide> at_target = started;

  void archive(Archive& archive) { archive(started, time, at_target); }
};

class Climb {
 public:
  /// Begins so many excursions of weight 1, and adds to what earlier ones gave.
  Climb(const PassageTask& task, Legs& legs, const Origin& origin, std::size_t excursions, Harvest earlier = {});

  struct Stage {
    Wide arrived;  ///< the weight at the new level
    Wide hit;      ///< and at the target
    std::size_t successes = 0;
    double lowest = Leg::far;  ///< the least progress of those that arrived
    double work = 0;
  };

  /// Adds a level, at which trajectories wait, and runs until few others are left; with an infinite level, none.
  /// Throws ComputationError if that takes more than `most_work`.
  Stage reach(double level, double most_work);
  /// Shares the weight that waits among about so many trajectories, and lets them go on.
  void release(std::size_t count);

  [[nodiscard]] const Harvest& harvest() const { return harvest_; }
  void archive(Archive& archive) { archive(levels_, running_, waiting_, released_, harvest_); }

 private:
  struct Level {
    double progress;
    Wide weight;
    double time;      ///< of its legs
    double legs = 1;  ///< that have ended

    void archive(Archive& archive) { archive(progress, weight, time, legs); }
  };

  struct Walker {
    Leg leg;
    Wide weight;
    std::size_t level;
    std::size_t family;

    void archive(Archive& archive) { archive(leg, weight, level, family); }
  };

  void run_legs(Stage& stage);
  [[nodiscard]] std::size_t level_after(const Walker& walker) const;
  void admit(Walker walker, double chance);

  const PassageTask* task_;
  Legs* legs_;
  bool ends_at_floor_;
  std::vector<Level> levels_;
  std::vector<Walker> running_;
  std::vector<Walker> waiting_;
  std::size_t released_;
  Harvest harvest_;
};

}  // namespace shoal
