// A table of parameter sets: each row gives values to the parameters and initial counts that head its columns.
#pragma once

#include <span>

#include "host/model/model.hpp"

namespace shoal {

struct SweepTable {
  std::vector<std::string> names;
  std::vector<double> values;  ///< by row and name
  std::vector<std::string> warnings;

  [[nodiscard]] std::size_t rows() const { return values.size() / names.size(); }
  [[nodiscard]] std::span<const double> operator[](std::size_t row) const {
    return std::span(values).subspan(row * names.size(), names.size());
  }
};

/// Reads the table in a file, for this model. Throws InputError.
SweepTable read_sweep_table(const std::string& path, const Model& model);

}  // namespace shoal
