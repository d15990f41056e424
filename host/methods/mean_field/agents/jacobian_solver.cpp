#include "host/methods/mean_field/agents/jacobian_solver.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace shoal {
namespace {

using Eigen::ArrayXXcd;

/// Solves shift X - A X - X B^T = R for each block A and one block B, from their Schur forms (Bartels and Stewart).
/// Every array has a row for each A, and the entry (r, c) of a block in its column r + width c.
class SylvesterRows {
 public:
  SylvesterRows(const ArrayXXcd& bases, const ArrayXXcd& triangles, Index width, double shift)
      : bases_(bases), triangles_(triangles), width_(width), shift_(shift), x_(bases.rows(), width * width), y_(x_) {}

  /// Solves for the blocks from `other` on, which is that of B. The columns are those of that agent, by state.
  void solve(Index other, MatrixXd& matrix) {
    const Index agents = bases_.rows();
    count_ = agents - other;
    const auto in_matrix = [&](Index r, Index c) {
      return matrix.col((c * agents) + other).segment((r * agents) + other, count_).array();
    };
    const auto basis = [&](Index r, Index c) { return bases_.col(r + (width_ * c)).tail(count_); };
    const auto other_basis = [&](Index r, Index c) { return bases_(other, r + (width_ * c)); };
    multiply(y_, [&](Index r, Index k, Index c) { return basis(k, r).conjugate() * in_matrix(k, c); });
    multiply(x_, [&](Index r, Index k, Index c) { return at(y_, r, k) * std::conj(other_basis(k, c)); });
    substitute(other);
    multiply(y_, [&](Index r, Index k, Index c) { return at(x_, r, k) * other_basis(c, k); });
    multiply(x_, [&](Index r, Index k, Index c) { return basis(r, k) * at(y_, k, c); });
    for (Index k = 0; k < width_ * width_; ++k) in_matrix(k % width_, k / width_) = x_.col(k).head(count_).real();
  }

 private:
  Eigen::Map<Eigen::ArrayXcd> at(ArrayXXcd& blocks, Index r, Index c) const {
    return {&blocks(0, r + (width_ * c)), count_};
  }

  /// product(r, c) is the sum over k of term(r, k, c).
  void multiply(ArrayXXcd& product, const auto& term) {
    for (Index c = 0; c < width_; ++c) {
      for (Index r = 0; r < width_; ++r) {
        at(product, r, c) = term(r, 0, c);
        for (Index k = 1; k < width_; ++k) at(product, r, c) += term(r, k, c);
      }
    }
  }

  void substitute(Index other) {
    const auto triangle = [&](Index r, Index c) { return triangles_.col(r + (width_ * c)).tail(count_); };
    const auto other_triangle = [&](Index r, Index c) { return triangles_(other, r + (width_ * c)); };
    for (Index c = width_; c-- > 0;) {
      for (Index r = width_; r-- > 0;) {
        for (Index k = r + 1; k < width_; ++k) at(x_, r, c) += triangle(r, k) * at(x_, k, c);
        for (Index k = c + 1; k < width_; ++k) at(x_, r, c) += other_triangle(c, k) * at(x_, r, k);
        const auto pivots = (shift_ - other_triangle(c, c)) - triangle(r, r);
        at(x_, r, c) *= pivots.conjugate() * pivots.abs2().inverse();
      }
    }
  }

  const ArrayXXcd& bases_;
  const ArrayXXcd& triangles_;
  Index width_;
  double shift_;
  Index count_ = 0;
  ArrayXXcd x_;
  ArrayXXcd y_;
};

/// Calls visit(row, column, place in the triangle) on and below the diagonal, in tiles that fit the cache.
void for_each_in_triangle(Index size, const auto& visit) {
  constexpr Index tile = 32;
  for (Index left = 0; left < size; left += tile) {
    for (Index top = left; top < size; top += tile) {
      for (Index column = left; column < std::min(left + tile, size); ++column) {
        const Index before = (column * size) - (column * (column + 1) / 2);
        for (Index row = std::max(top, column); row < std::min(top + tile, size); ++row)
          visit(row, column, before + row);
      }
    }
  }
}

}  // namespace

VectorXd symmetrised(const MatrixXd& matrix) {
  VectorXd triangle(matrix.rows() * (matrix.rows() + 1) / 2);
  for_each_in_triangle(matrix.rows(),
                       [&](Index a, Index b, Index place) { triangle[place] = matrix(a, b) + matrix(b, a); });
  return triangle;
}

MatrixXd unfolded(const Eigen::Ref<const VectorXd>& triangle, Index size) {
  MatrixXd matrix(size, size);
  for_each_in_triangle(size, [&](Index a, Index b, Index place) { matrix(a, b) = matrix(b, a) = triangle[place]; });
  return matrix;
}

