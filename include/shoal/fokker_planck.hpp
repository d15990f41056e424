// The distribution of the chemical Langevin equation with no sampling: its Fokker-Planck equation, solved on a grid.
// docs/theory/fokker-planck.md describes the method.
#pragma once

#include <cstddef>
#include <optional>

#pragma GCC visibility push(default)
namespace shoal {

/// What the exact methods solve.
enum class Equation : bool {
  master,         ///< the chemical master equation of the jump process
  fokker_planck,  ///< that of the SDE, in up to three dimensions
};

struct EquationOptions {
  Equation kind = Equation::master;
  /// Fokker-Planck: take the finest grid with at most so many cells. By default it is refined until its error is small.
  std::optional<std::size_t> cells;
};

/// The grid on which a Fokker-Planck equation was solved.
struct FokkerPlanckGrid {
  double spacing = 0;  ///< in counts
  std::size_t cells = 0;
  double error = 0;  ///< relative, and estimated from the results on coarser grids
};

}  // namespace shoal
#pragma GCC visibility pop
