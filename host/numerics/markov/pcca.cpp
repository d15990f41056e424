#include "host/numerics/markov/pcca.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "host/numerics/optimise/nelder_mead.hpp"

namespace shoal {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The real and imaginary parts of the eigenfunctions.
MatrixXd real_basis(std::span<const SlowMode> modes) {
  MatrixXd basis(modes.front().function.size(), modes.size());
  for (Index k = 0; k < basis.cols(); ++k) {
    const bool is_second = modes[k].eigenvalue.imag() < 0;
    for (Index i = 0; i < basis.rows(); ++i)
      basis(i, k) = is_second ? modes[k - 1].function[i].imag() : modes[k].function[i].real();
  }
  return basis;
}

/// How an operator with these eigenvalues acts on the real basis.
MatrixXd real_blocks(std::span<const SlowMode> modes, Complex SlowMode::* value) {
  MatrixXd blocks = MatrixXd::Zero(std::ssize(modes), std::ssize(modes));
  for (Index k = 0; k < blocks.cols(); ++k) {
    blocks(k, k) = (modes[k].*value).real();
    if (modes[k].eigenvalue.imag() != 0)
      blocks(modes[k].eigenvalue.imag() > 0 ? k + 1 : k - 1, k) = -(modes[k].*value).imag();
  }
  return blocks;
}

/// Orthonormal under the weights, and led by the constant. Each column spans with the earlier ones an invariant
/// subspace, but for the first of a complex pair, so these are Schur vectors. The first eigenfunction, which is the
/// constant or one of several that sum to it, gives way to it.
std::optional<MatrixXd> schur_vectors(MatrixXd basis, const VectorXd& weights) {
  basis.col(0).setOnes();
  for (Index k = 1; k < basis.cols(); ++k) {
    const double before = std::sqrt(weights.dot(basis.col(k).cwiseAbs2()));
    for (Index pass = 0; pass < 2 * k; ++pass)
      basis.col(k) -= weights.dot(basis.col(pass % k).cwiseProduct(basis.col(k))) * basis.col(pass % k);
    const double after = std::sqrt(weights.dot(basis.col(k).cwiseAbs2()));
    if (!(after > 1e-9 * before)) return std::nullopt;
    basis.col(k) /= after;
  }
  return basis;
}

/// The rows that lie furthest apart: the inner simplex.
MatrixXd corners_of(const MatrixXd& vectors) {
  MatrixXd corners(vectors.cols(), vectors.cols());
  MatrixXd rest = vectors;
  for (Index k = 0; k < corners.rows(); ++k) {
    Index furthest = 0;
    rest.rowwise().squaredNorm().maxCoeff(&furthest);
    corners.row(k) = vectors.row(furthest);
    const Eigen::RowVectorXd direction = rest.row(furthest);
    if (k == 0) {
      rest.rowwise() -= direction;
    } else {
      rest -= (rest * direction.transpose() / direction.squaredNorm()) * direction;
    }
  }
  return corners;
}

/// Completes the mixing matrix from its lower right block, so that memberships are nonnegative and sum to 1.
MatrixXd feasible_mixing(const MatrixXd& vectors, const std::vector<double>& block) {
  const Index rest = vectors.cols() - 1;
  MatrixXd mixing = MatrixXd::Zero(rest + 1, rest + 1);
  mixing.bottomRightCorner(rest, rest) = MatrixXd::Map(block.data(), rest, rest);
  mixing.col(0) = -mixing.rightCols(rest).rowwise().sum();
  mixing.row(0) = -(vectors * mixing).colwise().minCoeff();
  return mixing / mixing.row(0).sum();
}

MatrixXd crispest_mixing(const MatrixXd& vectors) {
  const Index rest = vectors.cols() - 1;
  if (rest == 0) return MatrixXd::Ones(1, 1);
  const MatrixXd inner = corners_of(vectors).inverse().bottomRightCorner(rest, rest);
  std::vector<double> block(inner.data(), inner.data() + inner.size());
  const auto blur = [&](const std::vector<double>& tried) {
    const MatrixXd mixing = feasible_mixing(vectors, tried);
    // Crispness is also gained by making two sets one, which leaves no coarse matrix.
    const double crispness = mixing.colwise().squaredNorm().cwiseQuotient(mixing.row(0)).sum();
    return std::isfinite(crispness) && Eigen::FullPivLU<MatrixXd>(mixing).setThreshold(1e-7).isInvertible() ? -crispness
                                                                                                            : 0;
  };
  const double affordable = 1e9 / static_cast<double>(vectors.size() * vectors.cols());
  const auto evaluations = static_cast<int>(std::min(affordable, 500.0 * static_cast<double>(inner.size())));
  for (const double step : {0.1, 0.01})
    block = simplex_minimum(blur, block, step * inner.cwiseAbs().mean(), evaluations);
  return feasible_mixing(vectors, block);
}

FuzzySets::Rows rows_in(const MatrixXd& matrix) {
  FuzzySets::Rows rows;
  for (const auto& row : matrix.rowwise()) rows.emplace_back(row.begin(), row.end());
  return rows;
}

}  // namespace

std::optional<FuzzySets> pcca(std::span<const SlowMode> modes, std::span<const double> stationary) {
  // States with no stationary weight get a little, or a set of them would have no length.
  VectorXd weights = VectorXd::Map(stationary.data(), std::ssize(stationary)).array() +
                     (1e-6 / static_cast<double>(stationary.size()));
  weights /= weights.sum();
  const MatrixXd basis = real_basis(modes);
  const std::optional<MatrixXd> vectors = schur_vectors(basis, weights);
  if (!vectors) return std::nullopt;
  const MatrixXd mixing = crispest_mixing(*vectors);
  // basis = memberships * parts
  const MatrixXd parts = mixing.inverse() * (vectors->transpose() * weights.asDiagonal() * basis);
  const auto coarse = [&](Complex SlowMode::* value) {
    return rows_in(parts * real_blocks(modes, value) * parts.inverse());
  };
  return FuzzySets{.memberships = rows_in((*vectors * mixing).cwiseMax(0).transpose()),
                   .coarse = coarse(&SlowMode::eigenvalue),
                   .generator = coarse(&SlowMode::exponent)};
}

}  // namespace shoal
