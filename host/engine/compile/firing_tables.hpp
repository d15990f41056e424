// Builds the tables of what a reaction draws when it fires, or before: kernels::Bursts and kernels::Sojourns.
#pragma once

#include "host/engine/compile/rate_terms.hpp"
#include "host/engine/compile/tape.hpp"

namespace shoal {

struct BurstTables {
  std::vector<kernels::Burst> list;
  RowTable<kernels::Instruction> sizes;
  RowTable<kernels::Store> stores;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Bursts view(const Place& place = {}) const {
    return {place(list), static_cast<int>(list.size()), sizes.view(place), stores.view(place)};
  }

  bool operator==(const BurstTables&) const = default;
};

struct SojournTables {
  std::vector<kernels::Sojourn> list;
  RowTable<kernels::Instruction> delays;
  RowTable<kernels::CountChange> changes;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Sojourns view(const Place& place = {}) const {
    return {place(list), static_cast<int>(list.size()), delays.view(place), changes.view(place)};
  }

  bool operator==(const SojournTables&) const = default;
};

/// The reactions that have a delay, in the order of kernels::Sojourns.
std::vector<int> waiting_reactions(const Model& model);

/// The sizes of the bursts take the slots of `assigned` from the number `first_number` on, in the order of the file.
BurstTables burst_tables(const Model& model, std::span<const RateTerm> terms, const kernels::Slots& slots,
                         int first_number, const TapeWriter& writer);

SojournTables sojourn_tables(const Model& model, const BurstTables& bursts, const kernels::Layout& layout,
                             const TapeWriter& writer);

}  // namespace shoal
