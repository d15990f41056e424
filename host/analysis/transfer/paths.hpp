// Transition path theory over boxes: between two conditions, and between the cores of metastable sets.
#pragma once

#include <array>

#include "host/model/model.hpp"
#include "host/numerics/markov/transition_paths.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// The model's queries `from` and `to`, which are the sets 0 and 1.
struct PathEnds {
  std::array<NodeId, 2> nodes{};
  std::string text;  ///< for messages

  /// Throws InputError unless each depends on the species, and not on the time.
  explicit PathEnds(const Model& model);

  [[noreturn]] void reject_overlap(const std::string& example) const;
  [[noreturn]] void reject_as_one_way(const std::string& remedy) const;
};

/// Sums the paths of a chain over boxes, with errors of 0. `boxes_of` has each state's shares of the boxes, or is empty
/// if the states are the boxes. `step` is the time of a transition, or 1 for rates. Gives nothing unless the stationary
/// chain goes back and forth between the sets.
std::optional<TransitionPaths> paths_by_box(const MarkedChain& chain, std::span<const WideFloat> stationary,
                                            const RowTable<Link>& boxes_of, std::size_t boxes, double step,
                                            const Poll& poll);

/// Fills the `rates` of the sets, from the counts and the stationary distribution. They are NaN unless the chain goes
/// back and forth between all the sets.
void add_set_rates(double lag, BoxModel& result, const Poll& poll);

}  // namespace shoal
