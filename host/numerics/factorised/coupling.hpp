// What each role sees of the other chains: the sum, over its events, of the constant times their averages.
#pragma once

#include "host/numerics/factorised/system.hpp"

namespace shoal::factorised {

/// A number for the case that an event fires, and one for the case that none does.
struct Either {
  double fires = 0;
  double rests = 0;

  [[nodiscard]] double balance() const { return fires - rests; }
  Either& operator+=(Either other) { return *this = {fires + other.fires, rests + other.rests}; }
  friend Either operator*(Either a, Either b) { return {a.fires * b.fires, a.rests * b.rests}; }
  friend Either operator*(double a, Either b) { return {a * b.fires, a * b.rests}; }
};

struct Coupling {
  explicit Coupling(const System& system);

  /// Computes the coefficients and the totals from the averages. Each constant is multiplied by `scale`, and an event's
  /// by its weight, if given.
  void update(const System& system, double scale, std::span<const double> weights = {});

  std::vector<Either> averages;      ///< by role: G and H
  std::vector<Either> coefficients;  ///< by role: of its factors, for a jump and for staying
  std::vector<Either> totals;        ///< by event and then by mixing: u and v
};

}  // namespace shoal::factorised
