// The one type that every command's result becomes, and from which every output is written.
#pragma once

#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "shoal/counts.hpp"
#include "src/report/labels.hpp"

namespace shoal::report {

using Json = nlohmann::ordered_json;

/// How much goes to the terminal: in a sweep, only a brief table for each point.
enum class Extent : bool { brief, full };

/// A value and its standard error, shown to the digits that the error leaves.
struct Estimate {
  double value;
  double error;
};

using Cell = std::variant<std::string, double, Estimate, std::int64_t>;
using RowSink = std::function<void(const std::vector<Cell>&)>;

/// Rows are made as they are written, since some tables are much larger as text than as numbers.
struct Table {
  std::string name;  ///< the stem of its file, or its caption on a terminal
  std::vector<std::string> columns;
  std::function<void(const RowSink&)> rows;
  std::vector<std::string> dimensions;  ///< the columns that tell the rows apart, if the rows fill a grid
};

/// An array for a .npy file.
struct Array {
  std::string name;
  std::vector<std::size_t> shape;
  std::span<const double> values;
};

/// A sparse, square matrix for a Matrix Market file.
struct Matrix {
  std::string name;
  std::span<const CountRow> rows;
  bool is_whole;
};

/// A number that a sweep draws against the swept values.
struct Measure {
  std::string label;
  Estimate estimate;
};

/// A list that is made only if it is wanted.
template <class Item>
using Lazy = std::function<std::vector<Item>()>;

/// Tables, arrays and figures refer to the result that they were made from, which must outlive the report.
struct Report {
  std::string headline;
  std::function<Json()> document;  ///< all but the keys that every result has; a `run` is added to theirs
  /// If there is one, what Python reads first: `by_point` stands in the place of `sweep`, which would take long.
  std::function<Json()> brief_document;
  std::vector<Table> shown;  ///< short, for a terminal
  std::vector<Table> saved;  ///< complete, for CSV files
  std::vector<Array> arrays;
  std::vector<Matrix> matrices;
  Lazy<Figure> figures = [] { return std::vector<Figure>{}; };
  Lazy<Figure> curves = figures;  ///< of one series each, for a sweep to lay over those with the same caption
  Lazy<Measure> measures = [] { return std::vector<Measure>{}; };
  std::vector<std::string> warnings;
  std::string text;   ///< of a command whose result is the text of a file, which is then all that it prints
  std::string title;  ///< the user's heading for the page
  std::vector<Label> labels;
};

/// The figures as they are drawn: with their colours, the user's labels, and -2, -3, ... added to names that repeat.
std::vector<Figure> finished_figures(const Report& report);

/// A warning for each label that changes no figure.
std::vector<std::string> label_warnings(const Report& report);

/// Adds a key that is known to be new. Json itself would search all keys so far, and copy their values to grow.
void append(Json& object, const std::string& key, Json value);

/// A matrix among a result's own numbers, such as the paths of one species. The strides count numbers.
struct MatrixView {
  const double* entries;
  std::size_t rows;
  std::size_t columns;
  std::size_t row_stride;
  std::size_t column_stride;
};

/// A value of a document that stands for the list of the matrix's rows, and copies none of them. It is JSON's binary
/// type, which no result has otherwise.
Json json_of(const MatrixView& matrix);
std::optional<MatrixView> matrix_in(const Json& value);

/// Adds one key to the report's document.
void add_key(Report& report, std::string key, std::function<Json()> value);

/// Lets `add` extend one of the report's lists, once that is asked for.
template <class Item>
void add_to(Lazy<Item>& list, std::function<void(std::vector<Item>&)> add) {
  list = [own = list, add = std::move(add)] {
    std::vector<Item> items = own();
    add(items);
    return items;
  };
}

}  // namespace shoal::report
