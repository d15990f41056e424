// The sampler of Tang's draft, which walks the vertices of the support's polytope.
#pragma once

#include "host/analysis/assimilate/chain_sampler.hpp"
#include "host/analysis/assimilate/posterior/weighted_trajectory.hpp"
#include "host/analysis/assimilate/tableau.hpp"

namespace shoal::abm {

/// The support as equations in the open variables, less their lower bounds, and slacks. Under a limit, every
/// trajectory is a vertex of it.
struct StandardForm {
  /// Throws InputError if there is no limit, or the tableau would be too large.
  StandardForm(const Problem& problem, const Support& support);

  std::vector<int> variables;  ///< by column, up to the slacks
  std::vector<int> lows;
  std::vector<std::vector<std::int64_t>> equations;

  [[nodiscard]] Tableau tableau_at(const WeightedTrajectory& weighted) const;
  [[nodiscard]] std::size_t size() const { return equations.empty() ? 0 : equations.size() * equations.front().size(); }
};

class PivotSampler final : public ChainSampler {
 public:
  PivotSampler(const StandardForm& form, WeightedTrajectory& weighted, Stream& stream);

  void advance() override { make_excursion(round()); }
  [[nodiscard]] std::uint64_t round() const override { return 2000; }
  void archive(Archive& archive) override;

 private:
  bool propose() override;
  void return_to_start() override;
  void forget_start() override { way_back_.clear(); }
  void reprice() override {}

  /// Rounds the vertex into the weighted trajectory, and returns how far it moved it.
  double round_vertex();
  [[nodiscard]] double log_target(const Score& score, double fraction) const;

  const StandardForm& form_;
  WeightedTrajectory& weighted_;
  Stream& stream_;
  Tableau tableau_;
  double fraction_ = 0;  ///< of the present vertex
  std::vector<Tableau::Move> way_back_;
};

}  // namespace shoal::abm
