// The whole vectors over the species that are orthogonal to some given ones.
#pragma once

#include <map>
#include <set>

#include "host/model/model.hpp"

namespace shoal {

/// Throws ComputationError if a weight is too large to be exact.
double exact_weight(double weight);

/// An orthogonal complement, which starts as the whole space. A step takes time only for the vectors that it changes,
/// and for the shortest of them.
class Complement {
 public:
  explicit Complement(std::size_t species);

  /// Shrinks to its part that is orthogonal to `move`. Returns whether it shrank.
  bool exclude(std::span<const Amount> move);
  [[nodiscard]] bool would_shrink(std::span<const Amount> move) const { return !products_with(move).empty(); }

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  /// Each is sorted, without zeros, and without a common divisor.
  [[nodiscard]] std::vector<std::vector<Amount>> basis() const;

 private:
  using Weights = std::map<int, double>;

  /// The inner products with a move that are not 0, by vector.
  [[nodiscard]] std::map<std::size_t, double> products_with(std::span<const Amount> move) const;
  /// The vector becomes p times itself, plus q times `other`.
  void combine(std::size_t number, long p, long q, const Weights& other);

  std::vector<Weights> vectors_;                ///< those that were removed are empty
  std::vector<std::set<std::size_t>> holders_;  ///< by species: the vectors in which it has a weight
  std::size_t dimension_;
};

}  // namespace shoal
