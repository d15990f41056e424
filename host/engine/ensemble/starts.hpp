// Owns the tables from which trajectories draw their starting states: kernels::StartRegions.
#pragma once

#include "host/support/archive.hpp"
#include "host/support/row_table.hpp"
#include "kernels/observers/boxes.hpp"

namespace shoal {

struct Starts {
  std::vector<int> free;
  std::vector<kernels::Bounds> hulls;
  RowTable<kernels::Weight> laws;
  std::vector<double> totals;
  bool whole = true;
  // Lists take the place of all the above. They may set the variables too.
  int width = 0;
  std::vector<double> listed;
  std::vector<kernels::Uint64> list_begin{0};

  /// The states added since the last call make up the next group's list, which must not be empty.
  void end_list() { list_begin.push_back(listed.size() / width); }

  /// The starts for an ensemble of this group alone.
  [[nodiscard]] Starts of_group(std::size_t group) const {
    if (width > 0) {
      Starts one{
          .width = width,
          .listed = {listed.data() + (list_begin[group] * width), listed.data() + (list_begin[group + 1] * width)}};
      one.end_list();
      return one;
    }
    const kernels::Bounds* const hull = &hulls[group * free.size()];
    return {free, {hull, hull + free.size()}, laws, totals, whole};
  }

  [[nodiscard]] std::uint64_t digest() const {
    std::vector<double> sides;
    for (const kernels::Bounds& hull : hulls) sides.insert(sides.end(), {hull.low, hull.high});
    return key_of("starts", sides, listed, list_begin);
  }

  template <class Place = InPlace>
  [[nodiscard]] kernels::StartRegions view(const Place& place = {}) const {
    const kernels::StartLists lists{place(listed), place(list_begin), width};
    return {place(free), static_cast<int>(free.size()), place(hulls), laws.view(place), place(totals), whole, lists};
  }
};

}  // namespace shoal
