// Values of the free variables, which may break constraints, and what each flip would do to the approximate posterior.
#pragma once

#include <array>

#include "host/analysis/assimilate/basis.hpp"
#include "host/analysis/assimilate/sum_tree.hpp"
#include "host/model/stepping/forward.hpp"

namespace shoal::abm {

/// A proposal to add 1 to a free variable, or to take 1 away.
struct Flip {
  int number;
  int change;

  [[nodiscard]] Flip reversed() const { return {number, -change}; }
};

class Relaxation {
 public:
  /// All variables start at 0. `penalty` is 1 over the temperature.
  Relaxation(const Basis& basis, double penalty);

  void shift(int number, int change);
  /// Takes over the weighted trajectory's values.
  void follow(const WeightedTrajectory& weighted);
  void set_penalty(double penalty);

  /// The sum over the rows of how far each lies outside its bounds.
  [[nodiscard]] std::int64_t distance() const { return distance_; }
  [[nodiscard]] std::span<const int> broken_rows() const { return broken_; }
  [[nodiscard]] std::int64_t row_value(int row) const { return row_values_[row]; }
  /// How many entries of rows all shifts have visited.
  [[nodiscard]] std::uint64_t work() const { return work_; }

  [[nodiscard]] bool allows(Flip flip) const {
    const Variable& variable = variables_[flip.number];
    return flip.change > 0 ? variable.value < variable.high : variable.value > variable.low;
  }
  [[nodiscard]] Level gain(Flip flip) const { return variables_[flip.number].gains[flip.change > 0 ? 0 : 1]; }

  /// Flips are drawn in proportion to min(1, their factor on the approximate posterior).
  [[nodiscard]] bool is_frozen() const { return tree_.total() == 0; }
  Flip draw(Stream& stream) const;
  [[nodiscard]] double probability_of(Flip flip) const {
    return static_cast<double>(weight_of(flip)) / static_cast<double>(tree_.total());
  }

 private:
  struct Variable {
    std::array<Level, 2> gains;  ///< of one more, and of one less
    int value;
    int low;
    int high;
  };

  [[nodiscard]] std::uint64_t weight_of(Flip flip) const;
  void reweigh(int number) { tree_.set(number, weight_of({number, 1}) + weight_of({number, -1})); }
  void move_row(int row, std::int64_t change);
  void note_distance(int row, int before, int after);

  const Basis& basis_;
  std::vector<Variable> variables_;
  std::vector<std::int64_t> row_values_;
  std::int64_t distance_ = 0;
  std::vector<int> broken_;
  std::vector<int> places_;             ///< by row: where it stands in `broken_`
  std::int64_t penalty_ = 0;            ///< in the parts of Level
  std::vector<std::uint64_t> weights_;  ///< by loss
  SumTree tree_;
  std::uint64_t work_ = 0;
};

}  // namespace shoal::abm
