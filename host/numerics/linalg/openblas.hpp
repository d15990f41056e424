// OpenBLAS, which is several times as fast as Eigen on large matrices. It is loaded on first use, and may be absent.
// It runs on one thread, so that the rounding does not depend on the number of cores.
#pragma once

#include <cstddef>

namespace shoal::openblas {

/// Stored by column, `stride` apart.
template <class Number>
struct View {
  Number* entries;
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::ptrdiff_t stride;
};

/// sum += factor a b, or with b transposed. False if there is no OpenBLAS.
bool add_product(View<double> sum, double factor, View<const double> a, View<const double> b, bool transposes_b);

/// Replaces a square matrix by its LU factors, after row k has been swapped with row swaps[k] for each k in turn.
/// False if there is no OpenBLAS.
bool decompose_lu(View<double> matrix, int* swaps);

/// Replaces a matrix by T, where it is U T U^T. False if there is no OpenBLAS, or it does not converge.
bool decompose_schur(View<double> matrix, View<double> u);

}  // namespace shoal::openblas
