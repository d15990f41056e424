// What is known of the sums over neighbours and over edges without a trajectory.
#pragma once

#include <functional>

#include "host/model/agents/population.hpp"

namespace shoal {

/// A bound on the sum of link * |weights of the neighbour| over the edges of one agent, at any time of any run.
double heaviest_row(const Layer& layer, const Column& weights);
/// The same over all agents, each times the size of its own weight.
double heaviest_total(const Layer& layer, const Column& own_weights, const Column& weights);

/// Each term is rounded up to a multiple of this, so that the sum is exact in any order: see kernels::in_units. It is 0
/// if all terms are 1.
double unit_of(const Population& population, const NeighbourSum& sum);
double unit_of(const Population& population, const EdgeTotal& total);

struct SumRange {
  double low;
  double high;
};

SumRange range_of(const Population& population, const NeighbourSum& sum);
SumRange range_of(const Population& population, const EdgeTotal& total);
SumRange range_of(const AgentTotal& total);

/// The mean of a total at the start, if the agents are independent and have these probabilities of their states.
double mean_of(const Population& population, const EdgeTotal& total,
               const std::function<double(std::uint32_t agent, int state)>& probability);

}  // namespace shoal
