#include "examples/ants/colony.hpp"

#include "host/numerics/statistics/draws.hpp"

namespace ants {
namespace {

Ant moved(const Ant& ant, std::vector<int>& food, const Field& lure, shoal::Draws& draws) {
  if (ant.carries ? is_nest(ant.cell) : food[ant.cell] > 0) {
    if (!ant.carries) --food[ant.cell];
    return Ant{ant.cell, ant.heading, !ant.carries}.reversed();
  }
  const int heading = ant.heading_after(static_cast<int>(draws.among(turn_probabilities(ant, lure))) - 1);
  const std::optional<int> cell = neighbour(ant.cell, heading);
  return cell ? Ant{*cell, heading, ant.carries} : ant.reversed();
}

}  // namespace

History simulate(std::uint64_t seed) {
  shoal::Draws draws(seed);
  Frame frame;
  for (int cell = 0; cell < cells; ++cell)
    frame.food.push_back(has_food_at_first(cell) ? 1 + static_cast<int>(2 * draws.uniform()) : 0);
  while (frame.ants.size() < colony_size)
    frame.ants.push_back({centre, static_cast<int>(headings * draws.uniform()), false});
  History history{{frame}, {Field(cells)}};
  for (int tick = 0; tick < ticks; ++tick) {
    const Field lure = lure_of(history.pheromone.back());
    Field carriers(cells);
    for (Ant& ant : frame.ants) {
      carriers[ant.cell] += ant.carries ? 1 : 0;
      ant = moved(ant, frame.food, lure, draws);
    }
    history.frames.push_back(frame);
    history.pheromone.push_back(next_pheromone(history.pheromone.back(), carriers));
  }
  return history;
}

}  // namespace ants
