// The states that a model's conservation laws allow, cut into boxes.
#pragma once

#include "host/ensemble/starts.hpp"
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

  /// Group k starts uniformly over the states of the box occupied()[k].
  [[nodiscard]] const Starts& starts() const { return starts_; }

 private:
  void add_axis(const AxisRequest& request, std::span<const Bounds> allowed);
  void find_free_species(std::span<const Bounds> allowed);
  void admit_if_occupied(std::size_t box, std::vector<Bounds> bounds);
  bool narrow(std::vector<Bounds>& bounds) const;

  const Model& model_;
  std::vector<ConservationLaw> laws_;
  std::vector<ConservationLaw> solved_;
  Grid grid_;
  std::vector<std::size_t> occupied_;
  Starts starts_;  ///< its free species are those on the axes, and then the others that no law is solved for
};

}  // namespace shoal
