#include "src/report/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/wording.hpp"
#include "src/report/text_table.hpp"

namespace shoal::report {
namespace {

using TextRow = std::vector<std::string>;

std::string format_table(const Table& table) {
  const auto [rows, is_text, left_out] = TextTable(table, 60);
  std::vector<std::size_t> widths(table.columns.size());
  for (const TextRow& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], character_count(row[k]));
  }

  std::string text = table.name.empty() ? "" : printable(table.name) + "\n";
  for (const TextRow& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - character_count(row[k]), ' ');
      line += (k == 0 ? "  " : "   ") + (is_text[k] ? row[k] + padding : padding + row[k]);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  if (left_out > 0) text += fmt::format("  and {} more rows; --out or --json gives them all\n", left_out);
  return text;
}

}  // namespace

std::string sparkline(const std::vector<double>& weights) {
  constexpr auto bars = std::to_array<std::string_view>({" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"});
  constexpr std::size_t longest = 50;
  const std::size_t pooled = (weights.size() + longest - 1) / longest;
  std::vector<double> heights((weights.size() + pooled - 1) / pooled);
  for (std::size_t k = 0; k < weights.size(); ++k) {
    heights[k / pooled] += weights[k] / static_cast<double>(std::min(pooled, weights.size() - (k / pooled * pooled)));
  }
  const double tallest = std::ranges::max(heights);
  std::string line;
  for (const double height : heights) line += bars[static_cast<std::size_t>(std::ceil(8 * (height / tallest)))];
  return line;
}

std::string terminal_text(const Report& report) {
  if (!report.text.empty()) return report.text;
  std::string text = printable(report.headline) + "\n";
  for (const Table& table : report.shown) text += "\n" + format_table(table);
  return text;
}

}  // namespace shoal::report
