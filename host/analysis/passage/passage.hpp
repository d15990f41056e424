// First-passage times of several loaded models, such as the points of a sweep.
#pragma once

#include <span>

#include "host/formats/load.hpp"
#include "host/support/archive.hpp"
#include "host/support/monitor.hpp"
#include "shoal/passage.hpp"

namespace shoal {

inline void archive(Archive& archive, Arrival& arrival) { archive(arrival.time, arrival.ending); }
inline void archive(Archive& archive, SplittingLevel& level) { archive(level.progress, level.log_probability); }

/// The conditions and the progress coordinate, with which the models must be loaded.
std::vector<Query> queries_of(const PassageOptions& options);

struct Passages {
  std::vector<Passage> passages;  ///< by model
  RunStats stats;
};

Passages passage(std::span<const Model> models, const PassageOptions& options);

}  // namespace shoal
