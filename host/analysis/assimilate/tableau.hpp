// Tang's ordered pivot states (2021): the feasible bases of A x = b, x >= 0, with an order on their rows.
// The arithmetic is exact.
#pragma once

#include "host/model/stepping/forward.hpp"
#include "host/support/archive.hpp"

namespace shoal::abm {

class Tableau {
 public:
  /// A pivot, or the swap of two rows.
  struct Move {
    bool is_swap;
    std::size_t row;
    std::size_t other;  ///< the column that enters, or the second row
  };

  struct Proposal {
    Move back;
    double log_odds;  ///< all of the Metropolis-Hastings ratio but the weights of the two vertices
    bool changes_vertex;
  };

  /// Each equation ends with its b. The polytope is bounded, and `vertex` says which variables are positive at one
  /// of its vertices. Equations that follow from the others are dropped. Throws ComputationError.
  Tableau(std::vector<std::vector<std::int64_t>> equations, const std::vector<bool>& vertex);

  /// Carries out one of the three kinds of move. Nothing if there is none of the kind drawn.
  std::optional<Proposal> propose(Stream& stream);
  void apply(const Move& move);

  [[nodiscard]] std::vector<double> vertex() const;
  /// The log of the share of the vertex's weight that falls to this state: sigma! / m! over the number of ways to
  /// choose each of its sigma basic variables that are 0.
  [[nodiscard]] double log_share() const;

  void archive(Archive& archive) { archive.same_size(rows_); }

 private:
  using Mask = std::vector<std::uint64_t>;

  /// One equation, in lowest terms, with a positive entry for its basic variable.
  struct Row {
    std::vector<std::int64_t> entries;
    std::size_t basic;
    Mask nonzero;  ///< among the variables that are not basic
    Mask positive;

    [[nodiscard]] bool is_degenerate() const { return entries.back() == 0; }
    void archive(Archive& archive) { archive(entries, basic, nonzero, positive); }
  };

  void pivot(std::size_t row, std::size_t column);
  void tidy(Row& row);
  [[nodiscard]] std::size_t count_degenerate_pivots() const;
  [[nodiscard]] Move degenerate_pivot(std::size_t number) const;
  /// Each row that ties in the ratio test is a pivot of its own.
  [[nodiscard]] std::vector<Move> moving_pivots() const;

  std::size_t columns_;
  std::vector<Row> rows_;
  bool is_too_large_ = false;  ///< since the last move began
};

}  // namespace shoal::abm
