// Solves the Fokker-Planck equation on ever finer lattices, until the answer stops changing.
#pragma once

#include "host/methods/projection/diffusion.hpp"
#include "shoal/fokker_planck.hpp"

namespace shoal {

/// What an analysis has found on one lattice.
struct LatticeAnswer {
  /// A number of the result, and the size beside which its change is judged.
  struct Measure {
    double value;
    double scale = 1;
  };

  std::size_t cells = 0;
  double work = 0;  ///< the multiplications of its steps in time
  std::vector<double> reach;
  std::vector<Measure> measures;
};

/// Throws InputError if the options do not go together, or the model has no Fokker-Planck equation that can be solved.
void check_equation(const Model& model, const EquationOptions& options);

/// The last call of `solve` that returns is on the finest lattice, so it should keep its own result. It may throw
/// TooManyStates or ChainTooLarge.
FokkerPlanckGrid refine_grid(const Model& model, const EquationOptions& options, Lattice lattice,
                             const std::function<LatticeAnswer(const Lattice&)>& solve);

/// Adds a warning if the grid is too coarse for two digits.
void warn_of_grid(const FokkerPlanckGrid& grid, std::vector<std::string>& warnings);

}  // namespace shoal
