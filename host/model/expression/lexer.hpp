// Cuts the text of an expression, a rule or a range into tokens.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace shoal {

/// A piece of the expression language, and where it came from.
struct Source {
  std::string place;
  std::string text;

  /// Throws an InputError that points at the byte `offset` of the text.
  [[noreturn]] void reject(std::size_t offset, std::string_view cause) const;
};

struct Token {
  enum class Kind : unsigned char { number, name, symbol, end };

  Kind kind;
  std::string_view text;
  std::size_t offset;
};

/// In a rule 2E1 is two of the species E1; anywhere else it is twenty.
enum class Exponents : bool { off, on };

/// The tokens, which point into the source, with one of kind `end` last.
std::vector<Token> tokenize(const Source& source, Exponents exponents);

}  // namespace shoal
