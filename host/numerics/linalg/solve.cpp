#include "host/numerics/linalg/solve.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseLU>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// shift - A. A complex shift a + i b gives the real form [[a - A, -b], [b, a - A]], interleaved so that a
/// band stays a band.
Sparse shifted(const CountMatrix& matrix, Side side, Complex shift) {
  const int parts = shift.imag() == 0 ? 1 : 2;
  const int size = parts * static_cast<int>(matrix.size());
  std::vector<Eigen::Triplet<double>> entries;
  matrix.for_each(side, [&](int i, int j, double value) {
    for (int part = 0; part < parts; ++part) entries.emplace_back((parts * i) + part, (parts * j) + part, -value);
  });
  for (int i = 0; i < size; ++i) {
    entries.emplace_back(i, i, shift.real());
    if (parts == 2) entries.emplace_back(i, i ^ 1, i % 2 == 0 ? -shift.imag() : shift.imag());
  }
  Sparse result(size, size);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

std::optional<Eigen::VectorXd> solve_densely(const Sparse& system, const Eigen::VectorXd& b,
                                             const DenseAlgebra& dense) {
  DenseMatrix filled{static_cast<std::size_t>(b.size())};
  Eigen::MatrixXd::Map(filled.entries.data(), b.size(), b.size()) = system;
  const std::optional<std::vector<double>> x = dense.solve(filled, {b.begin(), b.end()});
  return x ? std::optional<Eigen::VectorXd>(Eigen::VectorXd::Map(x->data(), b.size())) : std::nullopt;
}

std::optional<Eigen::VectorXd> solve_real(const Sparse& system, const Eigen::VectorXd& b, const DenseAlgebra& dense) {
  const auto solves = [&](const Eigen::VectorXd& x) {
    return x.allFinite() && (system * x - b).norm() <= 1e-7 * b.norm();
  };
  if (system.rows() > 2000) {
    // Iterating needs no fill-in, which for a large grid of boxes is many times the matrix.
    Eigen::BiCGSTAB<Sparse> iteration(system);
    Eigen::VectorXd x = iteration.setTolerance(1e-11).setMaxIterations(1000).solve(b);
    if (solves(x)) return x;
  }
  // The factors of a matrix that is this full are full.
  if (system.rows() <= 8000 && 16 * system.nonZeros() > system.rows() * system.rows()) {
    std::optional<Eigen::VectorXd> x = solve_densely(system, b, dense);
    return x && solves(*x) ? x : std::nullopt;
  }
  if (system.nonZeros() > 10'000'000) return std::nullopt;
  const Eigen::SparseLU<Sparse> factors(system);
  if (factors.info() != Eigen::Success) return std::nullopt;
  Eigen::VectorXd x = factors.solve(b);
  return solves(x) ? std::optional(std::move(x)) : std::nullopt;
}

}  // namespace

std::optional<std::vector<Complex>> solve_shifted(const CountMatrix& matrix, Side side, Complex shift,
                                                  const std::vector<Complex>& b, const DenseAlgebra& dense) {
  if (matrix.size() == 1) {
    const Complex pivot = shift - (matrix.rows[0].empty() ? 0 : matrix.scale[0] * matrix.rows[0][0].count());
    return pivot == 0.0 ? std::nullopt : std::optional(std::vector{b[0] / pivot});
  }
  // A real shift belongs to a real eigenvector or to probabilities, so b is real with it.
  const bool is_real = shift.imag() == 0;
  const Sparse system = shifted(matrix, side, shift);
  Eigen::VectorXd parts(system.rows());
  for (Eigen::Index k = 0; k < parts.size(); ++k) {
    const Complex entry = b[is_real ? k : k / 2];
    parts[k] = is_real || k % 2 == 0 ? entry.real() : entry.imag();
  }
  const std::optional<Eigen::VectorXd> solved = solve_real(system, parts, dense);
  if (!solved) return std::nullopt;
  std::vector<Complex> x;
  for (Eigen::Index k = 0; k < parts.size(); k += is_real ? 1 : 2)
    x.emplace_back((*solved)[k], is_real ? 0 : (*solved)[k + 1]);
  return x;
}

struct ShiftedInverse::Factors {
  Eigen::SparseLU<Sparse> lu;
};

ShiftedInverse::ShiftedInverse(const CountMatrix& matrix, Side side, double shift)
    : factors_(std::make_shared<Factors>()) {
  factors_->lu.compute(shifted(matrix, side, shift));
  if (factors_->lu.info() != Eigen::Success)
    throw ComputationError("the transition matrix could not be factorised; take fewer `boxes`"_message);
}

void ShiftedInverse::apply(const double* b, double* x) const {
  const Eigen::Index size = factors_->lu.rows();
  Eigen::VectorXd::Map(x, size) = factors_->lu.solve(Eigen::VectorXd::Map(b, size));
}

}  // namespace shoal
