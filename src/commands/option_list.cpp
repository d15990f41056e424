#include "src/commands/option_list.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace shoal::command {

OptionSpec& OptionList::choice(std::string_view usage, const std::vector<std::string>& names,
                               const std::function<void(std::size_t)>& choose, std::string_view help) {
  for (const std::string& text : texts_of(usage)) choose(read_choice(mark_of(usage), text, names));
  if (given_ != nullptr) return unwanted_;
  OptionSpec& spec =
      add(usage, OptionSpec::Form::value, fmt::format(R"(Literal["{}"])", fmt::join(names, R"(", ")")), help);
  if (spec.placeholder.empty()) spec.placeholder = fmt::to_string(fmt::join(names, "|"));
  return spec;
}

OptionSpec& OptionList::operand(std::string_view name, std::string& target, std::string_view python,
                                std::string_view help) {
  for (const std::string& text : texts_of(name)) target = text;
  return add(name, OptionSpec::Form::operand, python, help);
}

OptionSpec& OptionList::operands(std::string_view name, std::vector<std::string>& target, std::string_view python,
                                 std::string_view help) {
  std::ranges::copy(texts_of(name), std::back_inserter(target));
  return add(name, OptionSpec::Form::operands, python, help);
}

std::span<const std::string> OptionList::texts_of(std::string_view usage) const {
  if (given_ == nullptr) return {};
  const auto found = given_->find(name_of(usage));
  return found == given_->end() ? std::span<const std::string>() : found->second;
}

OptionSpec& OptionList::add(std::string_view usage, OptionSpec::Form form, std::string_view python,
                            std::string_view help) {
  if (given_ != nullptr) return unwanted_;
  const std::string_view name = name_of(usage);
  return specs_.emplace_back(
      OptionSpec{.name = name,
                 .placeholder = std::string(usage.substr(std::min(name.size() + 1, usage.size()))),
                 .heading = heading_,
                 .help = help,
                 .form = form,
                 .python_type = std::string(python)});
}

}  // namespace shoal::command
