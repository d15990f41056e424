// A sampled Markov chain, cut into its communicating classes. Its matrix is then block triangular, so its
// eigenvalues are those of the classes, repeated ones and all.
#pragma once

#include <memory>

#include "host/numerics/linalg/count_matrix.hpp"

namespace shoal {

/// States that can all reach each other.
struct CommunicatingClass {
  std::vector<std::uint32_t> states;  ///< increasing
  CountMatrix inner;                  ///< transitions within the class, by position in `states`
  std::vector<CountRowView> exits;    ///< transitions out of it: rows by position, columns by state
  bool closed = true;
};

struct Chain {
  std::size_t size = 0;
  std::size_t closed_classes = 0;
  bool is_sampled = true;                   ///< if not, its counts are probabilities
  std::vector<CommunicatingClass> classes;  ///< each after all that it leads to
  /// What the classes view: each row has its inner transitions first, and then its exits.
  std::unique_ptr<std::vector<CountRow>> storage;
};

/// No row may be empty. The rows move into the chain, and back out of it, so that they are in memory once.
Chain chain_of(std::vector<CountRow> rows);
std::vector<CountRow> rows_of(Chain chain);

}  // namespace shoal
