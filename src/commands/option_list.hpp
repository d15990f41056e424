// The one description of a command's options. A command declares each option once, with its type, its target and its
// help. Run on a call, that declaration reads the values. Run on nothing, it lists what the command line's parser, the
// help and the Python functions are made from.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <map>

#include "host/support/message.hpp"
#include "src/commands/values.hpp"

namespace shoal::command {

/// The texts that a call gives for each option, by its name. A switch has one empty text.
using GivenOptions = std::map<std::string, std::vector<std::string>, std::less<>>;

struct OptionSpec {
  enum class Form : unsigned char {
    toggle,  ///< on or off
    value,
    optional_value,  ///< on, off or a value
    repeated,
    operand,  ///< a word of its own, such as MODEL
    operands,
  };

  std::string_view name;
  std::string placeholder;   ///< what the help calls its value
  std::string_view heading;  ///< of its group in the help; empty if it is accepted but not shown
  std::string_view help;
  Form form;
  std::string
      python_type;  ///< an annotation, in the names of src/python/shoal/_values.py; empty if Python lacks the option
  std::string_view python_help;   ///< in the place of `help`, where that speaks of the terminal
  std::string_view also_operand;  ///< the name under which it may be given as an operand too
  std::string_view usual;         ///< a value that is the same as none, when saved work is matched to a call
  bool is_required = false;
  bool changes_numbers = true;  ///< if not, saved work serves whatever its value is

  [[nodiscard]] bool is_operand() const { return form == Form::operand || form == Form::operands; }
  [[nodiscard]] bool is_hidden() const { return heading.empty() && !is_operand(); }
};

/// How the values of one type are read, and what Python calls the type.
template <class Value>
struct ValueType {
  Value (*read)(std::string_view option, std::string_view text);
  std::string_view python;
};

namespace type {
inline std::string read_text(std::string_view /*option*/, std::string_view text) { return std::string(text); }
template <std::uint64_t Least>
std::uint64_t read_from(std::string_view option, std::string_view text) {
  return read_count(option, text, Least);
}
inline int read_int(std::string_view option, std::string_view text) {
  return static_cast<int>(std::min<std::uint64_t>(read_count(option, text), std::numeric_limits<int>::max()));
}

inline constexpr ValueType<double> number{read_number, "float"};
inline constexpr ValueType<std::vector<double>> numbers{read_numbers, "ArrayLike"};
inline constexpr ValueType<std::uint64_t> count{read_from<1>, "int"};
inline constexpr ValueType<std::uint64_t> large_count{read_from<1>, "float"};  ///< people write 1e6
inline constexpr ValueType<int> small_count{read_int, "int"};
inline constexpr ValueType<std::string> text{read_text, "str"};
inline constexpr ValueType<std::vector<std::string>> names{read_names, "str | Sequence[str]"};
inline constexpr ValueType<std::string> distribution{read_text, "Distributions"};
inline constexpr ValueType<std::string> path{read_text, "Path"};
inline constexpr ValueType<std::string> time_or_date{read_text, "float | str | datetime.date"};
inline constexpr ValueType<Setting> setting{read_setting, "Settings"};
inline constexpr ValueType<std::vector<Bound>> bounds{read_bounds, "Bounds"};
inline constexpr ValueType<std::vector<AxisRequest>> boxes{read_boxes, "Boxes"};
}  // namespace type

/// Each declaration takes the option's name, perhaps followed by a placeholder, as in "until T". It sets its target
/// only if the option is given, and returns the option's description for further details.
class OptionList {
 public:
  /// Reads these options, which must outlive it.
  explicit OptionList(const GivenOptions& given) : given_(&given) {}
  /// Reads nothing, and collects the descriptions.
  OptionList() = default;

  /// The options that follow stand under this heading in the help. With none they are hidden.
  void heading(std::string_view text) { heading_ = text; }

  OptionSpec& toggle(std::string_view name, bool& target, std::string_view help) {
    target = target || !texts_of(name).empty();
    return add(name, OptionSpec::Form::toggle, "bool", help);
  }

  template <class Value>
  OptionSpec& value(ValueType<Value> type, std::string_view usage, auto& target, std::string_view help) {
    for (const std::string& text : texts_of(usage)) target = type.read(mark_of(usage), text);
    return add(usage, OptionSpec::Form::value, type.python, help);
  }

  /// Given without a value, it sets the target to `implied`.
  template <class Value>
  OptionSpec& optional_value(ValueType<Value> type, std::string_view usage, auto& target, const Value& implied,
                             std::string_view help) {
    for (const std::string& text : texts_of(usage)) target = text.empty() ? implied : type.read(mark_of(usage), text);
    return add(usage, OptionSpec::Form::optional_value, type.python, help);
  }

  /// Each use adds an item or a list of them.
  template <class Value, class Item>
  OptionSpec& repeated(ValueType<Value> type, std::string_view usage, std::vector<Item>& target,
                       std::string_view help) {
    for (const std::string& text : texts_of(usage)) {
      if constexpr (std::is_same_v<Value, Item>) {
        target.push_back(type.read(mark_of(usage), text));
      } else {
        std::ranges::copy(type.read(mark_of(usage), text), std::back_inserter(target));
      }
    }
    return add(usage, OptionSpec::Form::repeated, type.python, help);
  }

  /// One of a few names. `choose` hears the position of the name that was given.
  OptionSpec& choice(std::string_view usage, const std::vector<std::string>& names,
                     const std::function<void(std::size_t)>& choose, std::string_view help);

  /// The names are in the order of the enumeration.
  template <class Enum>
  OptionSpec& choice(std::string_view usage, const std::vector<std::string>& names, auto& target,
                     std::string_view help) {
    return choice(usage, names, [&](std::size_t k) { target = static_cast<Enum>(k); }, help);
  }

  /// A word that is no flag. Its name in capitals stands for it in the help.
  OptionSpec& operand(std::string_view name, std::string& target, std::string_view python, std::string_view help);
  OptionSpec& operands(std::string_view name, std::vector<std::string>& target, std::string_view python,
                       std::string_view help);

  [[nodiscard]] std::vector<OptionSpec> specs() && { return std::move(specs_); }

 private:
  static std::string_view name_of(std::string_view usage) { return usage.substr(0, usage.find(' ')); }
  static std::string mark_of(std::string_view usage) { return marked_option(name_of(usage)); }
  [[nodiscard]] std::span<const std::string> texts_of(std::string_view usage) const;
  OptionSpec& add(std::string_view usage, OptionSpec::Form form, std::string_view python, std::string_view help);

  const GivenOptions* given_ = nullptr;
  std::string_view heading_ = "Options";
  std::vector<OptionSpec> specs_;
  OptionSpec unwanted_{};  ///< takes the details while reading
};

}  // namespace shoal::command
