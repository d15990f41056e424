// Dense eigenproblems and linear systems, with Eigen or on an accelerator.
#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/numerics/linalg/accelerator.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

using Complex = std::complex<double>;

struct Eigenpair {
  Complex value;
  std::vector<Complex> vector;
};

/// Of a linear system, relative to its matrix and its solution. Rounding leaves residuals near 1e-16.
constexpr double allowed_backward_error = 1e-13;

/// Square, and stored by column.
struct DenseMatrix {
  std::size_t size;
  std::vector<double> entries = std::vector<double>(size * size);

  double& operator()(std::size_t row, std::size_t column) { return entries[(column * size) + row]; }
};

/// The square of a matrix of probabilities. Entries under 1e-120 are dropped.
DenseMatrix squared(const DenseMatrix& matrix, const Poll& poll);

/// The way to every dense problem: through its own functions, LuFactors and SylvesterSolver. Whatever the accelerator
/// gives is put back into its equation. If that test or the accelerator fails, the CPU takes over for good.
struct DenseAlgebra {
  /// The most rows that an accelerator is given.
  static constexpr std::size_t most_gpu_rows = 8000;

  std::shared_ptr<DenseAccelerator> accelerator;
  std::function<void(const std::string&)> warn;  ///< hears why the CPU took over; needed with an accelerator
  std::function<void()> count_problem = [] {};   ///< hears of each one that the accelerator has solved
  std::size_t gpu_from_size = 400;               ///< below it, Eigen is done before cuSOLVER has loaded
  bool fills_sparse = false;                     ///< the accelerator also takes matrices that the CPU would keep sparse
  std::size_t largest_dense = 250;  ///< the leading eigenpairs of a larger sparse matrix are found by iteration
  bool has_spare_thread = false;
  Poll poll = [] {};

  /// All eigenpairs, in no particular order. Throws ComputationError if they do not converge.
  [[nodiscard]] std::vector<Eigenpair> eigenpairs(const DenseMatrix& matrix) const;
  /// The same, or nothing if the accelerator does not give them.
  [[nodiscard]] std::optional<std::vector<Eigenpair>> accelerated_eigenpairs(const DenseMatrix& matrix) const;
  /// Gives nothing if the matrix is singular. For one that is nearly so, the solution is good only in that
  /// it solves a nearby system.
  [[nodiscard]] std::optional<std::vector<double>> solve(const DenseMatrix& matrix, const std::vector<double>& b) const;

  [[nodiscard]] bool accelerates(std::size_t rows) const {
    return accelerator && !accelerator->has_failed && rows >= gpu_from_size && rows <= most_gpu_rows;
  }

  /// Gives the optional that work(accelerator) gives, or nothing if the CPU is to do the work.
  template <class Work>
  [[nodiscard]] std::invoke_result_t<Work, DenseAccelerator&> on_accelerator(std::size_t rows, const Work& work) const {
    try {
      if (accelerates(rows)) return work(*accelerator);
    } catch (const DenseAccelerator::Failure& failure) {
      accelerator->has_failed = true;
      warn(std::string(failure.what()) + "; the CPU did the linear algebra");
    }
    return std::nullopt;
  }

  /// Counts a solution of the accelerator's, or throws Failure unless the norm of its residual is at most `allowed`.
  void accept_solution(double residual, double allowed) const;

  /// The same algebra for small problems on the way, which are not worth filling in or sending.
  [[nodiscard]] DenseAlgebra for_large_only() const;
};

}  // namespace shoal
