// A distribution given by values and their weights, in bounded memory.
#pragma once

#include <cstddef>
#include <vector>

namespace shoal {

/// It is exact up to `capacity` distinct values. Past that, they are rounded to the finest power of 2 that makes them
/// fit.
class WeightedValues {
 public:
  struct Atom {
    double value;
    double weight;

    void archive(auto& archive) { archive(value, weight); }
  };

  explicit WeightedValues(std::size_t capacity = 0) : capacity_(capacity) {}

  /// After a value that is not finite, the distribution is undefined.
  void add(double value, double weight);
  /// Adds another's values plus a shift, with their weights times a factor.
  void add(const WeightedValues& other, double factor, double shift = 0);
  /// The distribution of the sum of a value from each.
  [[nodiscard]] WeightedValues plus(const WeightedValues& other) const;

  /// By rising value; none if it is undefined.
  [[nodiscard]] const std::vector<Atom>& atoms() const { return atoms_; }
  [[nodiscard]] double total() const;

  void archive(auto& archive) { archive(capacity_, resolution_, is_defined_, atoms_); }

 private:
  [[nodiscard]] double rounded(double value) const;
  /// Joins equal neighbours, and rounds until the rest fit.
  void pool();

  std::size_t capacity_;
  double resolution_ = 0;
  bool is_defined_ = true;
  std::vector<Atom> atoms_;
};

}  // namespace shoal
