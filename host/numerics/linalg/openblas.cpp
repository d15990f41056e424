#include "host/numerics/linalg/openblas.hpp"

#include <mutex>
#include <vector>

#include "host/support/shared_library.hpp"

namespace shoal::openblas {
namespace {

// Fortran takes everything by address, and then the length of each text.
using Int = const int*;
using Gemm = void(const char*, const char*, Int, Int, Int, const double*, const double*, Int, const double*, Int,
                  const double*, double*, Int, std::size_t, std::size_t);
using Getrf = void(Int, Int, double*, Int, int*, int*);
using Gees = void(const char*, const char*, void*, Int, double*, Int, int*, double*, double*, double*, Int, double*,
                  Int, int*, int*, std::size_t, std::size_t);

struct Library {
  SharedLibrary file{"libopenblas.so.0"};
  Gemm* gemm = file.find<Gemm>("dgemm_");
  Getrf* getrf = file.find<Getrf>("dgetrf_");
  Gees* gees = file.find<Gees>("dgees_");
  int (*threads)() = file.find<int()>("openblas_get_num_threads");
  void (*set_threads)(int) = file.find<void(int)>("openblas_set_num_threads");
  std::mutex mutex;
};

Library& loaded() {
  static Library library;
  return library;
}

/// Others in the process, such as NumPy, may share the library, and get their threads back.
bool on_one_thread(const auto& work) {
  Library& library = loaded();
  if (!library.gemm || !library.getrf || !library.gees || !library.threads || !library.set_threads) return false;
  const std::scoped_lock lock(library.mutex);
  const int threads = library.threads();
  library.set_threads(1);
  work(library);
  library.set_threads(threads);
  return true;
}

}  // namespace

bool add_product(View<double> sum, double factor, View<const double> a, View<const double> b, bool transposes_b) {
  const int rows = sum.rows;
  const int columns = sum.columns;
  const int depth = a.columns;
  const int a_stride = a.stride;
  const int b_stride = b.stride;
  const int sum_stride = sum.stride;
  const double one = 1;
  return on_one_thread([&](const Library& library) {
    library.gemm("N", transposes_b ? "T" : "N", &rows, &columns, &depth, &factor, a.entries, &a_stride, b.entries,
                 &b_stride, &one, sum.entries, &sum_stride, 1, 1);
  });
}

bool decompose_lu(View<double> matrix, int* swaps) {
  const int size = matrix.rows;
  const int stride = matrix.stride;
  return on_one_thread([&](const Library& library) {
    int zero_pivot = 0;
    library.getrf(&size, &size, matrix.entries, &stride, swaps, &zero_pivot);
    for (int k = 0; k < size; ++k) --swaps[k];  // Fortran counts from 1
  });
}

bool decompose_schur(View<double> matrix, View<double> u) {
  const int size = matrix.rows;
  const int stride = matrix.stride;
  const int u_stride = u.stride;
  const int room = (200 * size) + 10'000;
  std::vector<double> real_parts(size);
  std::vector<double> imaginary_parts(size);
  std::vector<double> work(room);
  int sorted = 0;
  int failure = 1;
  on_one_thread([&](const Library& library) {
    library.gees("V", "N", nullptr, &size, matrix.entries, &stride, &sorted, real_parts.data(), imaginary_parts.data(),
                 u.entries, &u_stride, work.data(), &room, nullptr, &failure, 1, 1);
  });
  return failure == 0;
}

}  // namespace shoal::openblas
