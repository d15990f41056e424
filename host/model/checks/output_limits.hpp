// The limits on what any analysis reports over time. Each function throws InputError past one of them.
#pragma once

#include <span>

#include "host/model/model.hpp"

namespace shoal {

/// The most means in one result: its times, by its names, by the points of a sweep.
constexpr double most_cells = 1e7;

/// Returns how many means a result has at so many times.
double checked_means(std::span<const Model> models, std::uint64_t times);

/// The times must increase from 0 or later.
void check_times(std::span<const double> times);

/// The model must have individual agents, and few enough for a result on each at so many times.
void check_per_agent(const Model& model, std::size_t times);

}  // namespace shoal
