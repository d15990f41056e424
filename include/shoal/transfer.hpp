// Slow timescales from many short trajectories. The transfer operator is projected on boxes by counting
// transitions (Niemann, Winkelmann, Wolf and Schütte 2021, section III).
#pragma once

#include <complex>

#include "shoal/boxes.hpp"
#include "shoal/counts.hpp"
#include "shoal/engine.hpp"
#include "shoal/model_file.hpp"

#pragma GCC visibility push(default)
namespace shoal {

struct TransferOptions {
  std::vector<AxisRequest> boxes;
  double lag = 0;
  std::uint64_t runs = 1000;    ///< for each box, from starts that are uniform over its states
  std::size_t eigenvalues = 5;  ///< how many, counting the first
  EngineOptions engine;
};

/// An eigenvalue and what goes with it. The errors are those of sampling, to first order.
struct Mode {
  std::complex<double> eigenvalue;
  double standard_error;  ///< the root-mean-square error in the complex plane
  double timescale;       ///< -lag / log |eigenvalue|
  double timescale_error;
  std::vector<std::complex<double>>
      eigenfunction;  ///< the right eigenvector by box, with largest entry 1; NaN in empty boxes
};

/// The projected operator of one model.
struct BoxModel {
  Grid grid;
  std::vector<Mode> modes;         ///< by falling modulus
  std::vector<double> stationary;  ///< by box
  std::vector<CountRow> counts;    ///< from box to box
  std::size_t empty_boxes = 0;     ///< that hold no state
  std::size_t closed_classes = 0;  ///< sets of boxes that no trajectory left; more than one is a disconnected chain
  std::size_t transient_boxes = 0;
  std::uint64_t left_range = 0;  ///< trajectories that ended outside the boxes
  Diagnostics diagnostics;
};

BoxModel transfer(const ModelFile& model, const TransferOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
