#include "host/model/expression/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

// Longer symbols stand before their prefixes.
constexpr auto symbols =
    std::to_array<std::string_view>({"<->", "->", "..", "<=", ">=", "==", "!=", "&&", "||", "+", "-",
                                     "*",   "/",  "^",  "<",  ">",  "!",  "(",  ")",  "[",  "]", ","});

struct Slip {
  std::string_view typed;
  std::string_view remedy;
};

constexpr auto slips = std::to_array<Slip>({{"**", "write a power as a^b"},
                                            {"=>", "write -> in a rule, or >= in a comparison"},
                                            {"=", "write == to compare"},
                                            {"&", "write && for 'and'"},
                                            {"|", "write || for 'or'"},
                                            {"%", "write mod(a, b)"},
                                            {"?", "write if(condition, a, b)"},
                                            {"−", "write a plain hyphen, -"},
                                            {"–", "write a plain hyphen, -"},
                                            {"→", "write ->"},
                                            {"×", "write *"},
                                            {"∅", "write 0"}});

bool is_digit(std::string_view text, std::size_t at) { return at < text.size() && text[at] >= '0' && text[at] <= '9'; }

std::size_t character_length(std::string_view text) {
  std::size_t length = 1;
  while (length < text.size() && character_count(text.substr(length, 1)) == 0) ++length;
  return length;
}

/// Past ASCII, everything counts as a letter but the blocks of punctuation and mathematical signs.
/// UTF-8 sorts as its code points do.
bool is_letter(std::string_view c) {
  if (c.size() == 1) return (c >= "a" && c <= "z") || (c >= "A" && c <= "Z") || c == "_";
  if (c == "µ" || (c >= "₀" && c <= "₉")) return true;
  return c >= "\u00C0" && c != "×" && c != "÷" && (c < "\u2000" || c > "\u303F") && c != "\uFEFF";
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const std::string_view c = text.substr(length, character_length(text.substr(length)));
    if (!is_letter(c) && (length == 0 || !is_digit(c, 0))) break;
    length += c.size();
  }
  return length;
}

std::size_t number_length(std::string_view text, Exponents exponents) {
  std::size_t length = 0;
  const auto take_digits = [&] {
    while (is_digit(text, length)) ++length;
  };
  take_digits();
  const std::string_view rest = text.substr(length);
  if (rest.starts_with('.') && !rest.starts_with("..") && (length > 0 || is_digit(rest, 1))) {
    ++length;
    take_digits();
  }
  if (length == 0 || exponents == Exponents::off || length == text.size()) return length;
  if (text[length] != 'e' && text[length] != 'E') return length;
  const std::size_t digits = length + (text.find_first_of("+-", length) == length + 1 ? 2 : 1);
  if (!is_digit(text, digits)) return length;
  length = digits;
  take_digits();
  return length;
}

std::size_t space_length(std::string_view text) {
  for (const std::string_view space : {" ", "\t", "\n", "\r", "\u00A0"}) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

Token read_token(const Source& source, std::size_t offset, Exponents exponents) {
  const std::string_view rest = std::string_view(source.text).substr(offset);
  const auto token = [&](Token::Kind kind, std::size_t length) { return Token{kind, rest.substr(0, length), offset}; };
  if (const std::size_t length = number_length(rest, exponents)) return token(Token::Kind::number, length);
  if (const std::size_t length = name_length(rest)) return token(Token::Kind::name, length);
  const auto begins_rest = [&](std::string_view text) { return rest.starts_with(text); };
  const auto* const symbol = std::ranges::find_if(symbols, begins_rest);
  if (symbol != symbols.end() && !begins_rest("**")) return token(Token::Kind::symbol, symbol->size());
  const auto* const slip = std::ranges::find_if(slips, begins_rest, &Slip::typed);
  if (slip != slips.end()) source.reject(offset, fmt::format("unexpected '{}'; {}", slip->typed, slip->remedy));
  source.reject(offset, fmt::format("unexpected character '{}'", rest.substr(0, character_length(rest))));
}

}  // namespace

void Source::reject(std::size_t offset, std::string_view cause) const {
  constexpr std::size_t longest_quoted = 100;
  const std::size_t before = character_count(std::string_view(text).substr(0, offset));
  std::string message = fmt::format("{}, column {}: {}", place, before + 1, cause);
  if (!text.empty() && text.size() <= longest_quoted) message += fmt::format("\n  {}\n  {:>{}}", text, '^', before + 1);
  throw InputError(message);
}

std::vector<Token> tokenize(const Source& source, Exponents exponents) {
  std::vector<Token> tokens;
  for (std::size_t offset = 0; offset < source.text.size();) {
    if (const std::size_t length = space_length(std::string_view(source.text).substr(offset))) {
      offset += length;
    } else {
      tokens.push_back(read_token(source, offset, exponents));
      offset += tokens.back().text.size();
    }
  }
  tokens.push_back({Token::Kind::end, "", source.text.size()});
  return tokens;
}

}  // namespace shoal
