// What a user should know of a chain of boxes and of its spectrum.
#pragma once

#include "host/analysis/transfer/spectrum.hpp"
#include "host/methods/boxes/state_space.hpp"

namespace shoal {

/// Counts the closed classes and the transient boxes, and warns of them.
void account_for_classes(const Chain& chain, const BoxStarts& space, BoxModel& result);

void warn_of_spectrum(std::span<const Mode> modes, bool nearest_to_one, std::vector<std::string>& warnings);

}  // namespace shoal
