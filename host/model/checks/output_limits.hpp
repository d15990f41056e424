// The limits on what any analysis reports over time. Each function throws InputError past one of them.
#pragma once

#include <span>

#include "host/model/model.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

/// The most means in one result: its times, by its names, by the points of a sweep.
constexpr double most_cells = 1e7;

/// Returns how many means a result has at so many times.
double checked_means(std::span<const Model> models, std::uint64_t times);

/// The times must increase from the start or later.
void check_times(std::span<const double> times, double start);
/// Throws InputError unless the time comes after the start.
void check_until(double until, double start);

/// Any individual agents must be few enough for a result on each at so many times.
void check_agent_results(const Model& model, std::size_t times);
/// The model must have individual agents, and few enough for that.
void check_per_agent(const Model& model, std::size_t times);

/// So many times from `start` to `until`, as the decimals that one would write.
std::vector<double> evenly_spaced_times(double until, std::uint64_t points, double start = 0);

/// Individual agents take no bounds.
void check_bounds(const Model& model, std::span<const Bound> bounds);

/// Throws InputError unless each is a number from 0 up.
void check_frequencies(std::span<const double> frequencies);

/// Throws InputError unless the levels are distinct, and from 0 to 1.
void check_quantiles(std::span<const double> levels);

}  // namespace shoal
