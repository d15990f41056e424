// Particles of a model with sojourn times. Each carries the times at which its individuals are due, whose number has no
// bound, so they travel beside the particles and only from one stop to the next.
#pragma once

#include "host/engine/ensemble_sequence.hpp"

namespace shoal::inference {

class WaitingParticles {
 public:
  explicit WaitingParticles(std::span<const Network> networks) : networks_(networks.begin(), networks.end()) {}

  /// Does what EnsembleSequence::run_in_order does. Each start takes over the queues of its parent among the last ends.
  /// Throws InputError if they would not fit into memory.
  Outcome run(EnsembleSequence& sequence, const Ensemble& leg, std::span<const std::span<double>> destinations,
              const Monitor& monitor);

 private:
  [[nodiscard]] Starts starts_with_queues(const Ensemble& leg, std::size_t words) const;

  std::vector<Network> networks_;
  std::vector<double> ends_;  ///< by particle: its state, and then `words_` words
  std::size_t words_ = 0;
  std::size_t most_needed_ = 0;  ///< the words that any of them uses
};

}  // namespace shoal::inference
