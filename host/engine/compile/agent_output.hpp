// How much of individual agents leaves a trajectory.
#pragma once

namespace shoal {

/// What the outputs and starts of a model of individual agents hold of them, as words.
enum class AgentOutput : unsigned char {
  dropped,
  states,  ///< of each agent; no trajectory can go on from those alone
  kept,    ///< all that a trajectory needs to go on
};

}  // namespace shoal
