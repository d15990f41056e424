// One pass of splitting. Trajectories carry weights. One that reaches a higher level is split, and one that falls to
// a lower level is dropped or made heavier, so that its weight is the level's. No step changes what is expected of the
// weight at the target or of the weighted time, whatever the levels are.
#pragma once

#include "host/analysis/passage/basin.hpp"

namespace shoal {

/// Sums over the excursions of each family.
struct ExcursionSums {
  std::vector<WideFloat> started = std::vector<WideFloat>(ExcursionOrigin::families);
  std::vector<WideFloat> time = started;
  std::vector<WideFloat> at_target = started;

  void archive(Archive& archive) { archive(started, time, at_target); }
};

class SplittingPass {
 public:
  /// Begins so many excursions of weight 1, and adds to what earlier ones gave.
  SplittingPass(const PassageTask& task, SegmentRunner& segments, const ExcursionOrigin& origin, std::size_t excursions,
                ExcursionSums earlier = {});

  struct Stage {
    WideFloat arrived;  ///< the weight at the new level
    WideFloat hit;      ///< and at the target
    std::size_t successes = 0;
    double lowest = Segment::far;  ///< the least progress of those that arrived
    double work = 0;
  };

  /// Adds a level, at which trajectories wait, and runs until few others are left; with an infinite level, none.
  /// Throws ComputationError if that takes more than `most_work`.
  Stage reach(double level, double most_work);
  /// Shares the weight that waits among about so many trajectories, and lets them go on.
  void release(std::size_t count);

  [[nodiscard]] const ExcursionSums& sums() const { return sums_; }
  void archive(Archive& archive) { archive(levels_, running_, waiting_, released_, sums_); }

 private:
  struct Level {
    double progress;
    WideFloat weight;
    double time;          ///< of its segments
    double segments = 1;  ///< that have ended

    void archive(Archive& archive) { archive(progress, weight, time, segments); }
  };

  struct Walker {
    Segment segment;
    WideFloat weight;
    std::size_t level;
    std::size_t family;

    void archive(Archive& archive) { archive(segment, weight, level, family); }
  };

  void run_segments(Stage& stage);
  [[nodiscard]] std::size_t level_after(const Walker& walker) const;
  void admit(Walker walker, double probability);

  const PassageTask* task_;
  SegmentRunner* segments_;
  bool ends_at_floor_;
  std::vector<Level> levels_;
  std::vector<Walker> running_;
  std::vector<Walker> waiting_;
  std::size_t released_;
  ExcursionSums sums_;
};

}  // namespace shoal
