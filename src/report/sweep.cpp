#include "src/report/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"

namespace shoal::report {
namespace {

/// Leads the columns by the swept names. The rows of a table of parameter sets are told apart by their number.
void add_point_columns(Table& table, const SweepPoint& point, Spread spread) {
  std::vector<std::string> headings(spread == Spread::table ? 1 : 0, "point");
  for (const auto& swept : point) headings.push_back(swept.first);
  for (std::ptrdiff_t k = 0; k < std::ssize(headings); ++k) {
    std::string heading = headings[k];
    while (std::ranges::count(table.columns, heading) > 0) heading += '_';  // a parameter may well be called k
    table.columns.insert(table.columns.begin() + k, heading);
    if (!table.dimensions.empty() && (spread == Spread::grid || k == 0))
      table.dimensions.insert(table.dimensions.begin() + k, heading);
  }
}

/// Passes on the rows of one point's table, each led by its values.
void add_point_rows(const Table& table, std::size_t number, const SweepPoint& point, Spread spread,
                    const RowSink& sink) {
  table.rows([&](const std::vector<Cell>& cells) {
    std::vector<Cell> row(spread == Spread::table ? 1 : 0, static_cast<std::int64_t>(number));
    for (const auto& swept : point) row.emplace_back(swept.second);
    row.insert(row.end(), cells.begin(), cells.end());
    sink(row);
  });
}

/// Stacks the tables that have the same name and columns.
std::vector<Table> stack(const std::vector<Report>& reports, std::vector<Table> Report::* list,
                         const std::vector<SweepPoint>& points, Spread spread) {
  struct Part {
    std::size_t number;
    SweepPoint point;
    Table table;
  };
  std::vector<std::vector<Part>> stacks;
  for (std::size_t k = 0; k < reports.size(); ++k) {
    for (const Table& table : reports[k].*list) {
      const auto matches = [&](const auto& parts) {
        return parts[0].table.name == table.name && parts[0].table.columns == table.columns;
      };
      const auto found = std::ranges::find_if(stacks, matches);
      (found == stacks.end() ? stacks.emplace_back() : *found).push_back({k, points[k], table});
    }
  }
  std::vector<Table> tables;
  for (auto& parts : stacks) {
    Table table = parts[0].table;
    add_point_columns(table, points[0], spread);
    table.rows = [parts = std::move(parts), spread](const RowSink& sink) {
      for (const Part& part : parts) add_point_rows(part.table, part.number, part.point, spread, sink);
    };
    tables.push_back(std::move(table));
  }
  return tables;
}

Json sweep_document(std::size_t points, const std::function<Json(std::size_t)>& entry_of) {
  Json sweep = Json::array();
  for (std::size_t k = 0; k < points; ++k) sweep.push_back(entry_of(k));
  Json document;
  document["sweep"] = std::move(sweep);
  return document;
}

/// Replaces each view of a matrix by its numbers, for a document that outlives the result.
void own_matrices(Json& value) {
  if (const std::optional<MatrixView> matrix = matrix_in(value)) {
    std::vector rows(matrix->rows, std::vector<double>(matrix->columns));
    for (std::size_t i = 0; i < matrix->rows; ++i) {
      for (std::size_t j = 0; j < matrix->columns; ++j)
        rows[i][j] = matrix->entries[(i * matrix->row_stride) + (j * matrix->column_stride)];
    }
    value = rows;
  } else if (value.is_object()) {
    for (Json& member : value) own_matrices(member);
  }
}

Json entry_of(const SweepPoint& point, const Report& report) {
  Json entry = {{"parameters", point_keys(point)}};
  entry.update(report.document(), true);
  return entry;
}

}  // namespace

std::string label_of(const SweepPoint& point) {
  std::string label;
  for (const auto& [name, value] : point)
    label += fmt::format("{}{} = {}", label.empty() ? "" : ", ", name, rounded(value));
  return label;
}

Json point_keys(const SweepPoint& point) {
  Json keys = Json::object();
  for (const auto& [name, value] : point) keys[name] = value;
  return keys;
}

Report combine_sweep(std::vector<Report> reports, const std::vector<SweepPoint>& points, Spread spread) {
  if (points.front().empty()) return std::move(reports.front());
  Report combined;
  combined.headline = reports.front().headline;
  combined.shown = stack(reports, &Report::shown, points, spread);
  combined.saved = stack(reports, &Report::saved, points, spread);
  std::map<std::string, int> seen;
  for (Table& table : combined.saved) {
    if (const int number = ++seen[table.name]; number > 1) table.name += fmt::format("-{}", number);
  }
  for (std::size_t k = 0; k < reports.size(); ++k) {
    for (const std::string& warning : reports[k].warnings)
      combined.warnings.push_back(label_of(points[k]) + ": " + warning);
    for (const Array& array : reports[k].arrays) combined.arrays.emplace_back(array).name += fmt::format("-{}", k);
    for (const Matrix& matrix : reports[k].matrices)
      combined.matrices.emplace_back(matrix).name += fmt::format("-{}", k);
  }
  const auto parts = std::make_shared<const std::vector<Report>>(std::move(reports));
  combined.figures = [parts, points, spread] { return sweep_figures(*parts, points, spread); };
  combined.document = [parts, points] {
    return sweep_document(points.size(), [&](std::size_t k) { return entry_of(points[k], (*parts)[k]); });
  };
  return combined;
}

Report combine_rows(std::size_t rows, const std::function<PointReport(std::size_t)>& describe) {
  const PointReport first = describe(0);
  Report combined;
  combined.headline = first.report.headline;
  for (const auto list : {&Report::shown, &Report::saved}) {
    for (Table table : first.report.*list) {
      add_point_columns(table, first.point, Spread::table);
      table.rows = [rows, describe, list, place = (combined.*list).size()](const RowSink& sink) {
        for (std::size_t k = 0; k < rows; ++k) {
          const PointReport own = describe(k);
          add_point_rows((own.report.*list)[place], k, own.point, Spread::table, sink);
        }
      };
      (combined.*list).push_back(std::move(table));
    }
  }
  combined.figures = [rows, describe] {
    constexpr std::size_t most_drawn = 1000;
    std::vector<PointReport> kept;
    std::vector<Report> reports;
    std::vector<SweepPoint> points;
    for (std::size_t k = 0; k < rows; k += 1 + ((rows - 1) / most_drawn)) {
      reports.push_back(std::move(kept.emplace_back(describe(k)).report));
      points.push_back(kept.back().point);
    }
    std::vector<Figure> figures = sweep_figures(reports, points, Spread::table);
    for (Figure& figure : figures) {
      if (points.size() < rows)
        figure.caption += fmt::format(" The table has {} points, of which {} were looked at.", rows, points.size());
    }
    return figures;
  };
  combined.document = [rows, describe] {
    return sweep_document(rows, [&](std::size_t k) {
      const PointReport own = describe(k);
      Json entry = entry_of(own.point, own.report);
      own_matrices(entry);
      return entry;
    });
  };
  return combined;
}

}  // namespace shoal::report
