// Pieces of trajectories that end where a progress coordinate leaves a range, at a goal, or after some time.
#pragma once

#include <limits>

#include "host/analysis/passage/methods.hpp"
#include "host/model/expression/evaluator.hpp"

namespace shoal {

struct Segment {
  static constexpr double far = std::numeric_limits<double>::infinity();

  std::vector<double> state;
  std::vector<double> agents;  ///< the words of individual ones
  double low = -far;
  double high = far;
  // How it went, the last time that it ran.
  Ending ending = Ending::none;
  double time = 0;
  double progress = 0;

  void archive(Archive& archive) { archive(state, agents, low, high, ending, time, progress); }
};

class SegmentRunner {
 public:
  /// The coordinate is the model's query `progress`, or else the distance to the target, negated.
  explicit SegmentRunner(const PassageTask& task);
  SegmentRunner(const SegmentRunner&) = delete;
  SegmentRunner& operator=(const SegmentRunner&) = delete;
  ~SegmentRunner() = default;

  /// A segment that stands in the initial state.
  [[nodiscard]] const Segment& start() const { return start_; }
  /// The time of a few reactions there, or of a few steps.
  [[nodiscard]] double moment() const { return moment_; }
  /// Nanoseconds of one core, roughly, for all the segments so far.
  [[nodiscard]] double work() const;
  /// The nearest number that the kernels can hold.
  [[nodiscard]] double representable(double level) const;
  /// A warning if a condition tests for a value that the steps can pass over.
  [[nodiscard]] std::optional<std::string> missed_equality() const;

  /// Moves each to its end. Throws InputError if one comes to rest.
  void run(std::span<Segment* const> segments, double duration);
  void run(std::vector<Segment>& segments, double duration);

 private:
  const PassageTask& task_;
  std::uint64_t earlier_steps_ = task_.sequence.stats.steps;
  Model model_;
  Network network_;
  Evaluator total_rate_;
  Segment start_;
  double moment_ = 0;
};

}  // namespace shoal
