// Passage times and committors of a sampled chain that ends, with their sampling errors.
#pragma once

#include "host/analysis/passage/passage.hpp"
#include "host/numerics/markov/balance.hpp"

namespace shoal {

class AbsorbingCounts {
 public:
  /// Past the rows, the first column is the target and the second the other end. From every row, some path must lead
  /// to one of them. The rows must outlive it.
  AbsorbingCounts(std::span<const CountRow> rows, std::uint32_t start, const Poll& poll);

  struct Solution {
    std::vector<WideFloat> by_row;
    WideEstimate from_start;
    std::uint32_t hub = 0;  ///< the row that is visited most
  };

  Solution times(double lag) { return solve(std::vector<WideFloat>(rows_.size(), lag), 0); }
  Solution committors();

 private:
  Solution solve(const std::vector<WideFloat>& gains, double at_target);

  std::span<const CountRow> rows_;
  std::uint32_t start_;
  Poll poll_;
  AbsorbingChain chain_;
  BalanceSolver balance_;
};

}  // namespace shoal
