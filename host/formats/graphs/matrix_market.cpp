// The entry in row a and column b is the weight of b as a neighbour of a.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

#include "host/formats/graphs/graph_file.hpp"

namespace shoal {
namespace {

class MatrixMarketReader {
 public:
  MatrixMarketReader(TableReader& table, const GraphFormat& format) : table_(table), format_(format) {}

  GraphFile read() {
    read_banner();
    restart();
    EdgeCollector collector(table_, format_,
                            {.nodes = size_, .is_directed = format_.is_directed.value_or(true) && !is_symmetric_});
    while (const std::optional<Edge> edge = next_entry()) {
      const double weight = is_pattern_ ? 1 : value(collector);
      if (weight != 0) collector.add(*edge, weight);
    }
    if (read_ < entries_)
      table_.reject(fmt::format("the file ends after {} of its {} entries; is it cut short?", read_, entries_));
    return collector.finish({.listed = format_.names}, [&] { restart(); }, [&] { return next_entry(); });
  }

 private:
  void read_banner() {
    std::istringstream banner{std::string(table_.text().substr(0, table_.text().find('\n')))};
    std::array<std::string, 5> words;
    for (std::string& word : words) banner >> word;
    const auto is_one_of = [&](std::size_t k, std::initializer_list<std::string_view> allowed) {
      const auto* const found =
          std::ranges::find_if(allowed, [&](auto word) { return is_same_word(word, words.at(k)); });
      if (found != allowed.end()) return found == allowed.begin();
      table_.reject(fmt::format("a graph cannot be read from a matrix that is '{}'; it must be {}", words.at(k),
                                fmt::join(allowed, " or ")));
    };
    is_dense_ = is_one_of(2, {"array", "coordinate"});
    is_pattern_ = is_one_of(3, {"pattern", "real", "integer", "unsigned-integer", "double"});
    is_symmetric_ = is_one_of(4, {"symmetric", "general"});
  }

  [[nodiscard]] double whole(std::size_t field, double low, double high, std::string_view what) const {
    const double number = table_.number(table_.fields()[field]).value_or(-1);
    if (number >= low && number <= high && number == std::floor(number)) return number;
    table_.reject(
        fmt::format("{} is '{}'; it must be a whole number from {} to {}", what, table_.fields()[field], low, high));
  }

  void expect_fields(std::size_t count, std::string_view what) const {
    if (table_.fields().size() != count)
      table_.reject(fmt::format("expected {}, but the line has {} fields", what, table_.fields().size()));
  }

  /// Goes back to just after the line of sizes.
  void restart() {
    table_.rewind();
    if (!table_.next()) table_.reject("the line with the matrix's size is missing");
    expect_fields(is_dense_ ? 2 : 3,
                  is_dense_ ? "the numbers of rows and columns" : "the numbers of rows, columns and entries");
    const double rows = whole(0, 1, most_nodes, "the number of rows");
    if (whole(1, 1, most_nodes, "the number of columns") != rows)
      table_.reject("the matrix is not square, so its rows and columns are not the same agents");
    if (format_.nodes && *format_.nodes != rows)
      table_.reject(fmt::format("the matrix has {} rows, but there are {} agents", rows, *format_.nodes));
    size_ = static_cast<std::uint32_t>(rows);
    const double cells = is_symmetric_ ? rows * (rows + 1) / 2 : rows * rows;
    entries_ = static_cast<std::uint64_t>(is_dense_ ? cells : whole(2, 0, 2 * most_edges, "the number of entries"));
    read_ = 0;
    cell_ = {0, 0};
  }

  std::optional<Edge> next_entry() {
    if (!table_.next()) return std::nullopt;
    if (++read_ > entries_)
      table_.reject(fmt::format("there are more entries than the {} that the file announces", entries_));
    if (is_dense_) {  // by column
      expect_fields(1, "one value");
      const Edge entry = cell_;
      if (++cell_.from == size_) cell_ = {is_symmetric_ ? entry.to + 1 : 0, entry.to + 1};
      return entry;
    }
    expect_fields(is_pattern_ ? 2 : 3, is_pattern_ ? "a row and a column" : "a row, a column and a value");
    return Edge{static_cast<std::uint32_t>(whole(0, 1, size_, "the row")) - 1,
                static_cast<std::uint32_t>(whole(1, 1, size_, "the column")) - 1};
  }

  [[nodiscard]] double value(const EdgeCollector& collector) const {
    const std::string_view field = table_.fields().back();
    if (format_.weight_column != "") return collector.weight_in(field);
    return table_.number(field) == 0 ? 0 : 1;
  }

  TableReader& table_;
  const GraphFormat& format_;
  bool is_dense_ = false;
  bool is_pattern_ = false;
  bool is_symmetric_ = false;
  std::uint32_t size_ = 0;
  std::uint64_t entries_ = 0;
  std::uint64_t read_ = 0;
  Edge cell_{};  ///< the next one of a dense matrix
};

}  // namespace

bool is_matrix_market(const TableReader& table) {
  constexpr std::string_view banner = "MatrixMarket";
  const std::size_t start = table.text().find_first_not_of('%');
  return (start == 1 || start == 2) && is_same_word(table.text().substr(start, banner.size()), banner);
}

GraphFile read_matrix_market(TableReader& table, const GraphFormat& format) {
  return MatrixMarketReader(table, format).read();
}

}  // namespace shoal
