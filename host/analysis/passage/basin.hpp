// The metastable state that the process settles in, from which splitting sends out its excursions.
#pragma once

#include "host/analysis/passage/segments.hpp"

namespace shoal {

/// Where excursions begin. Those of one family may be correlated, and families are independent.
struct ExcursionOrigin {
  static constexpr std::size_t families = 256;

  std::vector<Segment> entries;  ///< entry k is of the family k % families
  double floor = 0;              ///< the progress there
  double first_level = 0;
  double segment_time = 0;  ///< roughly, to the first level
  bool is_basin = false;    ///< an excursion ends on coming back to the floor
};

struct Basin {
  ExcursionOrigin origin;
  /// Runs from the initial state for as long as settling takes. Those that have not ended are in the basin.
  std::vector<Arrival> approach;
};

/// Gives nothing if the target is reached too soon for that. Throws ComputationError if the process does not settle.
std::optional<Basin> find_basin(const PassageTask& task, SegmentRunner& segments);

}  // namespace shoal
