// Small matrices are solved densely. Large ones go to the Arnoldi method, which needs only products but
// stalls where eigenvalues crowd at 1. It is then run on a function of the matrix that spreads them out:
// the inverse of sigma - A if the band is narrow enough to factorise, and otherwise a power of A.
#include "host/numerics/linalg/eigenpairs.hpp"

#include <Spectra/GenEigsSolver.h>

#include <algorithm>
#include <functional>
#include <optional>

#include "host/numerics/linalg/pairs_of.hpp"
#include "host/numerics/linalg/solve.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using Pairs = std::vector<Eigenpair>;

DenseMatrix filled_in(const CountMatrix& matrix, Side side) {
  DenseMatrix filled{matrix.size()};
  matrix.for_each(side, [&](std::size_t i, std::size_t j, double value) { filled(i, j) = value; });
  return filled;
}

/// A linear map as Spectra wants it.
struct Operator {
  using Scalar = double;

  std::size_t size;
  std::function<void(const double*, double*)> apply;
  const Poll& poll;

  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(size); }
  [[nodiscard]] Eigen::Index cols() const { return rows(); }
  void perform_op(const double* x, double* y) const {
    poll();
    apply(x, y);
  }
};

std::optional<Pairs> arnoldi_pairs(Operator map, std::size_t count, int restarts) {
  const auto wanted = static_cast<Eigen::Index>(count);
  Spectra::GenEigsSolver<Operator> solver(map, wanted, std::min(map.rows(), (2 * wanted) + 24));
  solver.init();
  solver.compute(Spectra::SortRule::LargestMagn, restarts, 1e-10);
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return pairs_of(solver.eigenvalues(), solver.eigenvectors());
}

std::optional<Pairs> pairs_near_one(const CountMatrix& matrix, Side side, std::size_t count, const Poll& poll) {
  constexpr double shift = 1 + 1e-8;
  const ShiftedInverse inverse(matrix, side, shift);
  std::optional<Pairs> pairs =
      arnoldi_pairs({matrix.size(), [&](const double* x, double* y) { inverse.apply(x, y); }, poll}, count, 200);
  if (pairs) {
    for (Eigenpair& pair : *pairs) pair.value = shift - (1.0 / pair.value);
  }
  return pairs;
}

std::optional<Pairs> pairs_of_power(const CountMatrix& matrix, Side side, std::size_t count, int power, int restarts,
                                    const Poll& poll) {
  std::vector<double> scratch(matrix.size());
  const auto apply = [&](const double* x, double* y) {
    matrix.multiply(side, x, y);
    for (int k = 1; k < power; ++k) {
      std::copy_n(y, scratch.size(), scratch.begin());
      matrix.multiply(side, scratch.data(), y);
    }
  };
  std::optional<Pairs> pairs = arnoldi_pairs({matrix.size(), apply, poll}, count, restarts);
  if (!pairs || power == 1) return pairs;
  Eigen::VectorXcd image(matrix.size());
  for (Eigenpair& pair : *pairs) {
    const auto vector = Eigen::VectorXcd::Map(pair.vector.data(), image.size());
    matrix.multiply(side, vector.data(), image.data());
    pair.value = vector.dot(image) / vector.squaredNorm();
    // Two eigenvalues with the same power would have had their vectors mixed.
    if ((image - pair.value * vector).norm() > 1e-7 * vector.norm()) return std::nullopt;
  }
  return pairs;
}

Eigenpairs sparse_pairs(const CountMatrix& matrix, Side side, std::size_t count, const Poll& poll) {
  double entries = 0;
  double band = 0;
  matrix.for_each(side, [&](double i, double j, double /*value*/) {
    ++entries;
    band = std::max(band, std::abs(i - j));
  });
  const auto size = static_cast<double>(matrix.size());
  // Keeping the basis orthogonal costs about as much as 100 entries a row. Where products cost more than
  // that, a power saves nothing; elsewhere the plain method gets a second or two to show that it works.
  const bool is_costly = entries > 100 * size;
  const bool can_factorise = band * size < 2e7;
  const int restarts =
      is_costly && !can_factorise ? 300 : static_cast<int>(std::clamp(1e7 / (entries + (30 * size)), 4.0, 300.0));
  if (auto pairs = pairs_of_power(matrix, side, count, 1, restarts, poll)) return {.pairs = std::move(*pairs)};
  if (can_factorise) {
    if (auto pairs = pairs_near_one(matrix, side, count, poll))
      return {.pairs = std::move(*pairs), .nearest_to_one = true};
  } else if (!is_costly) {
    // A prime, so that short cycles keep their eigenvalues apart.
    if (auto pairs = pairs_of_power(matrix, side, count, 23, 100, poll)) return {.pairs = std::move(*pairs)};
  }
  throw ComputationError(
      "the leading eigenvalues lie too close together to be found; take a longer `lag`, fewer `boxes` or "
      "a smaller `eigen`"_message);
}

/// At least `count` of the leading pairs, if the matrix has so many, in no particular order.
Eigenpairs some_pairs(const CountMatrix& matrix, Side side, std::size_t count, const DenseAlgebra& dense) {
  constexpr std::size_t largest_filled = 2000;  // the work grows as the cube
  if (matrix.size() <= std::max(dense.largest_dense, 4 * count))
    return {.pairs = dense.eigenpairs(filled_in(matrix, side))};
  if (dense.fills_sparse && dense.accelerates(matrix.size()) && matrix.size() <= largest_filled) {
    if (std::optional<Pairs> pairs = dense.accelerated_eigenpairs(filled_in(matrix, side)))
      return {.pairs = std::move(*pairs)};
  }
  // One more than asked for, so that the last is not parted from its conjugate.
  return sparse_pairs(matrix, side, count + 1, dense.poll);
}

}  // namespace

Eigenpairs leading_eigenpairs(const CountMatrix& matrix, Side side, std::size_t count, const DenseAlgebra& dense) {
  Eigenpairs result = some_pairs(matrix, side, count, dense);
  std::ranges::stable_sort(result.pairs, std::greater{}, [](const Eigenpair& pair) {
    // The Perron root leads even when the chain is periodic and others share its modulus.
    const bool is_positive = pair.value.imag() == 0 && pair.value.real() > 0;
    return std::pair(std::abs(pair.value) * (is_positive ? 1 + 1e-12 : 1), pair.value.imag());
  });
  result.pairs.resize(std::min(count, result.pairs.size()));
  return result;
}

}  // namespace shoal
