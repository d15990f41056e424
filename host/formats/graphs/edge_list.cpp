// A row for each edge: two nodes, and perhaps a weight. A row with one node adds it with no edge.
#include <fmt/format.h>

#include "host/formats/graphs/node_rows.hpp"

namespace shoal {
namespace {

class EdgeListReader {
 public:
  EdgeListReader(TableReader& table, const GraphFormat& format)
      : table_(table), format_(format), rows_(table, format, edge_columns(table, format)), columns_(rows_.columns()) {}

  GraphFile read() {
    EdgeCollector collector(table_, format_,
                            {.nodes = rows_.nodes(), .is_directed = format_.is_directed.value_or(false)});
    while (const std::optional<Edge> edge = rows_.next_edge()) collector.add(*edge, weight(collector));
    GraphFile file = collector.finish(rows_.names(), [&] { rows_.restart(); }, [&] { return rows_.next_edge(); });
    file.warnings.insert(file.warnings.begin(), rows_.warnings().begin(), rows_.warnings().end());
    return file;
  }

 private:
  double weight(const EdgeCollector& collector) {
    if (!columns_.weight) return 1;
    std::string_view field = *columns_.weight < table_.fields().size() ? table_.fields()[*columns_.weight] : "";
    if (field.starts_with('{')) {
      constexpr std::string_view key = "'weight': ";
      if (field.find(key) == std::string_view::npos) return 1;
      field.remove_prefix(field.find(key) + key.size());
      if (field.starts_with("np.")) field.remove_prefix(field.find('(') + 1);
      return collector.weight_in(field.substr(0, field.find_first_of(",)}")));
    }
    if (is_weighted_.value_or(!field.empty()) == field.empty()) {
      table_.reject(field.empty()
                        ? fmt::format("the edge has no weight, though that on line {} has", previous_line_)
                        : fmt::format("the edge has a weight, though that on line {} has none", previous_line_));
    }
    is_weighted_ = !field.empty();
    previous_line_ = table_.line();
    return field.empty() ? 1 : collector.weight_in(field);
  }

  TableReader& table_;
  const GraphFormat& format_;
  NodeRows rows_;
  const EdgeColumns& columns_;
  std::optional<bool> is_weighted_;
  std::size_t previous_line_ = 0;  ///< of the last edge whose weight was read
};

}  // namespace

GraphFile read_edge_list(TableReader& table, const GraphFormat& format) { return EdgeListReader(table, format).read(); }

}  // namespace shoal
