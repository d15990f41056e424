#include "host/numerics/factorised/rows.hpp"

// Clang clones no function that a header has already called. The loader chooses a clone before ThreadSanitizer is
// ready.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define SHOAL_WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define SHOAL_WIDEST
#endif

namespace shoal::factorised::wide {
namespace {

/// Half a group, at any address of a double.
using Four = double __attribute__((vector_size(32), aligned(8), may_alias));

const Four& four(const double* first) { return *reinterpret_cast<const Four*>(first); }
Four& four(double* first) { return *reinterpret_cast<Four*>(first); }  // NOLINT(*-non-const-parameter)
double total_of(const Four& a, const Four& b) {
  return ((a[0] + b[0]) + (a[1] + b[1])) + ((a[2] + b[2]) + (a[3] + b[3]));
}

}  // namespace

SHOAL_WIDEST double sum(const double* a, long size) {
  Four low{};
  Four high{};
  for (long k = 0; k < size; k += group) {
    low += four(a + k);
    high += four(a + k + 4);
  }
  return total_of(low, high);
}

SHOAL_WIDEST double dot(const double* a, const double* b, long size) {
  Four low{};
  Four high{};
  for (long k = 0; k < size; k += group) {
    low += four(a + k) * four(b + k);
    high += four(a + k + 4) * four(b + k + 4);
  }
  return total_of(low, high);
}

SHOAL_WIDEST Either dot_both(const double* a, const double* g, const double* shifted, const double* b, long size) {
  Four fires[2]{};
  Four rests[2]{};
  for (long k = 0; k < size; k += group) {
    const Four low = four(a + k) * four(g + k);
    const Four high = four(a + k + 4) * four(g + k + 4);
    fires[0] += low * four(shifted + k);
    fires[1] += high * four(shifted + k + 4);
    rests[0] += low * four(b + k);
    rests[1] += high * four(b + k + 4);
  }
  return {total_of(fires[0], fires[1]), total_of(rests[0], rests[1])};
}

SHOAL_WIDEST void add_product(double* sum, double factor, const double* a, const double* b, long size) {
  for (long k = 0; k < size; k += 4) four(sum + k) += factor * four(a + k) * four(b + k);
}

SHOAL_WIDEST void rescale(double* row, double factor, long size) {
  const Four none{};
  const Four most = none + most_entry;
  for (long k = 0; k < size; k += 4) {
    const Four scaled = factor * four(row + k);
    const Four capped = scaled < most ? scaled : most;
    four(row + k) = scaled < least_entry ? none : capped;
  }
}

}  // namespace shoal::factorised::wide
