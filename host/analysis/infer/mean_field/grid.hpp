// One of the two smoothers of the mean field, at one length of its steps.
#pragma once

#include <variant>

#include "host/analysis/infer/mean_field/chain_expectation.hpp"
#include "host/analysis/infer/problem/readout.hpp"

namespace shoal::inference {

/// Whether the chains are individual agents on a graph that is sparse, and meet only there and only in pairs.
bool suits_edge_messages(const Chains& chains);

class SmootherGrid {
 public:
  SmootherGrid(Messages messages, factorised::SmootherOptions options);

  void settle(Chains& chains);
  /// Quicker for chains that have no observations. It leaves no measurement.
  void settle_without_data(Chains& chains);
  /// Takes twice the steps of another grid of its kind.
  void halve(const SmootherGrid& coarser);
  /// Right after halve(): starts from where the two settled grids before it point, if its smoother can.
  void predict(Chains& chains, const SmootherGrid& coarser, const SmootherGrid& coarsest);

  [[nodiscard]] factorised::Table marginal(std::size_t stop, int chain) const;
  [[nodiscard]] Belief belief(const Chains& chains, std::size_t stop) const;
  [[nodiscard]] ChainExpectation expectation(const Chains& chains) const;
  [[nodiscard]] long steps() const;
  [[nodiscard]] int sweeps() const;
  [[nodiscard]] double entries() const;
  /// Null for messages along edges.
  [[nodiscard]] const factorised::Smoother* between_chains() const {
    return std::get_if<factorised::Smoother>(&smoother_);
  }

  factorised::Measurement measurement;
  double work = 0;  ///< of the last settling, in about nanoseconds

 private:
  std::variant<factorised::Smoother, factorised::EdgeSmoother> smoother_;
};

}  // namespace shoal::inference
