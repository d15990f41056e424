#include "host/engine/compile/directions.hpp"

#include <map>

namespace shoal {
namespace {

struct Heading {
  int direction;
  bool is_backward;
};

/// A direction raises its first species. They are numbered as they first appear.
struct Compass {
  std::map<std::vector<Amount>, int> directions;
  std::vector<Heading> headings;  ///< by reaction

  explicit Compass(const Model& model) {
    for (const Reaction& reaction : model.reactions) {
      std::vector<Amount> change = reaction.change;
      const bool is_backward = !change.empty() && change.front().count < 0;
      for (Amount& amount : change) amount.count *= is_backward ? -1 : 1;
      headings.push_back({directions.emplace(std::move(change), directions.size()).first->second, is_backward});
    }
  }
};

}  // namespace

int count_directions(const Model& model) { return static_cast<int>(Compass(model).directions.size()); }

DirectionTables direction_tables(const Model& model, std::span<const RateTerm> terms,
                                 std::span<const kernels::Factors> factors) {
  const Compass compass(model);
  const auto heading = [&](bool is_backward) {
    return grouped<kernels::Factors>(static_cast<int>(compass.directions.size()), [&](const auto& put) {
      for (std::size_t k = 0; k < terms.size(); ++k) {
        const Heading& own = compass.headings[terms[k].reaction];
        if (own.is_backward == is_backward) put(own.direction, factors[k]);
      }
    });
  };
  const auto list_moves = [&](const auto& put) {
    for (const auto& direction : compass.directions) {
      for (const Amount& amount : direction.first)
        put(amount.species, {.reaction = direction.second, .amount = amount.count, .stops_at_zero = false});
    }
  };
  return {.forward = heading(false),
          .backward = heading(true),
          .moves = grouped<kernels::Change>(static_cast<int>(model.species.size()), list_moves)};
}

}  // namespace shoal
