// A Markov chain that may end, given by rates or by counts.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "host/support/monitor.hpp"
#include "shoal/counts.hpp"
#include "shoal/wide_float.hpp"

namespace shoal {

struct Link {
  std::uint32_t to;
  double weight;
};

/// It stands for the matrix A = D - W, where W holds the links and D each state's links and leak summed.
/// With rates, A^-1 holds the time that the chain spends in each state before it ends.
struct AbsorbingChain {
  std::vector<Link> links;  ///< none from a state to itself
  std::vector<std::size_t> begin{0};
  std::vector<double> leaks;

  /// The links added since the last call are those of the next state.
  void end_state(double leak) {
    begin.push_back(links.size());
    leaks.push_back(leak);
  }

  [[nodiscard]] std::size_t size() const { return leaks.size(); }
  [[nodiscard]] std::span<const Link> operator[](std::size_t state) const {
    return std::span(links).subspan(begin[state], begin[state + 1] - begin[state]);
  }

  /// The diagonal D.
  [[nodiscard]] std::vector<double> outflows() const;
  /// The chain with each link turned round, and the same leaks.
  [[nodiscard]] AbsorbingChain reversed() const;
  /// The chain among these increasing states, numbered by position. Links to others become leaks.
  [[nodiscard]] AbsorbingChain within(std::span<const std::uint32_t> states) const;
  /// The states from which no path leads to a positive weight.
  [[nodiscard]] std::vector<std::uint32_t> cut_off_from(std::span<const double> weights) const;
};

/// The first rows of a matrix of counts, each as shares of its total. Later columns are leaks.
AbsorbingChain chain_of_shares(std::span<const CountRow> rows);

WideFloat sum_of(std::span<const WideFloat> terms);
/// The terms as shares of their sum.
std::vector<double> shares_of(std::span<const WideFloat> terms);

}  // namespace shoal
