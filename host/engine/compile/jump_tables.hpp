// Builds the tables from which Gillespie's method reads rates and changes of state: kernels::Jumps.
#pragma once

#include "host/engine/compile/rate_terms.hpp"
#include "host/support/monitor.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

struct JumpTables {
  std::vector<kernels::Factors> factors;
  std::vector<double> first_codes;
  RowTable<kernels::Border> borders;
  RowTable<kernels::Field> fields;

  bool operator==(const JumpTables&) const = default;
};

/// Fills all but the factors.
void pack_changes(const Model& model, std::span<const RateTerm> terms, Precision precision, const kernels::Shape& shape,
                  const kernels::Slots& slots, JumpTables& tables);

/// The same tables with a word for each species, whose codes are its changes themselves. That takes more
/// selections and less arithmetic, which suits code for a GPU.
JumpTables unpacked(const JumpTables& packed);

}  // namespace shoal
