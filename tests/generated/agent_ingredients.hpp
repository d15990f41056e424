// The parts that random models of three individual agents are made of.
#pragma once

#include "tests/generated/ingredients.hpp"

namespace shoal::generated {

void draw_start_of_agents(Dice& dice, Recipe& recipe);
/// One or two.
void draw_layers(Dice& dice, Recipe& recipe);
/// Gives a rule its one or two agents, and what it reads of them.
Rule with_agents(Dice& dice, const Recipe& recipe, Rule rule);
Move draw_move(Dice& dice);

}  // namespace shoal::generated
