// The states that a model's conservation laws allow, cut into boxes.
#pragma once

#include "host/ensemble/engine.hpp"
#include "host/model/conservation.hpp"
#include "host/model/propensity.hpp"
#include "host/transfer/boxes.hpp"

namespace shoal {

class StateSpace {
 public:
  /// Throws InputError if the boxes do not fit the model.
  StateSpace(const Model& model, std::span<const AxisRequest> requests, Counts counts);

  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// The boxes that hold a state, in increasing order.
  [[nodiscard]] const std::vector<std::size_t>& occupied() const { return occupied_; }
  /// The species that vary inside a box although they are on no axis.
  [[nodiscard]] std::vector<std::string> unboxed() const;

  /// Draws uniformly from the states of the box occupied()[number].
  void draw(std::size_t number, StartDraws& draws, std::span<double> species) const;

 private:
  void add_axis(const AxisRequest& request, std::span<const Bounds> allowed);
  void find_free_species(std::span<const Bounds> allowed);
  void admit_if_occupied(std::size_t box, std::vector<Bounds> bounds);
  bool narrow(std::vector<Bounds>& bounds) const;
  bool try_draw(std::span<const Bounds> hull, StartDraws& draws, std::span<double> species) const;
  [[nodiscard]] bool complete(std::span<double> species) const;

  const Model& model_;
  bool whole_;
  std::vector<ConservationLaw> laws_;
  std::vector<ConservationLaw> solved_;
  std::vector<int> free_;  ///< the species on the axes, and then the others that no law is solved for
  Grid grid_;
  std::vector<std::size_t> occupied_;
  std::vector<Bounds> hulls_;  ///< by occupied box and free species: a tight cuboid around the box's states
};

}  // namespace shoal
