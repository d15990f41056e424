// Owns the tables from which trajectories draw their starting states: kernels::StartRegions.
#pragma once

#include "host/ensemble/row_table.hpp"
#include "kernels/boxes.hpp"

namespace shoal {

struct Starts {
  std::vector<int> free;
  std::vector<kernels::Bounds> hulls;
  RowTable<kernels::Weight> laws;
  std::vector<double> totals;
  bool whole = true;

  /// For an ensemble of this group alone.
  [[nodiscard]] Starts of_group(std::size_t group) const {
    const kernels::Bounds* const hull = &hulls[group * free.size()];
    return {free, {hull, hull + free.size()}, laws, totals, whole};
  }

  template <class Place = InPlace>
  [[nodiscard]] kernels::StartRegions view(const Place& place = {}) const {
    return {place(free), static_cast<int>(free.size()), place(hulls), laws.view(place), place(totals), whole};
  }
};

}  // namespace shoal
