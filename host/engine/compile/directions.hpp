// Builds the tables from which Euler-Maruyama reads its drift and its noise: kernels::Directions.
#pragma once

#include "host/engine/compile/rate_terms.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

struct DirectionTables {
  RowTable<kernels::Factors> forward;
  RowTable<kernels::Factors> backward;
  RowTable<kernels::Change> moves;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Directions view(const Place& place = {}) const {
    return {forward.view(place), backward.view(place), moves.view(place)};
  }

  bool operator==(const DirectionTables&) const = default;
};

/// How many different changes the reactions make, up to their sign.
int count_directions(const Model& model);

/// Groups the terms by direction. `factors` are those of the terms.
DirectionTables direction_tables(const Model& model, std::span<const RateTerm> terms,
                                 std::span<const kernels::Factors> factors);

}  // namespace shoal
