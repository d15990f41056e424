#include "host/formats/observations/sweep_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/formats/observations/data_table.hpp"
#include "host/support/tables/text_file.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

using inference::DataRow;
using inference::DataTable;

/// The parameters and the species, and the families of them.
std::vector<std::string> settable_names(const Model& model) {
  std::set<std::string> names;
  for (const auto* group : {&model.parameters, &model.species}) {
    for (const Quantity& own : *group) names.insert({own.name, own.name.substr(0, own.name.find('['))});
  }
  return {names.begin(), names.end()};
}

std::optional<std::size_t> name_in(std::span<const std::string> names, std::string heading) {
  const auto found = inference::find_name(names, heading.ends_with(')') ? inference::without_unit(heading) : heading);
  std::erase(heading, ' ');
  return found ? found : inference::find_name(names, heading);
}

/// Rejects a column that names nothing, unless it only numbers or labels the rows.
void pass_over(const DataTable& table, std::size_t column, std::span<const std::string> names, SweepTable& result) {
  const std::string& heading = table.header()[column];
  const std::string hint = did_you_mean(heading, {names.begin(), names.end()});
  if (hint.empty() && table.is_idle(column)) return;
  if (std::ranges::any_of(table.rows(),
                          [&](const DataRow& row) { return table.reader().number(row.cells[column]).has_value(); })) {
    table.reject(table.header_line(), fmt::format("the column '{}' is no parameter or species of the model{}", heading,
                                                  hint.empty() ? "; remove it, or rename it" : hint));
  }
  result.warnings.push_back(fmt::format("{}:{}: the column '{}' holds no numbers, and is left out", table.source(),
                                        table.header_line(), heading));
}

}  // namespace

SweepTable read_sweep_table(const std::string& path, const Model& model) {
  const std::vector<std::string> names = settable_names(model);
  const DataTable table(
      read_text_file(path, TextKind::table), path,
      [&](const std::string& heading) { return name_in(names, heading).has_value(); }, inference::Timed::no);
  SweepTable result{.names = {}, .values = {}, .warnings = table.warnings()};
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::optional<std::size_t> name = name_in(names, table.header()[column]);
    if (!name) {
      pass_over(table, column, names, result);
      continue;
    }
    if (std::ranges::count(result.names, names[*name]) > 0)
      table.reject(table.header_line(), fmt::format("two columns give '{}'; remove one of them", names[*name]));
    result.names.push_back(names[*name]);
    columns.push_back(column);
  }
  for (const DataRow& row : table.rows()) {
    for (const std::size_t column : columns) {
      if (row.cells[column].empty())
        table.reject(row.line, fmt::format("the column '{}' has no value; each row needs all", table.header()[column]));
      const std::optional<double> value = table.number(row, column);
      if (!value) table.reject_cell(row, column, "it must be a number");
      result.values.push_back(*value);
    }
  }
  return result;
}

}  // namespace shoal
