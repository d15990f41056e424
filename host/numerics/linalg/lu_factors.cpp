#include "host/numerics/linalg/lu_factors.hpp"

#include <Eigen/LU>
#include <Eigen/SparseLU>
#include <optional>

#include "host/numerics/linalg/openblas.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {

struct LuFactors::Kinds {
  Index size = 0;
  MatrixXd dense;
  Eigen::PermutationMatrix<Eigen::Dynamic> row_order;
  std::optional<Eigen::SparseLU<Eigen::SparseMatrix<double>>> sparse;
  bool is_singular = false;  ///< then the sparse factors were given up
};

LuFactors::LuFactors(const SparseRows& matrix) : kinds_(std::make_shared<Kinds>()) {
  const Index size = kinds_->size = matrix.rows();
  if (size > 50 && 10 * matrix.nonZeros() <= matrix.size()) {
    // With fewer entries than rows, Eigen 3.4 may loop for ever in reserving its memory.
    kinds_->is_singular = matrix.nonZeros() < size ||
                          kinds_->sparse.emplace(Eigen::SparseMatrix<double>(matrix)).info() != Eigen::Success;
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

MatrixXd LuFactors::solve(const MatrixXd& b) const {
  if (kinds_->is_singular) return MatrixXd::Constant(b.rows(), b.cols(), not_a_number);
  if (!kinds_->sparse) {
    MatrixXd x = kinds_->row_order * b;
    kinds_->dense.triangularView<Eigen::UnitLower>().solveInPlace(x);
    kinds_->dense.triangularView<Eigen::Upper>().solveInPlace(x);
    return x;
  }
  return kinds_->sparse->solve(b);
}

double LuFactors::cost() const {
  const double size = kinds_->size;
  if (kinds_->is_singular) return 1000 * size;
  if (!kinds_->sparse) return (10 + (0.07 * size)) * size * size;
  const double filled = kinds_->sparse->nnzL() + kinds_->sparse->nnzU();
  return (1000 * size) + (0.15 * filled * filled / size);
}

}  // namespace shoal
