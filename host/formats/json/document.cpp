#include "host/formats/json/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <istream>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using Kind = JsonValue::Kind;

class DocumentBuilder : public nlohmann::json_sax<nlohmann::json> {
 public:
  DocumentBuilder(std::string_view text, std::string source)
      : text_(text), source_(std::move(source)), input_(std::string(text)) {}

  JsonValue build() {
    nlohmann::json::sax_parse(input_, this, nlohmann::json::input_format_t::json, true, true);
    return std::move(root_);
  }

  bool null() override { return add(Kind::null, "null"); }
  bool boolean(bool value) override { return add(Kind::boolean, value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return add(Kind::number, std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return add(Kind::number, std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return add(Kind::number, text); }
  bool string(string_t& value) override { return add(Kind::string, value); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return add(Kind::object, ""); }
  bool start_array(std::size_t /*size*/) override { return add(Kind::array, ""); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    key_ = name;
    if (open_.back().keys.insert(name).second) return true;
    throw InputError(fmt::format("{}: the key '{}' is repeated; keep one of them", place(open_.back().path), name));
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    const std::string_view before = text_.substr(0, std::min(position > 0 ? position - 1 : 0, text_.size()));
    const std::size_t column = 1 + character_count(before.substr(before.rfind('\n') + 1));
    throw InputError(fmt::format("{}:{}:{}: not valid JSON: {}", source_, 1 + std::ranges::count(before, '\n'), column,
                                 diagnosis(before, error.what())));
  }

 private:
  struct Open {
    JsonValue* value;
    std::string path;
    std::set<std::string> keys;
  };

  /// The usual slips in plain words, and otherwise the parser's own account.
  [[nodiscard]] std::string diagnosis(std::string_view before, std::string_view account) const {
    const std::string_view at = text_.substr(before.size());
    const std::size_t previous = before.find_last_not_of(" \t\n");
    if (previous == std::string_view::npos && at.empty()) return "the file is empty";
    if (previous != std::string_view::npos && before[previous] == ',' && (at.starts_with('}') || at.starts_with(']'))) {
      return "a comma stands before the closing bracket; remove it";
    }
    if (at.starts_with("“") || at.starts_with("”") || at.starts_with('\''))
      return "write strings in straight double quotes";
    if (at.starts_with("\u00A0")) return "there is a no-break space here; replace it with an ordinary one";
    const std::size_t dash = account.find(" - ");
    account.remove_prefix(dash != std::string_view::npos ? dash + 3 : account.find("] ") + 2);
    return std::string(account.substr(0, account.find("; last read")));
  }

  std::string place(const std::string& path) {
    // The parser has read one character past a number, and that may be a line end.
    const auto read = static_cast<std::size_t>(input_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    for (; counted_ + 1 < read; ++counted_) line_ += text_[counted_] == '\n' ? 1 : 0;
    return fmt::format("{}:{}{}{}", source_, line_, path.empty() ? "" : ": ", path);
  }

  bool add(Kind kind, std::string text) {
    constexpr std::size_t deepest = 64;
    JsonValue* value = &root_;
    std::string path;
    if (!open_.empty()) {
      const Open& parent = open_.back();
      const bool keyed = parent.value->kind == Kind::object;
      path = keyed ? parent.path + (parent.path.empty() ? "" : ".") + key_
                   : fmt::format("{}[{}]", parent.path, parent.value->children.size());
      value = &parent.value->children.emplace_back();
      if (keyed) value->key = key_;
    }
    value->kind = kind;
    value->text = std::move(text);
    value->place = place(path);
    if (kind == Kind::array || kind == Kind::object) open_.push_back({.value = value, .path = path, .keys = {}});
    if (open_.size() > deepest) value->reject(fmt::format("brackets nest too deeply; the limit is {}", deepest));
    return true;
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  std::string_view text_;
  std::string source_;
  std::istringstream input_;
  JsonValue root_;
  std::vector<Open> open_;
  std::string key_;
  std::size_t counted_ = 0;
  int line_ = 1;
};

std::string in_quotes(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// The outer two levels have a line for each entry.
std::string text_at(const JsonValue& value, std::size_t depth) {
  if (value.kind == Kind::string) return in_quotes(value.text);
  if (value.kind != Kind::array && value.kind != Kind::object) return value.text;
  const bool is_object = value.kind == Kind::object;
  const bool is_spread = depth < 2 && !value.children.empty();
  const std::string margin = is_spread ? "\n" + std::string(2 * depth, ' ') : "";
  std::string text = is_object ? "{" : "[";
  for (const JsonValue& child : value.children) {
    if (text.size() > 1) text += is_spread ? "," : ", ";
    if (is_spread) text += margin + "  ";
    if (is_object) text += in_quotes(child.key) + ": ";
    text += text_at(child, depth + 1);
  }
  return text + margin + (is_object ? '}' : ']');
}

}  // namespace

void JsonValue::reject(std::string_view cause) const { throw InputError(fmt::format("{}: {}", place, cause)); }

void JsonValue::expect(Kind expected, std::string_view wanted) const {
  if (kind == expected) return;
  std::string found = kind == Kind::string ? fmt::format("the string \"{}\"", text) : text;
  if (kind == Kind::array) found = "an array";
  if (kind == Kind::object) found = "an object";
  reject(fmt::format("expected {}, but found {}", wanted, found));
}

void JsonValue::allow_keys(std::initializer_list<std::string> keys) const {
  for (const JsonValue& child : children) {
    if (std::ranges::find(keys, child.key) != keys.end()) continue;
    std::string hint = did_you_mean(child.key, keys);
    if (hint.empty()) hint = "; the keys here are " + list_some(keys, keys.size());
    child.reject(fmt::format("unknown key '{}'{}", child.key, hint));
  }
}

const JsonValue* JsonValue::find(std::string_view name) const {
  const auto found = std::ranges::find(children, name, &JsonValue::key);
  return found == children.end() ? nullptr : &*found;
}

const JsonValue& JsonValue::require(std::string_view name, std::string_view example) const {
  const JsonValue* found = find(name);
  if (found == nullptr) reject(fmt::format("the key '{0}' is missing; add, for example, \"{0}\": {1}", name, example));
  return *found;
}

JsonValue parse_document(std::string_view text, const std::string& source) {
  return DocumentBuilder(text, source).build();
}

std::string document_text(const JsonValue& document) { return text_at(document, 0) + "\n"; }

}  // namespace shoal
