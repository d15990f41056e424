// An expression on its way from MathML to the text of shoal's language.
#pragma once

#include <set>
#include <string>
#include <vector>

namespace shoal::sbml {

struct Formula {
  std::string head;  ///< an operator or a function; with no arguments, a name or a number that is not negative
  std::vector<Formula> arguments;
  std::size_t size = 1;  ///< of the whole tree

  [[nodiscard]] bool is_number() const;
  /// The formula in shoal's language, with no more brackets than it needs.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool reads_any(const std::set<std::string>& names) const;

  bool operator==(const Formula&) const = default;
};

Formula number(double value);
Formula call(std::string head, std::vector<Formula> arguments);
/// Long sums and products stay flat.
Formula join(Formula left, const std::string& op, Formula right);

inline Formula operator+(Formula a, Formula b) { return join(std::move(a), "+", std::move(b)); }
inline Formula operator-(Formula a, Formula b) { return join(std::move(a), "-", std::move(b)); }
inline Formula operator*(Formula a, Formula b) { return join(std::move(a), "*", std::move(b)); }
inline Formula operator/(Formula a, Formula b) { return join(std::move(a), "/", std::move(b)); }
Formula operator-(Formula a);

}  // namespace shoal::sbml
