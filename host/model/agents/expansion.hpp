// Individual agents written out as a plain model, with a species for each agent in each state and a reaction for each
// tuple of agents. That is large, but every analysis of plain models can take it.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// The species run by agent and state, and then come those of any edges that are rewired. A random start has its means.
/// The model must have no "after" and no "since". The observables are the counts of the states, and then the model's
/// own. Throws InputError if it would be too large; `what` is the analysis that needs it.
Model written_out(const Model& model, std::string_view what);

enum class RandomStart : bool { refused, drawn };

/// Writes the agents out for an analysis of the jump process, which needs few states.
Model written_out_exactly(const Model& model, std::string_view what, RandomStart start = RandomStart::refused);

/// Translates a state of such a plain model into that of the agents' own model, and into the state of each agent.
void read_configuration(const Model& model, std::span<const double> configuration, std::vector<double>& state,
                        std::vector<std::uint8_t>& agents);

/// How many configurations the agents have at most.
double configurations_of(const Model& model);

}  // namespace shoal
