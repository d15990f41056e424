// A start in which some states have exact counts. Those are drawn first, and the other agents are then independent.
#pragma once

#include "host/model/agents/population.hpp"

namespace shoal {

/// Orders the counts, and gives each agent its probability of their states. The population's start probabilities must
/// be those of an agent that no count takes. Throws InputError if the counts cannot be drawn.
void add_start_counts(Population& population, std::vector<StartCount> counts);

/// By state, the probabilities of an agent if no count takes it. None of those is a counted state.
std::vector<double> uncounted_start(const Population& population, std::uint32_t agent);

/// The probability that the agents start in exactly these states.
double probability_of_start(const Population& population, std::span<const std::uint8_t> states);

}  // namespace shoal