MatrixXd JacobianSolver::block_inverses(double shift) const {
  const Index width = drift_.width;
  MatrixXd inverses(drift_.agents, width * width);
  Eigen::PartialPivLU<MatrixXd> factors(width);
  for (Index agent = 0; agent < drift_.agents; ++agent) {
    const MatrixXd inverse =
        factors.compute((shift * MatrixXd::Identity(width, width)) - drift_.own_block(agent)).inverse();
    inverses.row(agent) = VectorXd::Map(inverse.data(), inverse.size());
  }
  return inverses;
}

void JacobianSolver::prepare(double shift) {
  shift_ = shift;
  block_shift_ = shift + (1e-9 * drift_.largest_rate()) + 1e-300;
  inverses_ = block_inverses(block_shift_);
}

// With a large shift, one step of alternating directions (Peaceman and Rachford 1955) is nearly as good, at a tenth of
// the cost. Its own shift is the geometric mean of the range of the eigenvalues.
void JacobianSolver::prepare_covariances() {
  const double half = shift_ / 2;
  const double rate = drift_.largest_rate();
  side_inverses_ = rate < 30 * shift_ ? block_inverses(half + std::sqrt(half * (half + rate))) : MatrixXd();
  if (side_inverses_.size() > 0) return;
  const Index entries = drift_.width * drift_.width;
  bases_.resize(drift_.agents, entries);
  triangles_.resize(drift_.agents, entries);
  for (Index agent = 0; agent < drift_.agents; ++agent) {
    const Eigen::ComplexSchur<MatrixXd> schur(drift_.own_block(agent));
    bases_.row(agent) = Eigen::ArrayXcd::Map(schur.matrixU().data(), entries);
    triangles_.row(agent) = Eigen::ArrayXcd::Map(schur.matrixT().data(), entries);
  }
}

void JacobianSolver::damp(MatrixXd damping, MatrixXd laws) {
  damping_ = std::move(damping);
  laws_ = std::move(laws);
}

MatrixXd JacobianSolver::times(const Eigen::Ref<const MatrixXd>& columns) const {
  MatrixXd result = drift_.along(columns);
  for (Index k = 0; k < columns.cols(); ++k) {
    for (Index law = 0; law < laws_.cols(); ++law)
      result.col(k) -= laws_.col(law).dot(columns.col(k)) * damping_.col(law);
  }
  return result;
}

MatrixXd JacobianSolver::by_blocks(const MatrixXd& inverses, const Eigen::Ref<const MatrixXd>& b) const {
  const Index agents = drift_.agents;
  MatrixXd x = MatrixXd::Zero(b.rows(), b.cols());
  for (Index column = 0; column < b.cols(); ++column) {
    for (Index from = 0; from < drift_.width; ++from) {
      for (Index to = 0; to < drift_.width; ++to) {
        x.col(column).segment(to * agents, agents) +=
            inverses.col(to + (drift_.width * from)).cwiseProduct(b.col(column).segment(from * agents, agents));
      }
    }
  }
  return x;
}

// Only the pairs in which the row's agent is not before the column's are solved for; the others are their mirror
// images.
VectorXd JacobianSolver::by_pairs_of_blocks(const VectorXd& b) const {
  MatrixXd matrix = unfolded(b, drift_.size());
  if (side_inverses_.size() > 0)
    return symmetrised(by_blocks(side_inverses_, by_blocks(side_inverses_, matrix).transpose()));
  SylvesterRows rows(bases_, triangles_, drift_.width, block_shift_);
  for (Index agent = 0; agent < drift_.agents; ++agent) {
    rows.solve(agent, matrix);
    for (Index k = 0; k < drift_.width * drift_.width; ++k) {
      auto own =
          matrix.col((k / drift_.width * drift_.agents) + agent).segment(k % drift_.width * drift_.agents, agent + 1);
      own.head(agent).setZero();
      own[agent] /= 2;
    }
  }
  return symmetrised(matrix);
}

std::optional<VectorXd> JacobianSolver::solve(const VectorXd& b, Accuracy accuracy) const {
  return solve_by_gmres([&](const VectorXd& x) -> VectorXd { return (shift_ * x) - times(x); },
                        [&](const VectorXd& x) -> VectorXd { return by_blocks(inverses_, x); }, b, accuracy);
}

std::optional<VectorXd> JacobianSolver::solve_covariance(const VectorXd& b, Accuracy accuracy,
                                                         const std::function<void()>& poll) const {
  const auto lyapunov = [&](const VectorXd& w) -> VectorXd {
    poll();
    return (shift_ * w) - symmetrised(times(unfolded(w, drift_.size())));
  };
  return solve_by_gmres(lyapunov, [&](const VectorXd& w) { return by_pairs_of_blocks(w); }, b, accuracy);
}

}  // namespace shoal
