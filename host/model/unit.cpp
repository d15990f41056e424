#include "host/model/unit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace shoal {

AmountUnit AmountUnit::read(std::string_view text) {
  AmountUnit unit;
  text.remove_prefix(std::from_chars(text.data(), text.data() + text.size(), unit.factor).ptr - text.data());
  unit.kind = text.substr(std::min(text.find_first_not_of(' '), text.size()));
  return unit;
}

std::string AmountUnit::text() const { return factor == 1 ? kind : fmt::format("{:.12g} {}", factor, kind); }

std::optional<double> AmountUnit::molecules() const {
  if (kind == "mole" || kind == "avogadro") return factor * avogadro;
  if (kind == "item" || kind == "dimensionless") return factor;
  return std::nullopt;
}

}  // namespace shoal
