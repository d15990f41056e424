// Linear constraints that every trajectory of the posterior meets. Others may meet them too.
#pragma once

#include "host/analysis/assimilate/posterior/problem.hpp"

namespace shoal::abm {

struct Entry {
  int index;  ///< of a variable, or in a column of a row
  int weight;
};

/// Adds a row to the table, with the entries of each variable summed up. `entries` is left empty.
void add_merged(RowTable<Entry>& table, std::vector<Entry>& entries);
/// The rows that each variable stands in.
RowTable<Entry> columns_of(const RowTable<Entry>& rows, int variables);
/// What a row can add up to.
Bounds reach_of(std::span<const Entry> row, std::span<const Bounds> ranges);

/// A longer sum gives no precondition and guides no flip, since each flip would visit all its terms.
constexpr std::size_t longest_local_sum = 64;

/// The rows are continuity, then the preconditions of actions, and last the observations.
struct Support {
  explicit Support(const Problem& problem);

  std::vector<Bounds> ranges;  ///< by variable: from the prior and the limit
  RowTable<Entry> rows;
  std::vector<Bounds> limits;  ///< by row
  int first_precondition = 0;
  int first_observation = 0;
  std::vector<int> observations;  ///< by row from the first of them
};

}  // namespace shoal::abm
