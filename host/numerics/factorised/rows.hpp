// Sums and products along the states of a chain. Short rows, such as an agent's, are not worth a call; long ones take
// the widest registers. Sums go in one order on every processor.
#pragma once

#include <algorithm>

#include "host/numerics/factorised/coupling.hpp"

namespace shoal::factorised {

/// Keeps products of two messages clear of denormal numbers, which are slow.
constexpr double least_entry = 1e-150;
constexpr double most_entry = 1e150;

/// Each takes a whole number of groups, as those below do.
namespace wide {

constexpr long group = 8;

double sum(const double* a, long size);
double dot(const double* a, const double* b, long size);
Either dot_both(const double* a, const double* g, const double* shifted, const double* b, long size);
void add_product(double* sum, double factor, const double* a, const double* b, long size);
void rescale(double* row, double factor, long size);

inline long whole_groups(long size) { return size & -group; }

}  // namespace wide

inline double sum_of(const double* a, long size) {
  long k = wide::whole_groups(size);
  double sum = k > 0 ? wide::sum(a, k) : 0;
  for (; k < size; ++k) sum += a[k];
  return sum;
}

inline double dot(const double* a, const double* b, long size) {
  long k = wide::whole_groups(size);
  double sum = k > 0 ? wide::dot(a, b, k) : 0;
  for (; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

/// The sums of a g shifted, and of a g b.
inline Either dot_both(const double* a, const double* g, const double* shifted, const double* b, long size) {
  long k = wide::whole_groups(size);
  Either sums = k > 0 ? wide::dot_both(a, g, shifted, b, k) : Either{};
  for (; k < size; ++k) sums += a[k] * g[k] * Either{shifted[k], b[k]};
  return sums;
}

/// sum += factor a b.
inline void add_product(double* sum, double factor, const double* a, const double* b, long size) {
  long k = wide::whole_groups(size);
  if (k > 0) wide::add_product(sum, factor, a, b, k);
  for (; k < size; ++k) sum[k] += factor * a[k] * b[k];
}

/// Keeps the entries within their limits. Rounding may have left a small negative one, which goes too.
inline void rescale(double* row, double factor, long size) {
  long k = wide::whole_groups(size);
  if (k > 0) wide::rescale(row, factor, k);
  for (; k < size; ++k) row[k] = row[k] * factor < least_entry ? 0 : std::min(row[k] * factor, most_entry);
}

}  // namespace shoal::factorised
