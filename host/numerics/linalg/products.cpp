#include "host/numerics/linalg/products.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "host/numerics/linalg/openblas.hpp"

namespace shoal {
namespace {

/// Multiplications, below which OpenBLAS is not worth loading.
constexpr Index large_product = 8'000'000;

}  // namespace

SparseRows sparse_of(Index rows, Index columns, const SparseEntries& entries) {
  SparseRows matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

SparseRows sparse_of(const MatrixXd& matrix) {
  SparseEntries entries;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index k = 0; k < matrix.cols(); ++k) {
      if (matrix(i, k) != 0) entries.emplace_back(i, k, matrix(i, k));
    }
  }
  return sparse_of(matrix.rows(), matrix.cols(), entries);
}

SparseRows product(const SparseRows& a, const SparseRows& b) {
  SparseRows result(a.rows(), b.cols());
  VectorXd sums = VectorXd::Zero(b.cols());
  std::vector<Index> last_row(b.cols(), -1);
  std::vector<Index> columns;
  for (Index i = 0; i < a.rows(); ++i) {
    columns.clear();
    for_each_in_row(a, i, [&](Index j, double factor) {
      if (factor == 0) return;
      for_each_in_row(b, j, [&](Index k, double value) {
        if (std::exchange(last_row[k], i) != i) columns.push_back(k);
        sums[k] += factor * value;
      });
    });
    if (!std::ranges::is_sorted(columns)) std::ranges::stable_sort(columns);
    result.startVec(i);
    for (const Index k : columns) {
      if (sums[k] != 0) result.insertBack(i, k) = std::exchange(sums[k], 0);
    }
  }
  result.finalize();
  return result;
}

MatrixXd product(const MatrixXd& a, const MatrixXd& b) {
  MatrixXd result = MatrixXd::Zero(a.rows(), b.cols());
  add_product(result, 1, a, b, Second::plain);
  return result;
}

// Four sums, so that an addition need not wait for the last.
double row_times(const SparseRows& matrix, Index row, std::span<const double> values) {
  const auto term = [&](Index k) { return matrix.valuePtr()[k] * values[matrix.innerIndexPtr()[k]]; };
  const Index end = matrix.outerIndexPtr()[row + 1];
  Index k = matrix.outerIndexPtr()[row];
  std::array<double, 4> sums{};
  for (; k + 4 <= end; k += 4)
    sums = {sums[0] + term(k), sums[1] + term(k + 1), sums[2] + term(k + 2), sums[3] + term(k + 3)};
  for (; k < end; ++k) sums[0] += term(k);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void add_product(Block sum, double factor, const ConstBlock& a, const ConstBlock& b, Second second) {
  const auto view_of = [](const ConstBlock& m) {
    return openblas::View<const double>{m.data(), m.rows(), m.cols(), m.outerStride()};
  };
  if (sum.size() * a.cols() >= large_product &&
      openblas::add_product({sum.data(), sum.rows(), sum.cols(), sum.outerStride()}, factor, view_of(a), view_of(b),
                            second == Second::transposed))
    return;
  if (second == Second::plain) {
    sum.noalias() += factor * a * b;
  } else {
    sum.noalias() += factor * a * b.transpose();
  }
}

MatrixXd on_last_index(const MatrixXd& tensor, const SparseRows& map) {
  if (tensor.rows() >= 16 && 12 * map.nonZeros() > map.size() && tensor.rows() * map.nonZeros() > large_product)
    return on_last_index(tensor, MatrixXd(map));
  MatrixXd result = MatrixXd::Zero(tensor.rows(), map.rows());
  for (Index i = 0; i < map.rows(); ++i)
    for_each_in_row(map, i, [&](Index k, double value) { result.col(i) += value * tensor.col(k); });
  return result;
}

MatrixXd on_last_index(const MatrixXd& tensor, const MatrixXd& map) {
  MatrixXd result = MatrixXd::Zero(tensor.rows(), map.rows());
  add_product(result, 1, tensor, map, Second::transposed);
  return result;
}

MatrixXd rotated(const MatrixXd& tensor, Index columns) {
  MatrixXd result = tensor.transpose();
  result.resize(tensor.size() / columns, columns);  // which keeps the entries, since their number stays
  return result;
}

}  // namespace shoal
