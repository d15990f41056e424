// Dense eigenproblems and linear systems: with cuSOLVER if they are large and there is a GPU, else with Eigen.
#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "host/support/monitor.hpp"

namespace shoal {

using Complex = std::complex<double>;

struct Eigenpair {
  Complex value;
  std::vector<Complex> vector;
};

/// Square, and stored by column.
struct DenseMatrix {
  std::size_t size;
  std::vector<double> entries = std::vector<double>(size * size);

  double& operator()(std::size_t row, std::size_t column) { return entries[(column * size) + row]; }
};

/// The square of a matrix of probabilities. Entries under 1e-120 are dropped.
DenseMatrix squared(const DenseMatrix& matrix, const Poll& poll);

/// Eigenvalues and right eigenvectors as LAPACK has them: the columns of a conjugate pair hold the real and the
/// imaginary part of the first's vector.
struct RealEigensystem {
  std::vector<std::complex<double>> values;
  std::vector<double> right_vectors;
};

/// A device that solves large dense problems, such as a GPU with cuSOLVER. Its functions throw Failure.
class DenseAccelerator {
 public:
  class Failure : public std::runtime_error {
   public:
    using std::runtime_error::runtime_error;
  };

  DenseAccelerator() = default;
  DenseAccelerator(const DenseAccelerator&) = delete;
  DenseAccelerator& operator=(const DenseAccelerator&) = delete;
  virtual ~DenseAccelerator() = default;

  /// What messages call it.
  [[nodiscard]] virtual std::string title() const = 0;
  [[nodiscard]] virtual RealEigensystem eigensystem(const DenseMatrix& matrix) const = 0;
  /// Gives nothing if the matrix is singular.
  [[nodiscard]] virtual std::optional<std::vector<double>> solve(const DenseMatrix& matrix,
                                                                 const std::vector<double>& b) const = 0;
};

/// Whatever the accelerator gives is put back into its equation. If that test or the accelerator fails, Eigen takes
/// over.
struct DenseAlgebra {
  std::shared_ptr<const DenseAccelerator> accelerator;
  std::function<void(const std::string&)> warn;  ///< hears why Eigen took over; needed with an accelerator
  std::size_t gpu_from_size = 400;               ///< below it, Eigen is done before cuSOLVER has loaded
  bool has_spare_thread = false;
  Poll poll = [] {};

  /// All eigenpairs, in no particular order. Throws ComputationError if they do not converge.
  [[nodiscard]] std::vector<Eigenpair> eigenpairs(const DenseMatrix& matrix) const;
  /// Gives nothing if the matrix is singular. For one that is nearly so, the solution is good only in that
  /// it solves a nearby system.
  [[nodiscard]] std::optional<std::vector<double>> solve(const DenseMatrix& matrix, const std::vector<double>& b) const;
};

}  // namespace shoal
