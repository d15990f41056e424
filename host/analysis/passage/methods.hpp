// The ways to a passage time. Each throws InputError if it cannot take the model or the goals.
#pragma once

#include "host/analysis/passage/stop_conditions.hpp"
#include "host/engine/ensemble_sequence.hpp"

namespace shoal {

struct PassageTask {
  const Model& model;
  const StopConditions& goals;
  const PassageOptions& options;
  EnsembleSequence& sequence;
};

/// How hard to try.
enum class Patience : bool { seconds, full };

/// Solves the master equation. With little patience it gives nothing for a large chain.
std::optional<Passage> passage_exactly(const PassageTask& task, Patience patience);
/// Simulates and waits. With little patience it gives nothing for a rare target.
std::optional<Passage> passage_directly(const PassageTask& task, Patience patience);
Passage passage_by_boxes(const PassageTask& task);
/// Gives nothing if the target is not rare.
std::optional<Passage> passage_by_splitting(const PassageTask& task);

}  // namespace shoal
