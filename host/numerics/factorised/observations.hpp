// What the observations at a stop say of each chain. One that reads several tells each what it would give on average
// over the others.
#pragma once

#include <optional>

#include "host/numerics/factorised/stage.hpp"

namespace shoal::factorised {

struct Weighing {
  double log_evidence = 0;                ///< what the scaling of the messages has left out
  std::optional<std::size_t> impossible;  ///< an observation that no state with a probability gives
};

/// Sets the stage's likelihoods and its last backward message. `next` is null at the last stop. The likelihoods are
/// raised to the `power`.
Weighing weigh(const Stop& stop, Stage& stage, const Stage* next, double power);

/// Visits the states of an observation's chains with their posterior probabilities, where those are above `least`.
void for_each_state(const Stop& stop, const Observation& observation, const Stage& stage, const Stage* next,
                    double least, const std::function<void(std::span<const long>, double)>& visit);

}  // namespace shoal::factorised
