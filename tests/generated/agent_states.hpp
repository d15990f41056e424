// What individual agents can do in one state, for the master equation of all_states.cpp.
#pragma once

#include <map>

#include "tests/generated/recipe.hpp"

namespace shoal::generated {

using Distribution = std::map<State, double>;

/// A way out of a state, at the rate weight * law * factor.
struct Exit {
  State to;
  const Rule* rule;
  double weight;
  std::function<double(const State&, double time)> factor;  ///< empty for 1
};

Distribution start_of_agents(const Recipe& recipe);
void add_meetings(const Recipe& recipe, const Rule& rule, const State& state, std::vector<Exit>& exits);
Distribution after_move(const Recipe& recipe, const Move& move, const State& state, bool is_at_start);
/// The sum of the links from the agents in the second state to those in the third.
double mixed_pairs(const Recipe& recipe, const State& state, double time);

}  // namespace shoal::generated
