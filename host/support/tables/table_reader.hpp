// The one way in which users' tables are read: a row at a time, as spreadsheets and scripts save them.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace shoal {

/// Finds the separator itself. Skips empty rows and comments, and takes the quotes and spaces off the fields.
class TableReader {
 public:
  /// `text` is as read_text_file gives it, and `source` names it in messages. Without `has_comments`, a # is text.
  TableReader(std::string text, std::string source, bool has_comments = true);
  TableReader(const TableReader&) = delete;
  TableReader& operator=(const TableReader&) = delete;
  ~TableReader() = default;

  /// Moves to the next row. False at the end.
  bool next();
  /// Goes back to before the first row.
  void rewind();
  /// From now on a comma separates nothing: for a single column with decimal commas.
  void keep_rows_whole() { separator_ = '\n'; }

  /// The fields of the present row, without the empty ones at its end.
  [[nodiscard]] std::span<const std::string_view> fields() const { return fields_; }
  /// A space stands for any run of spaces and tabs.
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] const std::string& source() const { return source_; }
  /// The fields of the last comment before the first row, where NumPy puts a header.
  [[nodiscard]] std::vector<std::string> commented_header();

  /// The line of the first comment that stands where a row could, past so many rows, and that has the fields of one.
  /// Rewinds the table.
  [[nodiscard]] std::optional<std::size_t> comment_like_a_row(int rows_before);

  /// A finite number, with a decimal point or comma.
  [[nodiscard]] std::optional<double> number(std::string_view field) const;

  /// Throws an InputError that starts with the source and the line.
  [[noreturn]] void reject(std::string_view cause) const;

 private:
  void choose_separator();
  [[nodiscard]] bool is_at_comment() const;
  /// The rest of the present line. False if it holds no field.
  bool split();
  std::string_view quoted_field();
  std::string_view plain_field();
  [[nodiscard]] bool is_separator(char c) const { return c == separator_ || (separator_ == ' ' && c == '\t'); }
  void skip_blanks();
  void skip_line();

  std::string text_;
  std::string source_;
  bool has_comments_;
  char separator_ = ' ';
  std::size_t at_ = 0;
  std::size_t line_ = 0;
  std::size_t lines_ended_ = 0;
  std::size_t last_comment_ = std::string::npos;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unquoted_;
};

/// A finite number as programs write it.
std::optional<double> plain_number(std::string_view text);

/// The text with its ASCII letters in lower case.
std::string in_lower_case(std::string_view text);
inline bool is_same_word(std::string_view a, std::string_view b) { return in_lower_case(a) == in_lower_case(b); }

}  // namespace shoal
