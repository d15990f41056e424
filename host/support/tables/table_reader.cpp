#include "host/support/tables/table_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Whether the text starts with the likes of #N/A and #DIV/0!, which a spreadsheet writes for a cell without a value.
bool starts_cell_error(std::string_view rest) {
  constexpr auto errors =
      std::to_array<std::string_view>({"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"});
  return std::ranges::any_of(errors, [&](std::string_view error) { return rest.starts_with(error); });
}

bool starts_comment(std::string_view rest) {
  return (rest.starts_with('#') && !starts_cell_error(rest)) || rest.starts_with('%') || rest.starts_with("//");
}

/// Whether a field is like "1 2" or "1 2 0": what is left of a row that was cut at the wrong character.
bool is_run_of_numbers(std::string_view field) {
  return field.find_first_of(" \t") != std::string_view::npos &&
         field.find_first_not_of("0123456789.,+-eE \t") == std::string_view::npos &&
         field.find_first_of("0123456789") != std::string_view::npos;
}

}  // namespace

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size() && std::isfinite(value) ? std::optional(value)
                                                                                          : std::nullopt;
}

TableReader::TableReader(std::string text, std::string source, bool has_comments)
    : text_(std::move(text)), source_(std::move(source)), has_comments_(has_comments) {
  choose_separator();
  rewind();
}

void TableReader::rewind() {
  at_ = line_ = lines_ended_ = 0;
  if (text_.starts_with("sep=")) skip_line();
}

// The first that cuts most of the first rows which anything cuts, and leaves no run of numbers in a field.
void TableReader::choose_separator() {
  if (text_.starts_with("sep=") && text_.size() > 4) {  // Excel's hint
    separator_ = text_[4];
    return;
  }
  constexpr int sampled_rows = 200;
  constexpr std::string_view candidates = "\t;|, ";
  std::vector<int> cut(candidates.size());
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    separator_ = candidates[k];
    rewind();
    try {
      for (int rows = 0; rows < sampled_rows && next();) {
        if (fields_.size() > 1 && std::ranges::none_of(fields_, is_run_of_numbers)) ++cut[k];
        if (fields_.size() > 1 || std::ranges::any_of(fields_, is_run_of_numbers)) ++rows;
        if (line_ > 100 * sampled_rows) break;
      }
    } catch (const InputError&) {
      continue;  // quotes that fit another separator; if none fits, the reading itself says so
    }
  }
  const int most = std::ranges::max(cut);
  separator_ =
      candidates[std::ranges::find_if(cut, [&](int rows) { return 2 * rows > most || most == 0; }) - cut.begin()];
}

void TableReader::skip_blanks() {
  while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) ++at_;
}

void TableReader::skip_line() {
  at_ = std::min(text_.find('\n', at_), text_.size() - 1) + 1;
  ++lines_ended_;
}

bool TableReader::is_at_comment() const { return has_comments_ && starts_comment(text().substr(at_)); }

bool TableReader::next() {
  while (at_ < text_.size()) {
    line_ = lines_ended_ + 1;
    skip_blanks();
    if (is_at_comment()) {
      last_comment_ = at_;
      skip_line();
    } else if (split()) {
      return true;
    }
  }
  return false;
}

std::vector<std::string> TableReader::commented_header() {
  rewind();
  last_comment_ = std::string::npos;
  std::vector<std::string> names;
  if (next() && last_comment_ != std::string::npos) {
    at_ = text_.find_first_not_of("#%/", last_comment_);
    if (text().substr(at_, text_.find('\n', at_) - at_).find('"') == std::string_view::npos && split())
      names.assign(fields_.begin(), fields_.end());
  }
  rewind();
  return names;
}

std::optional<std::size_t> TableReader::comment_like_a_row(int rows_before) {
  if (!has_comments_ || text_.find_first_of("#%") == std::string::npos) return std::nullopt;
  rewind();
  for (int row = 0; row < std::max(rows_before, 1); ++row) next();
  const std::size_t width = fields_.size();
  std::optional<std::size_t> found;
  has_comments_ = false;
  while (!found && at_ < text_.size()) {
    const std::string_view row = text().substr(at_, text_.find('\n', at_) - at_);
    line_ = lines_ended_ + 1;
    // A comment that people write has a space after its mark, and "#3,4" is a row that they have taken out.
    const bool may_be_name = row.size() > 1 && (row[0] == '#' || row[0] == '%') && starts_comment(row) &&
                             row.find_first_of(" \t#%0123456789", 1) != 1 && row.find('"') == std::string_view::npos;
    if (!may_be_name) {
      skip_line();
    } else if (split() && fields_.size() == width) {
      found = line_;
    }
  }
  has_comments_ = true;
  rewind();
  return found;
}

bool TableReader::split() {
  fields_.clear();
  unquoted_.clear();
  for (skip_blanks(); at_ < text_.size() && text_[at_] != '\n'; skip_blanks()) {
    if (text_[at_] == '#' && !fields_.empty() && (text_[at_ - 1] == ' ' || text_[at_ - 1] == '\t') && is_at_comment())
      break;
    fields_.push_back(text_[at_] == '"' ? quoted_field() : plain_field());
    if (at_ < text_.size() && text_[at_] != '\n' && is_separator(text_[at_])) ++at_;
  }
  skip_line();
  while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
  return !fields_.empty();
}

std::string_view TableReader::quoted_field() {
  std::string& field = unquoted_.emplace_back();
  for (bool is_open = true; is_open;) {
    const std::size_t close = text_.find('"', at_ + 1);
    if (close == std::string::npos) reject("a quotation mark is opened here and never closed");
    is_open = text().substr(close).starts_with("\"\"");
    field.append(text_, at_ + 1, close - at_ - (is_open ? 0 : 1));
    at_ = close + 1;
  }
  lines_ended_ += std::ranges::count(field, '\n');
  if (separator_ != ' ') skip_blanks();
  if (at_ < text_.size() && text_[at_] != '\n' && text_[at_] != '#' && !is_separator(text_[at_]))
    reject(fmt::format("there is more text after the closing quotation mark of \"{}\"", field));
  return field;
}

std::string_view TableReader::plain_field() {
  const std::size_t first = at_;
  bool is_braced = false;  // NetworkX ends a row with a dictionary
  for (; at_ < text_.size() && text_[at_] != '\n' && (is_braced || !is_separator(text_[at_])); ++at_) {
    if (text_[at_] == '{' || text_[at_] == '}') is_braced = text_[at_] == '{';
    if (has_comments_ && text_[at_] == '#' && at_ > first && text_[at_ - 1] == ' ' &&
        text().substr(at_).starts_with("# "))
      break;
  }
  const std::string_view field = text().substr(first, at_ - first);
  return field.substr(0, field.find_last_not_of(" \t") + 1);
}

std::optional<double> TableReader::number(std::string_view field) const {
  if (const std::optional<double> value = plain_number(field)) return value;
  constexpr std::string_view minus = "−";
  const std::size_t comma = field.find(',');
  if (comma == std::string_view::npos && !field.starts_with(minus)) return std::nullopt;
  // Among commas, a quoted "1,500" may as well be fifteen hundred.
  if (separator_ == ',' && comma != std::string_view::npos && field.size() == comma + 4 && !field.starts_with('0'))
    return std::nullopt;
  std::string respelt(field);
  if (comma != std::string_view::npos) respelt[comma] = '.';
  if (field.starts_with(minus)) respelt.replace(0, minus.size(), "-");
  return plain_number(respelt);
}

void TableReader::reject(std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", source_, std::max<std::size_t>(line_, 1), cause));
}

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

}  // namespace shoal
