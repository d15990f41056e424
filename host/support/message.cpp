#include "host/support/message.hpp"

#include <fmt/format.h>

namespace shoal {

std::string marked_option(std::string_view name, std::string_view value) {
  return fmt::format("{}{}{}{}{}", option_begin, name, value.empty() ? "" : " ", value, option_end);
}

std::string spelt(std::string_view message, const Spelling& spelling) {
  std::string text;
  for (;;) {
    const std::size_t begin = message.find(option_begin);
    const std::size_t end = message.find(option_end, begin);
    if (end == std::string_view::npos) return text.append(message);
    const std::string_view option = message.substr(0, end).substr(begin + option_begin.size());
    const std::size_t space = std::min(option.find(' '), option.size());
    text.append(message, 0, begin)
        .append(spelling(option.substr(0, space), option.substr(std::min(space + 1, option.size()))));
    message.remove_prefix(end + option_end.size());
  }
}

}  // namespace shoal
