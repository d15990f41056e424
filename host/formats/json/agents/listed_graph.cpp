#include "host/formats/json/agents/listed_graph.hpp"

#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/json/keys.hpp"

namespace shoal {
namespace {

/// An array of edges, as the text of an edge list.
std::string edge_rows(const JsonValue& edges) {
  if (edges.kind == JsonValue::Kind::string) return edges.text;
  std::string text;
  for (const JsonValue& edge : entries_in(edges, "[[1, 2], [2, 3]]")) {
    for (const JsonValue& field : entries_in(edge, "[1, 2]")) {
      if (field.kind != JsonValue::Kind::number) field.expect(JsonValue::Kind::string, "a node or a weight");
      text += '"';
      for (const char c : field.text) text.append(c == '"' ? 2 : 1, c);
      text += "\"\t";
    }
    text += '\n';
  }
  return text;
}

void read_format(const JsonValue& graph, GraphFormat& format) {
  format.is_directed = flag_in(graph, "directed");
  format.has_header = flag_in(graph, "header");
  format.has_comments = flag_in(graph, "comments");
  if (const JsonValue* columns = graph.find("columns")) {
    const std::span<const JsonValue> names = entries_in(*columns, R"(["source", "target"])");
    if (names.size() != 2) columns->reject(R"(expected the headings of the two nodes, such as ["source", "target"])");
    for (const JsonValue& name : names) name.expect(JsonValue::Kind::string, "the heading of a column");
    format.end_columns = {names[0].text, names[1].text};
  }
  if (const JsonValue* ids = graph.find("ids"))
    format.ids = static_cast<Ids>(choice_among(*ids, {"names", "from-0", "from-1"}));
  if (const JsonValue* repeats = graph.find("repeats"))
    format.adds_repeats = choice_among(*repeats, {"once", "add"}) == 1;
  if (const JsonValue* weight = graph.find("weight")) {
    const bool is_off = weight->kind == JsonValue::Kind::boolean && weight->text == "false";
    if (!is_off) weight->expect(JsonValue::Kind::string, "the name of a column, or false");
    format.weight_column = is_off ? "" : weight->text;
  }
}

}  // namespace

GraphFile read_listed_graph(const JsonValue& graph, GraphFormat format, const std::string& model_source) {
  graph.allow_keys({"file", "edges", "directed", "header", "ids", "columns", "weight", "repeats", "comments"});
  const JsonValue* const edges = graph.find("edges");
  if (edges != nullptr && graph.find("file") != nullptr) graph.reject(R"(give either "file" or "edges")");
  read_format(graph, format);
  format.is_edge_list = edges != nullptr && edges->kind == JsonValue::Kind::array;
  if (format.is_edge_list) format.has_header = false;
  const bool has_comments = format.has_comments.value_or(true);
  const std::unique_ptr<TableReader> table =
      edges != nullptr ? std::make_unique<TableReader>(edge_rows(*edges), edges->place, has_comments)
                       : open_table(*graph.find("file"), model_source, has_comments);
  return is_matrix_market(*table) ? read_matrix_market(*table, format) : read_edge_list(*table, format);
}

}  // namespace shoal
