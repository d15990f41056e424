// The edges between agents that are written out as a plain model: numbers for a fixed graph, series for timed contacts,
// and a species for each pair of agents in a graph that is rewired.
#pragma once

#include <functional>
#include <map>

#include "host/model/agents/population.hpp"

namespace shoal {

class WrittenLinks {
 public:
  /// Adds the species of edges to the plain model, which has those of the agents: by agent and state.
  WrittenLinks(const Population& population, Model& plain);

  /// 1 if the agent is in this state, or for any_state; otherwise 0.
  [[nodiscard]] Term is_in(std::uint32_t agent, int state) const;
  /// The species that is 1 while two agents are neighbours in a layer that is rewired.
  [[nodiscard]] int species_of_edge(int layer, std::uint32_t a, std::uint32_t b) const;

  /// Turns the weight of an edge to a neighbour into the number that is wanted of it.
  using Weighing = std::function<double(std::uint32_t neighbour, double link)>;
  /// Calls visit(neighbour, link) for all who may be the agent's neighbours. `link` is 0 while they are not. The
  /// `fixed` graph stands for a layer that does not change.
  void for_each(int layer, const Adjacency& fixed, std::uint32_t agent, const Weighing& weigh,
                const std::function<void(std::uint32_t, Term)>& visit) const;

  [[nodiscard]] Term sum_for(std::uint32_t agent, const NeighbourSum& sum) const;
  [[nodiscard]] Term total(const EdgeTotal& total) const;

 private:
  [[nodiscard]] Term number(double value) const { return {&plain_.graph, plain_.graph.number(value)}; }
  [[nodiscard]] Term sum_of_links(std::uint32_t agent, const NeighbourSum& sum, const Weighing& weigh) const;
  [[nodiscard]] Term series_of_contacts(int layer, std::uint32_t agent, std::uint32_t other,
                                        const Weighing& weigh) const;

  const Population& population_;
  Model& plain_;
  std::vector<int> first_edges_;  ///< by layer: the species of its first pair
  std::map<std::tuple<int, std::uint32_t, std::uint32_t>, std::vector<std::size_t>> contacts_;  ///< by layer and pair
};

}  // namespace shoal
