// The one type that every command's result becomes, and from which every output is written.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace shoal::report {

using Json = nlohmann::ordered_json;

/// A value and its standard error, shown to the digits that the error leaves.
struct Estimate {
  double value;
  double error;
};

using Cell = std::variant<std::string, double, Estimate>;
using RowSink = std::function<void(const std::vector<Cell>&)>;

/// Rows are made as they are written, since some tables are much larger as text than as numbers.
struct Table {
  std::string name;  ///< the stem of its file, or its caption on a terminal
  std::vector<std::string> columns;
  std::function<void(const RowSink&)> rows;
};

/// An array for a .npy file.
struct Array {
  std::string name;
  std::vector<std::size_t> shape;
  std::span<const double> values;
};

/// Tables and arrays refer to the result that they were made from, which must outlive the report.
struct Report {
  std::string headline;
  std::function<Json()> document;  ///< all but the keys that every result has
  std::vector<Table> shown;        ///< short, for a terminal
  std::vector<Table> saved;        ///< complete, for CSV files
  std::vector<Array> arrays;
  std::vector<std::string> warnings;
};

/// The values of the swept names at one point of a sweep.
using SweepPoint = std::vector<std::pair<std::string, double>>;

/// Such as "N = 100, load = 0.9".
std::string label_of(const SweepPoint& point);

/// One report from those of all the points. Tables gain a column for each swept name.
Report combine_sweep(std::vector<Report> reports, const std::vector<SweepPoint>& points);

/// Adds a key that is known to be new. Looking for it first would take time in proportion to the keys so far.
void append(Json& object, const std::string& key, Json value);

}  // namespace shoal::report
