// The chemical Langevin equation as a jump process on a lattice, whose master equation is a finite-volume form of the
// Fokker-Planck equation (Kushner and Dupuis 2001). The noise is a sum over the directions in which reactions move the
// state, so a jump of one spacing either way along each of them gives the whole diffusion matrix, and no rate is
// negative.
#pragma once

#include <functional>
#include <optional>

#include "host/model/reactions/headings.hpp"
#include "host/model/reactions/propensity.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

/// What the two jumps along a direction get right beside the drift. Both choices agree to second order in the spacing.
enum class Fitting : bool {
  variance,  ///< central differences, for a distribution that travels
  balance,   ///< the ratio of the stationary densities (Scharfetter and Gummel 1969), for tails and rare events
};

struct Lattice {
  double spacing = 1;  ///< a power of 2, so that sums of steps are exact
  Fitting fitting = Fitting::balance;
  std::vector<Bound> walls;  ///< at which the process is reflected, as it is at 0
  double most_cells = 0;
  std::vector<double> reach;  ///< by species: the highest count that mattered on a coarser lattice; empty on the first
};

struct Move {
  std::span<const double> state;
  double rate;
  std::optional<std::size_t> goal;  ///< the first of the goals that held on the way
};

class LatticeDiffusion {
 public:
  /// The goals are conditions. The model must outlive it, and have at most three free species.
  LatticeDiffusion(const Model& model, const Lattice& lattice, std::span<const NodeId> goals);

  /// Rounds the counts to a millionth of the spacing.
  void snap(std::span<double> state) const;
  /// Throws ComputationError if a rate is unusable.
  void for_each(std::span<const double> state, double time, const std::function<void(const Move&)>& visit);

 private:
  struct Direction {
    std::vector<Amount> change;
    double drift = 0;  ///< in the present state, like the next
    double variance = 0;
  };

  /// A jump as far as it gets.
  struct Step {
    double share = 1;  ///< of the spacing
    bool is_reflected = false;
    std::optional<std::size_t> goal;
  };

  void find_rates(std::span<const double> state, double time);
  /// Sets the drift and the variance along each direction.
  void find_directions(std::span<const double> state, double time);
  void share_out_drift();
  [[nodiscard]] bool has_noise_at_zero(int species) const;
  Step step_along(std::span<const double> state, const Direction& direction, double sign);
  /// Writes the state after such a step into `next_`.
  void land(std::span<const double> state, const Direction& direction, double length);
  std::optional<std::size_t> goal_at_next();

  const Model& model_;
  double spacing_;
  Fitting fitting_;
  std::vector<double> walls_;  ///< by species
  std::vector<int> free_;
  Headings headings_;
  std::vector<Direction> directions_;
  std::vector<std::vector<int>> lasting_;  ///< by species: the reactions that change it, and do not stop without it
  Evaluator propensities_;
  Evaluator goals_;
  std::vector<double> rates_;
  std::vector<double> next_;
};

}  // namespace shoal
