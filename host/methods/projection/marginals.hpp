// From a distribution over the states to that of each species and observable.
#pragma once

#include "host/methods/projection/state_index.hpp"
#include "host/model/model.hpp"
#include "shoal/master.hpp"

namespace shoal {

class Marginals {
 public:
  /// The model and the states must outlive it. States may be added.
  Marginals(const Model& model, const StateIndex& states) : model_(model), states_(states) {}

  /// The marginal of each reported name. Values at either end with a probability up to `negligible` are not listed.
  std::vector<Marginal> of(std::span<const double> distribution, double time, double negligible);

 private:
  /// The values that one name takes, and which of them in each state.
  struct Levels {
    std::vector<double> values;
    std::vector<std::uint32_t> by_state;
  };

  [[nodiscard]] Levels levels_of(NodeId node, double time) const;

  const Model& model_;
  const StateIndex& states_;
  std::vector<Levels> levels_;
};

}  // namespace shoal
