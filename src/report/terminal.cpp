#include "src/report/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/wording.hpp"

namespace shoal::report {
namespace {

using TextRow = std::vector<std::string>;

std::string format_number(double x) {
  if (std::isnan(x)) return "-";
  return x == std::floor(x) && std::abs(x) < 1e12 ? fmt::format("{:.0f}", x + 0.0) : fmt::format("{:.6g}", x);
}

std::string format_cell(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return printable(*text);
  if (const auto* number = std::get_if<double>(&cell)) return format_number(*number);
  return format_estimate(std::get<Estimate>(cell));
}

/// Text goes to the left of its column, and numbers to the right.
std::string format_table(const Table& table) {
  constexpr std::size_t most_rows = 60;
  std::vector<TextRow> rows{table.columns};
  std::vector<bool> is_text(table.columns.size());
  std::size_t left_out = 0;
  table.rows([&](const std::vector<Cell>& cells) {
    if (rows.size() > most_rows) {
      ++left_out;
      return;
    }
    std::ranges::transform(cells, std::back_inserter(rows.emplace_back()), format_cell);
    for (std::size_t k = 0; k < cells.size(); ++k)
      is_text[k] = is_text[k] || (cells[k].index() == 0 && !rows.back()[k].empty());
  });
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

std::string format_estimate(const Estimate& estimate) {
  const auto [value, error] = estimate;
  // An error this small is rounding, as in a conserved sum.
  if (!std::isfinite(value) || !std::isfinite(error) || error <= 1e-13 * std::abs(value)) return format_number(value);
  const int last_place = static_cast<int>(std::floor(std::log10(error))) - 1;
  if (last_place >= -7 && last_place <= 4)
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, error, std::max(0, -last_place));
  const int first_place = static_cast<int>(std::floor(std::log10(std::max(std::abs(value), error))));
  return fmt::format("{:.{}e} ± {:.1e}", value, first_place - last_place, error);
}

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
  std::string text = printable(report.headline) + "\n";
  for (const Table& table : report.shown) text += "\n" + format_table(table);
  return text;
}

}  // namespace shoal::report
