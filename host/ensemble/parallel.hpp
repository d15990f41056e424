// Shares work that is no trajectory among the cores.
#pragma once

#include "host/linalg/leaky_chain.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Calls work(k, poll) for each k below `count`. The monitor hears from the calling thread only.
void share_out(std::size_t count, const EngineOptions& options,
               const std::function<void(std::size_t, const Poll&)>& work);

}  // namespace shoal
