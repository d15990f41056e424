#include "src/report/flags.hpp"

#include <fmt/format.h>

namespace shoal::report {

std::string as_flag(std::string_view name, std::string_view value) {
  return name == "option" ? "flag" : fmt::format("--{}{}{}", name, value.empty() ? "" : " ", value);
}

}  // namespace shoal::report
