#include "host/engine/compile/directions.hpp"

#include "host/model/reactions/headings.hpp"

namespace shoal {

int count_directions(const Model& model) { return static_cast<int>(Headings(model).directions.size()); }

DirectionTables direction_tables(const Model& model, std::span<const RateTerm> terms,
                                 std::span<const kernels::Factors> factors) {
  const Headings headings(model);
  const auto heading = [&](bool is_backward) {
    return grouped<kernels::Factors>(static_cast<int>(headings.directions.size()), [&](const auto& put) {
      for (std::size_t k = 0; k < terms.size(); ++k) {
        const Headings::Heading& own = headings.by_reaction[terms[k].reaction];
        if (own.is_backward == is_backward) put(own.direction, factors[k]);
      }
    });
  };
  const auto list_moves = [&](const auto& put) {
    for (const auto& direction : headings.directions) {
      for (const Amount& amount : direction.first)
        put(amount.species, {.reaction = direction.second, .amount = amount.count, .stops_at_zero = false});
    }
  };
  return {.forward = heading(false),
          .backward = heading(true),
          .moves = grouped<kernels::Change>(static_cast<int>(model.species.size()), list_moves)};
}

}  // namespace shoal
