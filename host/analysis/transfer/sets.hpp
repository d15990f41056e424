// Metastable sets, from the leading eigenfunctions. Everything is by occupied box.
#pragma once

#include "shoal/transfer.hpp"

namespace shoal {

/// Whether so many modes would end between two conjugates, of which the upper comes first.
bool splits_pair(const std::vector<Mode>& modes, std::size_t count);

/// The number of modes before the widest gap in the timescales, or 1 if none is over three times the next.
std::size_t suggested_sets(const std::vector<Mode>& modes, double lag);

/// Needs one mode more than `count`, if there is one. Throws InputError if the modes cannot be parted there.
void add_sets(std::size_t count, double lag, BoxModel& result);

}  // namespace shoal
