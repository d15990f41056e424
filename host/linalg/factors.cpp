#include "host/linalg/factors.hpp"

#include <Eigen/LU>
#include <Eigen/SparseLU>
#include <optional>

#include "host/linalg/openblas.hpp"
#include "host/not_a_number.hpp"

namespace shoal {

struct Factors::Kinds {
  MatrixXd dense;
  Eigen::PermutationMatrix<Eigen::Dynamic> row_order;
  std::optional<Eigen::SparseLU<Eigen::SparseMatrix<double>>> sparse;
};

Factors::Factors(const SparseRows& matrix) : kinds_(std::make_shared<Kinds>()) {
  const Index size = matrix.rows();
  if (size > 50 && 10 * matrix.nonZeros() <= matrix.size()) {
    kinds_->sparse.emplace().compute(Eigen::SparseMatrix<double>(matrix));
    return;
  }
  MatrixXd& dense = kinds_->dense = matrix;
  Eigen::Transpositions<Eigen::Dynamic> swaps(size);
  if (size >= 120 && openblas::decompose_lu({dense.data(), size, size, size}, swaps.indices().data())) {
    kinds_->row_order = swaps;
  } else {
    kinds_->row_order = Eigen::PartialPivLU<Block>(dense).permutationP();
  }
}

MatrixXd Factors::solve(const MatrixXd& b) const {
  if (!kinds_->sparse) {
    MatrixXd x = kinds_->row_order * b;
    kinds_->dense.triangularView<Eigen::UnitLower>().solveInPlace(x);
    kinds_->dense.triangularView<Eigen::Upper>().solveInPlace(x);
    return x;
  }
  if (kinds_->sparse->info() != Eigen::Success) return MatrixXd::Constant(b.rows(), b.cols(), not_a_number);
  return kinds_->sparse->solve(b);
}

double Factors::cost() const {
  if (!kinds_->sparse) {
    const double size = kinds_->dense.rows();
    return (10 + (0.07 * size)) * size * size;
  }
  const double size = kinds_->sparse->rows();
  const double filled = kinds_->sparse->nnzL() + kinds_->sparse->nnzU();
  return (1000 * size) + (0.15 * filled * filled / size);
}

}  // namespace shoal
