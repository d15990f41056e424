// A rate for each agent, under a tree of sums. Each sum is computed afresh from those below it, so no rounding error
// builds up, and the rates need no common scale as those of a pool do.
#pragma once

#include "kernels/agents/agent_states.hpp"

namespace shoal::kernels {

class RateTree {
 public:
  SHOAL_INLINE RateTree(const AgentStates& agents, const OwnRate& rate)
      : levels_(agents.tables.local.levels), width_(agents.at<double>(rate.offset)), sums_(width_ + 1) {}

  SHOAL_INLINE static Uint64 bytes(const TreeLevels& levels) {
    return sizeof(double) * (levels.begin[levels.count] + 1ULL);
  }

  SHOAL_INLINE void clear() const {
    for (Uint32 k = 0; k < levels_.begin[levels_.count]; ++k) sums_[k] = 0;
  }

  /// The width of the last window over which one of the rates varied.
  [[nodiscard]] SHOAL_INLINE double& usual_width() const { return *width_; }
  [[nodiscard]] SHOAL_INLINE double total() const { return sums_[levels_.begin[levels_.count - 1]]; }
  SHOAL_INLINE double operator[](Uint32 agent) const { return sums_[agent]; }

  SHOAL_INLINE void set(Uint32 agent, double rate) const {
    if (sums_[agent] == rate) return;
    sums_[agent] = rate;
    for (int level = 1; level < levels_.count; ++level) {
      agent /= fan_out;
      const double* const x = children(level, agent);
      sums_[levels_.begin[level] + agent] = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
    }
  }

  /// The total must be positive. An agent whose rate is 0 is never drawn.
  SHOAL_INLINE Uint32 draw(Stream<double>& stream) const {
    double left = stream.uniform() * total();
    Uint32 at = 0;
    for (int level = levels_.count - 1; level > 0; --level) {
      const double* const x = children(level, at);
      Uint32 child = 0;
      double below = 0;
      double running = 0;
      SHOAL_UNROLL_TERMS
      for (Uint32 k = 0; k < fan_out; ++k) {
        const bool is_reached = running <= left && x[k] > 0;
        child = pick(is_reached, k, child);
        below = is_reached ? running : below;
        running += x[k];
      }
      left -= below;
      at = (at * fan_out) + child;
    }
    return at;
  }

 private:
  static constexpr Uint32 fan_out = TreeLevels::fan_out;

  [[nodiscard]] SHOAL_INLINE const double* children(int level, Uint32 place) const {
    return sums_ + levels_.begin[level - 1] + (static_cast<Uint64>(place) * fan_out);
  }

  const TreeLevels& levels_;
  double* width_;
  double* sums_;
};

}  // namespace shoal::kernels
