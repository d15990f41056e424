// Pieces of trajectories that end where a progress coordinate leaves a range, at a goal, or after some time.
#pragma once

#include <limits>

#include "host/analysis/passage/methods.hpp"
#include "host/methods/projection/jumps.hpp"

namespace shoal {

struct Leg {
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

class Legs {
 public:
  /// The coordinate is the model's query --progress, or else the distance to the target, negated.
  explicit Legs(const PassageTask& task);
  Legs(const Legs&) = delete;
  Legs& operator=(const Legs&) = delete;
  ~Legs() = default;

  /// In the initial state.
  [[nodiscard]] const Leg& start() const { return start_; }
  /// The time of a few reactions there.
  [[nodiscard]] double moment() const { return moment_; }
  /// Nanoseconds of one core, roughly, for all the legs so far.
  [[nodiscard]] double work() const;
  /// The nearest number that the kernels can hold.
  [[nodiscard]] double representable(double level) const;

  /// Moves each to its end. Throws InputError if one comes to rest.
  void run(std::span<Leg* const> legs, double duration);
  void run(std::vector<Leg>& legs, double duration);

 private:
  const PassageTask& task_;
  std::uint64_t earlier_steps_ = task_.sequence.stats.steps;
  Model model_;
  Network network_;
  Moves moves_;
  Leg start_;
  double moment_ = 0;
};

}  // namespace shoal
