// How a message names an option without knowing who will read it. The library writes
//
//     "`dt`: the exact method has no step; add `method tau`"_message
//
// and each front end spells the options in its own way, such as method="tau" in Python. The backquotes become Unicode
// noncharacters, so nothing in a user's own text is taken for an option. A name that is not listed here does not
// compile.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace shoal {

/// The options that messages may name. "option" stands for the word itself, which is "flag" on the command line.
inline constexpr std::string_view option_names =
    " accuracy before bound box-runs boxes burn-in cells chains change checkpoint checkpoint-every closure clusters "
    "common-random-numbers coupled covariance derived device dt eigen equation estimator fit floor from histogram "
    "initial iterations json label lag lags likelihood-only limit method net-rates noise observe optimiser option "
    "order origin out overwrite particles path-moves paths per-agent per-unit points precision prior profile "
    "progress quantiles range resamples runs samples scale seed series set shard simd simulate simulations "
    "snapshots spectrum start starts steady stepper summary sweep sweep-file threads times title to tolerance "
    "transmissions units "
    "until wrt ";

inline constexpr std::string_view option_begin = "\uFDD0";
inline constexpr std::string_view option_end = "\uFDD1";

/// The text of a literal, with marks in the place of its backquotes.
template <std::size_t Size>
struct MarkedText {
  std::array<char, 3 * Size> text{};

  consteval MarkedText(const char (&literal)[Size]) {  // NOLINT(*-explicit-*): a literal operator converts to it
    auto out = text.begin();
    std::string_view rest(literal, Size - 1);
    for (std::size_t open = 0; (open = rest.find('`')) != std::string_view::npos;) {
      const std::string_view option = rest.substr(open + 1, rest.find('`', open + 1) - open - 1);
      if (!is_listed(option.substr(0, option.find(' ')))) throw std::logic_error("no such option");
      for (const std::string_view part : {rest.substr(0, open), option_begin, option, option_end})
        out = std::ranges::copy(part, out).out;
      rest = rest.substr(open + option.size() + 2);
    }
    std::ranges::copy(rest, out);
  }

  static consteval bool is_listed(std::string_view name) {
    for (std::size_t at = 0; (at = option_names.find(name, at + 1)) != std::string_view::npos;) {
      if (option_names[at - 1] == ' ' && option_names[at + name.size()] == ' ') return true;
    }
    return false;
  }
};

/// Between the backquotes stands the name of an option, and after a space perhaps a value.
template <MarkedText Marked>
constexpr const char* operator""_message() {
  return Marked.text.data();
}

/// The same mark for an option whose name is known only at run time.
std::string marked_option(std::string_view name, std::string_view value = {});

/// How a front end writes an option. The value is empty if the message names none.
using Spelling = std::function<std::string(std::string_view name, std::string_view value)>;

/// The message as its reader should see it.
std::string spelt(std::string_view message, const Spelling& spelling);

}  // namespace shoal
