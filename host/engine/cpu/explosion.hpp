// An exact trajectory that explodes would take years of events to overflow. Tau-leaping gets there in milliseconds,
// so it scouts ahead of one whose counts have grown large.
#pragma once

#include <optional>

#include "host/engine/ensemble/worker_pool.hpp"

namespace shoal {

class Explosion : public TrajectoryFailed {
 public:
  using TrajectoryFailed::TrajectoryFailed;
};

/// Below this count, chance may still decide.
constexpr double large_count = 1e5;

/// The leaps for a scout that cost a few percent of so many exact steps, or 0 if those are too few to reach an
/// overflow.
std::uint64_t affordable_leaps(const Structure& structure, double steps);

/// Throws Explosion if every scout from this state overflows before the ensemble's last time. Each takes at most
/// `steps` leaps. Otherwise it gives about how many events the growth ahead will take at least.
double scout_ahead(const WorkerPool& pool, const RunId& id, double time, std::vector<double> state,
                   std::uint64_t steps);

/// Throws Explosion if one of a few scouts from the initial state overflows by this time.
void scout_from_start(const Model& model, double until);

/// The species that grows past the limit on counts in one of a few scouts from the initial state. They take long
/// adaptive steps of the method, which is tau or sde, and give up after some milliseconds of work.
std::optional<int> species_growing_without_bound(const Model& model, Method method);

}  // namespace shoal
