// An ensemble of trajectories, and how running it went.
#pragma once

#include <limits>

#include "host/engine/compile/network.hpp"
#include "host/engine/ensemble/faults.hpp"
#include "host/engine/ensemble/starts.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Tells how listed starts came from the ends of the ensemble before, which had as many groups and runs. A GPU that
/// still holds those ends then needs no copy of the starts.
struct Ancestry {
  /// By group and run: the run of the same group whose end it starts from. Empty for a group in which each is its own.
  std::vector<std::span<const std::uint32_t>> parents;
  std::vector<int> changed_entries;  ///< of the state, which are not the parent's
};

struct Ensemble {
  std::span<const Network> networks;  ///< one for each group, or one for all
  std::size_t groups = 1;
  std::uint64_t runs = 1;  ///< in each group
  std::span<const double> times;
  bool averaging = false;
  const Starts* starts = nullptr;      ///< without them, the species start at their initial counts
  std::uint64_t first_trajectory = 0;  ///< ensembles whose trajectory numbers do not overlap are independent
  std::uint64_t stride = 0;  ///< if not 0, so many are set aside for each group, and more runs would renumber none
  std::uint64_t step_budget = std::numeric_limits<std::uint64_t>::max();
  std::optional<double> resumed_at;  ///< the starts are what an earlier ensemble reported at this time
  std::optional<Ancestry> ancestry;
  /// What the model draws at its start is computed from the starts, and not taken from them.
  bool completes_starts = false;
  bool shares_streams = false;                            ///< run k has the same random numbers in every group
  std::function<std::string(std::size_t)> name_of_group;  ///< for messages; by default, the variant of its model

  [[nodiscard]] std::uint64_t size() const { return groups * runs; }
  [[nodiscard]] std::size_t network_of(std::size_t group) const { return networks.size() > 1 ? group : 0; }
  [[nodiscard]] const Network& network(std::size_t group) const { return networks[network_of(group)]; }
  /// How many entries of the state the starts set.
  [[nodiscard]] int start_width() const {
    if (starts == nullptr) return 0;
    return starts->width > 0 ? starts->width : networks.front().structure.shape.species;
  }
  /// How many of those, at the end, are no entries but words: see kernels::Shape.
  [[nodiscard]] int start_words() const { return starts == nullptr ? 0 : networks.front().structure.shape.words; }
  [[nodiscard]] std::uint64_t numbers_per_group() const { return stride > 0 ? stride : runs; }
  [[nodiscard]] std::uint64_t group_stride() const { return shares_streams ? 0 : numbers_per_group(); }
  [[nodiscard]] std::uint64_t trajectory(std::size_t group, std::uint64_t run) const {
    return first_trajectory + (group * group_stride()) + run;
  }
};

/// The most numbers that each of so many groups can have.
constexpr std::uint64_t widest_stride(std::size_t groups) { return std::numeric_limits<std::uint64_t>::max() / groups; }

struct Outcome {
  RunStats stats;
  bool over_budget = false;                           ///< the observers have then seen only a part, to be thrown away
  bool is_partial = false;                            ///< other ranks or shards have the rest
  std::vector<DiagnosticsTally> tallied_diagnostics;  ///< by network
  std::vector<Diagnostics> diagnostics;               ///< likewise, of a whole ensemble
};

}  // namespace shoal
