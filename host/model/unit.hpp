// A model's "unit" of amounts: a kind that SBML knows, perhaps led by a factor, as in "1e-9 mole".
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace shoal {

constexpr double avogadro = 6.02214076e23;

struct AmountUnit {
  double factor = 1;
  std::string kind;

  static AmountUnit read(std::string_view text);
  [[nodiscard]] std::string text() const;
  /// The molecules in one unit, or nothing for a unit such as a mass.
  [[nodiscard]] std::optional<double> molecules() const;
};

}  // namespace shoal
