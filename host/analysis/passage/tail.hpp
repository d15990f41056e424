// Judges from a sample of first-passage times whether their tail is too heavy for a mean and its error bar.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "host/analysis/passage/passage.hpp"

namespace shoal {

/// The arrivals are sorted by time. A survival that falls like t^-a has no variance for a <= 2, and no mean for a <= 1.
std::optional<std::string> warning_of_heavy_tail(std::span<const Arrival> arrivals);

}  // namespace shoal
