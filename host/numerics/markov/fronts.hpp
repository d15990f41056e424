// The plan of a sparse elimination by the multifrontal method (Duff and Reid 1983): an order of the states that
// makes little fill, and the dense blocks in which they are eliminated.
#pragma once

#include <optional>

#include "host/numerics/markov/absorbing_chain.hpp"

namespace shoal {

/// States are named by their turn in the order.
struct Fronts {
  std::vector<std::uint32_t> turn;  ///< by state
  /// For each front in turn, increasing: its pivots, which are consecutive, and the later states that they touch.
  std::vector<std::uint32_t> members;
  std::vector<std::size_t> begin{0};
  std::vector<std::uint32_t> pivots;  ///< how many, by front
  std::size_t entries = 0;            ///< of one triangular factor
  double work = 0;                    ///< multiplications

  [[nodiscard]] std::size_t size() const { return pivots.size(); }
  [[nodiscard]] std::span<const std::uint32_t> operator[](std::size_t front) const {
    return std::span(members).subspan(begin[front], begin[front + 1] - begin[front]);
  }
};

/// Gives nothing if it would take more than `most_work`, or factors of more than 2 GB.
std::optional<Fronts> plan_fronts(const AbsorbingChain& chain, double most_work);

}  // namespace shoal
