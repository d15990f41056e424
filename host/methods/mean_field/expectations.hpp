// The means of formulas h(X), given the moments of Z = X - x about the mean field x. With N for the size,
//
//   E[Z] = V + A,   E[Z Z] = W + B,   E[Z Z Z] = C,   E[Z Z Z Z] = D = three pairings of W with W,
//
// in counts: W and C grow as N, V and B stay as they are, and A falls as 1/N. Order 1 has W and V alone.
#pragma once

#include "host/methods/mean_field/expansion.hpp"

namespace shoal {

/// Each one's equation needs only those before it.
namespace part {
constexpr std::size_t w = 0;
constexpr std::size_t v = 1;
constexpr std::size_t c = 2;
constexpr std::size_t b = 3;
constexpr std::size_t a = 4;
constexpr std::array<int, 5> ranks{2, 1, 3, 2, 1};
constexpr std::array<std::size_t, 3> count_by_order{0, 2, 5};

inline MatrixXd zero(std::size_t which, Index species) {
  return MatrixXd::Zero(std::lround(std::pow(species, ranks.at(which) - 1)), species);
}
}  // namespace part

/// The first few parts, as tensors.
using Corrections = std::vector<MatrixXd>;

/// h1, h2, ... are the derivatives of a formula, and a dot sums over all their indices.
class Expectations {
 public:
  /// The formulas and the moments must outlive this.
  Expectations(const Expansion& formulas, const Corrections& moments);

  /// h2.W / 2.
  [[nodiscard]] double bend(Index formula) const;
  /// E[h] - h at order 1: h1.V + h2.W / 2.
  [[nodiscard]] double first(Index formula) const;
  /// What order 2 adds: h1.A + h2.B / 2 + h3.C / 6 + h4.D / 24.
  [[nodiscard]] double second(Index formula) const;

  /// E[(h(X) - h) Z] at order 1: h1.W.
  [[nodiscard]] VectorXd first_with_state(Index formula) const;
  /// What order 2 adds: h1.B + h2.C / 2 + h3.D / 6.
  [[nodiscard]] VectorXd second_with_state(Index formula) const;
  /// E[(h(X) - h) Z Z]: h1.C + h2.D / 2.
  [[nodiscard]] MatrixXd with_pairs(Index formula) const;

  /// The variance of h(X) at order 1, and what order 2 adds to it.
  [[nodiscard]] double first_variance(Index formula) const;
  [[nodiscard]] double second_variance(Index formula) const;

 private:
  [[nodiscard]] double form_of(int form, const double* vector) const;
  /// An entry of W or B between two forms.
  [[nodiscard]] double pair(std::size_t which, int a, int b) const { return form_of(a, &in_forms_[which](0, b)); }
  /// C between two forms and each species.
  [[nodiscard]] VectorXd slice(int a, int b) const;
  /// h1 applied to the last index of a part.
  [[nodiscard]] VectorXd along_slopes(Index formula, std::size_t which) const;
  [[nodiscard]] double slopes_times(Index formula, const VectorXd& vector) const;

  const Expansion& formulas_;
  const Corrections& moments_;
  Corrections in_forms_;  ///< with the forms for their last index
};

}  // namespace shoal
