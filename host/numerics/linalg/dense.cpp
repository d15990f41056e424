#include "host/numerics/linalg/dense.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>

#include "host/numerics/linalg/pairs_of.hpp"
#include "host/support/contract.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using Pairs = std::vector<Eigenpair>;
using Eigen::Index;

/// Relative to the matrix. Rounding leaves residuals near 1e-14.
constexpr double allowed_residual = 1e-10;

Eigen::Map<const Eigen::MatrixXd> view(const DenseMatrix& matrix) {
  return {matrix.entries.data(), static_cast<Index>(matrix.size), static_cast<Index>(matrix.size)};
}

template <class Scalar>
Eigen::Map<const Eigen::VectorX<Scalar>> view(const std::vector<Scalar>& vector) {
  return {vector.data(), static_cast<Index>(vector.size())};
}

Pairs unpack(const RealEigensystem& system) {
  const std::size_t size = system.values.size();
  Pairs pairs;
  while (pairs.size() < size) {
    const Complex value = system.values[pairs.size()];
    const double* const column = &system.right_vectors[pairs.size() * size];
    Eigenpair first{.value = value, .vector = {column, column + size}};
    if (value.imag() != 0 && pairs.size() + 1 < size) {
      Eigenpair second{.value = system.values[pairs.size() + 1], .vector = {}};
      for (std::size_t i = 0; i < size; ++i) {
        first.vector[i].imag(column[size + i]);
        second.vector.push_back(std::conj(first.vector[i]));
      }
      pairs.push_back(std::move(second));
    }
    pairs.push_back(std::move(first));
  }
  return pairs;
}

/// Tests A v = lambda v for all pairs in n^2 operations, on one combination of them, and the trace.
bool are_eigenpairs(const DenseMatrix& matrix, const Pairs& pairs) {
  Eigen::VectorXcd mixture = Eigen::VectorXcd::Zero(static_cast<Index>(matrix.size));
  Eigen::VectorXcd image = mixture;
  Complex trace = 0;
  double angle = 0;
  for (const auto& [value, vector] : pairs) {
    const Complex weight = std::polar(1 / view(vector).norm(), ++angle);
    mixture += weight * view(vector);
    image += weight * value * view(vector);
    trace += value;
  }
  const double allowed = allowed_residual * view(matrix).norm() * std::sqrt(static_cast<double>(matrix.size));
  return (view(matrix) * mixture - image).norm() <= allowed && std::abs(trace - view(matrix).trace()) <= allowed;
}

void warn_of(const DenseAccelerator::Failure& error, const DenseAlgebra& algebra) {
  algebra.warn(fmt::format("{}; the CPU did the linear algebra", error.what()));
}

}  // namespace

DenseMatrix squared(const DenseMatrix& matrix, const Poll& poll) {
  constexpr Index panel = 128;
  const auto size = static_cast<Index>(matrix.size);
  DenseMatrix square{matrix.size};
  for (Index first = 0; first < size; first += panel) {
    poll();
    const Index width = std::min(panel, size - first);
    Eigen::MatrixXd::Map(&square(0, first), size, width).noalias() =
        view(matrix) * view(matrix).middleCols(first, width);
  }
  for (double& entry : square.entries) entry = entry < 1e-120 ? 0 : entry;
  return square;
}

Pairs DenseAlgebra::eigenpairs(const DenseMatrix& matrix) const {
  if (accelerator && matrix.size >= gpu_from_size) {
    try {
      Pairs pairs = unpack(accelerator->eigensystem(matrix));
      if (are_eigenpairs(matrix, pairs)) return pairs;
      throw DenseAccelerator::Failure(accelerator->title() + " gave wrong eigenvectors");
    } catch (const DenseAccelerator::Failure& error) {
      warn_of(error, *this);
    }
  }
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(view(matrix));
  if (solver.info() != Eigen::Success)
    throw ComputationError("the eigenvalues did not converge; try another `seed`"_message);
  return pairs_of(solver.eigenvalues(), solver.eigenvectors());
}

std::optional<std::vector<double>> DenseAlgebra::solve(const DenseMatrix& matrix, const std::vector<double>& b) const {
  SHOAL_ASSERT(b.size() == matrix.size);
  if (accelerator && matrix.size >= gpu_from_size) {
    try {
      // That the matrix is singular cannot be checked, so Eigen has its say on that too.
      if (auto x = accelerator->solve(matrix, b)) {
        const double residual = (view(matrix) * view(*x) - view(b)).norm();
        if (std::isfinite(residual) && residual <= allowed_residual * view(matrix).norm() * view(*x).norm()) return x;
        throw DenseAccelerator::Failure(accelerator->title() + " gave a wrong solution");
      }
    } catch (const DenseAccelerator::Failure& error) {
      warn_of(error, *this);
    }
  }
  const Eigen::VectorXd x = view(matrix).partialPivLu().solve(view(b));
  return x.allFinite() ? std::optional(std::vector(x.begin(), x.end())) : std::nullopt;
}

}  // namespace shoal
