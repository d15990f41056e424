#include "src/python/keywords.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "src/commands/list.hpp"

namespace shoal::python {
namespace {

bool is_toggle(std::string_view option) {
  static const auto toggles = [] {
    std::set<std::string_view> found;
    for (const command::CommandInfo* info : command::all_commands) {
      for (const command::OptionSpec& spec : info->options()) {
        if (spec.form == command::OptionSpec::Form::toggle) found.insert(spec.name);
      }
    }
    return found;
  }();
  return toggles.contains(option);
}

}  // namespace

std::string keyword_of(std::string_view option) {
  constexpr auto reserved =
      std::to_array<std::string_view>({"as", "class", "for", "from", "if", "in", "lambda", "with"});
  std::string keyword(option);
  std::ranges::replace(keyword, '-', '_');
  return std::ranges::count(reserved, option) > 0 ? keyword + "_" : keyword;
}

std::string as_keyword(std::string_view option, std::string_view value) {
  if (option == "option") return "keyword";
  if (value.empty()) return keyword_of(option) + (is_toggle(option) ? "=True" : "");
  const bool is_bare = value.starts_with('\'') || value.find_first_not_of("0123456789.e+-T") == std::string_view::npos;
  return fmt::format("{0}={1}{2}{1}", keyword_of(option), is_bare ? "" : "\"", value);
}

}  // namespace shoal::python
