// Keeps the sums over each agent's neighbours, and the totals over all edges, at the cost of a degree for each change.
#pragma once

#include "kernels/agents/agent_states.hpp"

namespace shoal::kernels {

template <class Network>
class Neighbourhoods {
 public:
  SHOAL_INLINE explicit Neighbourhoods(Network& net)
      : net_(net), agents_(net.agent_states), local_(agents_.tables.local), states_(agents_.states()) {}

  /// By agent.
  [[nodiscard]] SHOAL_INLINE double* sums(int number) const {
    return agents_.template at<double>(local_.at.sums) + (static_cast<Uint64>(number) * agents_.tables.size);
  }

  /// Computes all from the states and the graphs.
  SHOAL_INLINE void fill() const {
    const Uint32 size = agents_.tables.size;
    for (double* sum = sums(0); sum != sums(local_.sum_count); ++sum) *sum = 0;
    for (int k = 0; k < local_.edge_total_count; ++k) net_[local_.edge_totals[k].slot] = 0;
    for (Uint32 agent = 0; agent < size; ++agent) {
      spread(agent, states_[agent], 1);
      spread(agent, agents_.tables.states, 1);
      for (int k = 0; k < local_.edge_total_count; ++k) add_own_links(local_.edge_totals[k], agent, 1);
    }
  }

  /// Adds an agent in its present state, or with the sign -1 takes it out.
  SHOAL_INLINE void enter(Uint32 agent, double sign) const {
    spread(agent, states_[agent], sign);
    for (int k = 0; k < local_.edge_total_count; ++k) {
      const EdgeTotal& total = local_.edge_totals[k];
      add_own_links(total, agent, sign);
      if (!is_in(agent, total.to)) continue;
      agents_.for_each_link(total.reverse, agent, [&](Uint32 other, double link) SHOAL_INLINE_LAMBDA {
        add(total, other, agent, link, sign);
      });
    }
  }

  /// Makes `other` a neighbour of the agent in a graph that changes, or with the sign -1 ends that.
  SHOAL_INLINE void enter_link(const ChangingGraph& graph, Uint32 agent, Uint32 other, double link, double sign) const {
    const auto add_to_sum = [&](int number) SHOAL_INLINE_LAMBDA {
      const NeighbourSum& sum = local_.sums[number];
      if (sum.reverse.changing == &graph) sums(number)[agent] += sign * term(sum, link, other);
    };
    local_.sums_of.for_each(states_[other], add_to_sum);
    local_.sums_of.for_each(agents_.tables.states, add_to_sum);
    for (int k = 0; k < local_.edge_total_count; ++k) {
      if (local_.edge_totals[k].links.changing == &graph) add(local_.edge_totals[k], agent, other, link, sign);
    }
  }

 private:
  SHOAL_INLINE static double term(const NeighbourSum& sum, double link, Uint32 neighbour) {
    return sum.unit == 0 ? 1 : in_units(link * weight_of(sum.weights, neighbour), sum.unit);
  }

  [[nodiscard]] SHOAL_INLINE bool is_in(Uint32 agent, int state) const {
    const int own = states_[agent];
    return state == EdgeTotal::any_state || state == own;
  }

  /// Adds the agent to the sums in one row of `sums_of`, for all who have it as a neighbour.
  SHOAL_INLINE void spread(Uint32 agent, int row, double sign) const {
    local_.sums_of.for_each(row, [&](int number) SHOAL_INLINE_LAMBDA {
      const NeighbourSum sum = local_.sums[number];
      double* const own = sums(number);
      agents_.for_each_link(sum.reverse, agent, [&](Uint32 other, double link) SHOAL_INLINE_LAMBDA {
        own[other] += sign * term(sum, link, agent);
      });
    });
  }

  SHOAL_INLINE void add_own_links(const EdgeTotal& total, Uint32 agent, double sign) const {
    if (!is_in(agent, total.from)) return;
    agents_.for_each_link(total.links, agent,
                          [&](Uint32 other, double link) SHOAL_INLINE_LAMBDA { add(total, agent, other, link, sign); });
  }

  SHOAL_INLINE void add(const EdgeTotal& total, Uint32 first, Uint32 second, double link, double sign) const {
    if (!is_in(first, total.from) || !is_in(second, total.to)) return;
    net_[total.slot] +=
        sign * in_units(link * weight_of(total.from_weights, first) * weight_of(total.to_weights, second), total.unit);
  }

  Network& net_;
  const AgentStates& agents_;
  const LocalTables& local_;
  const unsigned char* states_;
};

}  // namespace shoal::kernels
