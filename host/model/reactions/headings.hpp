// The directions in which reactions move the state. Those whose changes are equal or opposite share one, and in the
// Langevin equation they share its noise.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

struct Headings {
  struct Heading {
    int direction;
    bool is_backward;
  };

  /// Each raises its first species. They are numbered as they first appear.
  std::map<std::vector<Amount>, int> directions;
  std::vector<Heading> by_reaction;

  explicit Headings(const Model& model) {
    for (const Reaction& reaction : model.reactions) {
      std::vector<Amount> change = reaction.change;
      const bool is_backward = !change.empty() && change.front().count < 0;
      for (Amount& amount : change) amount.count *= is_backward ? -1 : 1;
      by_reaction.push_back({directions.emplace(std::move(change), directions.size()).first->second, is_backward});
    }
  }
};

}  // namespace shoal
