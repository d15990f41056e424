// Draws agents by their rates, with no wasted attempts. An event costs the logarithm of the number of agents, for each
// neighbour of an agent that changes. All sums are whole numbers, so they never drift and an empty pool is exactly 0.
#pragma once

#include "kernels/agents/agent_states.hpp"

namespace shoal::kernels {

class Pools {
 public:
  SHOAL_INLINE explicit Pools(const AgentStates& agent_states)
      : agents_(agent_states),
        tables_(agent_states.tables),
        states_(agent_states.states()),
        sums_(agent_states.sums()) {}

  /// Fills the pools from the agents' states.
  SHOAL_CALLED void fill() const {
    const Uint64 count = tree(tables_.pool_count) - sums_;
    for (Uint64 k = 0; k < count; ++k) sums_[k] = 0;
    for (Uint32 agent = 0; agent < tables_.size; ++agent) {
      tables_.pressures_of.for_each(states_[agent], [&](int number) {
        for_each_pressed(number, agent, [&](Uint32 other, Int64 units) { pressures(number)[other] += units; });
      });
    }
    for (Uint32 agent = 0; agent < tables_.size; ++agent)
      tables_.pools_of.for_each(states_[agent], [&](int pool) { tree(pool)[agent / fan_out] += weight(pool, agent); });
    for (int pool = 0; pool < tables_.pool_count; ++pool) {
      for (int level = 1; level < tables_.levels; ++level) {
        const Uint32 below = tables_.level_begin[level - 1];
        for (Uint32 k = below; k < tables_.level_begin[level]; ++k)
          tree(pool)[tables_.level_begin[level] + ((k - below) / fan_out)] += tree(pool)[k];
      }
    }
  }

  /// How much of a full pool it holds.
  [[nodiscard]] SHOAL_INLINE double share(int pool) const { return static_cast<double>(root(pool)) / full_pool; }

  /// The pool must not be empty.
  SHOAL_INLINE Uint32 draw(int pool, Stream<double>& stream) const {
    auto left = static_cast<Int64>(stream.below(root(pool)));
    Uint32 at = 0;
    for (int level = tables_.levels - 2; level >= 0; --level) {
      const Int64* const sums = tree(pool) + tables_.level_begin[level];
      for (at *= fan_out; left >= sums[at]; ++at) left -= sums[at];
    }
    for (at *= fan_out;; ++at) {
      left -= states_[at] == tables_.pools[pool].state ? weight(pool, at) : 0;
      if (left < 0) return at;
    }
  }

  [[nodiscard]] SHOAL_INLINE Int64 pressure_on(int number, Uint32 agent) const { return pressures(number)[agent]; }

  /// Draws one of the neighbours that make up a pressure on an agent.
  SHOAL_INLINE Uint32 draw_neighbour(int number, Uint32 agent, Stream<double>& stream) const {
    const Pressure& pressure = tables_.pressures[number];
    auto left = static_cast<Int64>(stream.below(pressure_on(number, agent)));
    Uint32 drawn = 0;
    agents_.find_link(pressure.links, agent, [&](Uint32 other, double link) SHOAL_INLINE_LAMBDA {
      left -= states_[drawn = other] == pressure.state ? units(pressure, link, other) : 0;
      return left < 0;
    });
    return drawn;
  }

  /// Adds an agent in its present state, or with the sign -1 takes it out.
  SHOAL_OUTLINED void enter(Uint32 agent, Int64 sign) const {
    tables_.pools_of.for_each(states_[agent], [&](int pool) { add(pool, agent, sign * weight(pool, agent)); });
    tables_.pressures_of.for_each(states_[agent], [&](int number) {
      for_each_pressed(number, agent,
                       [&](Uint32 other, Int64 change) SHOAL_INLINE_LAMBDA { press(number, other, sign * change); });
    });
  }

  /// Makes `other` a neighbour of the agent in a graph that changes, or with the sign -1 ends that.
  SHOAL_INLINE void enter_link(const ChangingGraph& graph, Uint32 agent, Uint32 other, double link, Int64 sign) const {
    tables_.pressures_of.for_each(states_[other], [&](int number) SHOAL_INLINE_LAMBDA {
      const Pressure& pressure = tables_.pressures[number];
      if (pressure.links.changing == &graph) press(number, agent, sign * units(pressure, link, other));
    });
  }

 private:
  /// A weight in whole units. Nothing that is positive becomes 0.
  SHOAL_INLINE static Int64 whole(double x) { return x > 0 ? static_cast<Int64>(max(x, 1.0)) : 0; }

  SHOAL_INLINE static Int64 units(const Pressure& pressure, double link, Uint32 source) {
    return whole(pressure.scale * link * weight_of(pressure.weights, source));
  }

  /// Changes a pressure on an agent, and so its weights in the pools.
  SHOAL_INLINE void press(int number, Uint32 agent, Int64 change) const {
    const Int64 before = pressures(number)[agent];
    const Int64 after = pressures(number)[agent] = before + change;
    tables_.pools_of.for_each(states_[agent], [&](int pool) SHOAL_INLINE_LAMBDA {
      const Pool& own = tables_.pools[pool];
      if (own.pressure == number) add(pool, agent, weight(own, agent, after) - weight(own, agent, before));
    });
  }

  SHOAL_INLINE static Int64 weight(const Pool& pool, Uint32 agent, Int64 pressure) {
    return whole(pool.scale * weight_of(pool.weights, agent) * static_cast<double>(pressure));
  }

  [[nodiscard]] SHOAL_INLINE Int64 weight(int pool, Uint32 agent) const {
    const Pool& own = tables_.pools[pool];
    return weight(own, agent, own.pressure < 0 ? 1 : pressures(own.pressure)[agent]);
  }

  /// Calls visit(agent, units) for those that have `source` as a neighbour.
  template <class Visit>
  SHOAL_INLINE void for_each_pressed(int number, Uint32 source, Visit visit) const {
    const Pressure& pressure = tables_.pressures[number];
    agents_.for_each_link(pressure.reverse, source, [&](Uint32 other, double link) SHOAL_INLINE_LAMBDA {
      visit(other, units(pressure, link, source));
    });
  }

  SHOAL_INLINE void add(int pool, Uint32 agent, Int64 change) const {
    Int64* const sums = tree(pool);
    for (int level = 0; level < tables_.levels && change != 0; ++level)
      sums[tables_.level_begin[level] + (agent /= fan_out)] += change;
  }

  [[nodiscard]] SHOAL_INLINE Int64* pressures(int number) const {
    return sums_ + (static_cast<Uint64>(number) * tables_.size);
  }
  [[nodiscard]] SHOAL_INLINE Int64* tree(int pool) const {
    return pressures(tables_.pressure_count) + (static_cast<Uint64>(pool) * tables_.level_begin[tables_.levels]);
  }
  [[nodiscard]] SHOAL_INLINE Int64 root(int pool) const { return tree(pool)[tables_.level_begin[tables_.levels - 1]]; }

  AgentStates agents_;
  const AgentTables& tables_;
  const unsigned char* states_;
  Int64* sums_;
};

}  // namespace shoal::kernels
