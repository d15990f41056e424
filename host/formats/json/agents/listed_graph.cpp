#include "host/formats/json/agents/listed_graph.hpp"

#include <fmt/format.h>

#include "host/formats/graphs/contact_list.hpp"
#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/formats/json/keys.hpp"
#include "host/support/tables/dates.hpp"

namespace shoal {
namespace {

/// An array of edges, as the text of an edge list.
std::string edge_rows(const JsonValue& edges, std::string_view example) {
  if (edges.kind == JsonValue::Kind::string) return edges.text;
  std::string text;
  for (const JsonValue& edge : entries_in(edges, fmt::format("[{}]", example))) {
    for (const JsonValue& field : entries_in(edge, example)) {
      if (field.kind != JsonValue::Kind::number) field.expect(JsonValue::Kind::string, "a node or a number");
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
  if (const JsonValue* columns = graph.find("columns"); columns != nullptr && graph.find("contacts") == nullptr) {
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

/// Opens rows that stand in the model, or else the file that `rows` names. An array has no header, and is no matrix.
std::unique_ptr<TableReader> open_rows(const JsonValue& rows, bool is_inline, std::string_view example,
                                       GraphFormat& format, const std::string& model_source) {
  format.is_edge_list = is_inline && rows.kind == JsonValue::Kind::array;
  if (format.is_edge_list) format.has_header = false;
  const bool has_comments = format.has_comments.value_or(true);
  return is_inline ? std::make_unique<TableReader>(edge_rows(rows, example), rows.place, has_comments)
                   : open_table(rows, model_source, has_comments);
}

double positive_number(const JsonValue& value, Scope& scope) {
  const double number = number_within(value, scope, 0, 1e300);
  if (number == 0) value.reject("it must be positive");
  return number;
}

void read_origin(const JsonValue& origin, Scope& scope, ContactFormat& timing) {
  const inference::Date date =
      origin.kind == JsonValue::Kind::string ? inference::read_date(origin.text) : inference::Date();
  if (date.is_valid() && date.day_first != date.month_first) origin.reject("write the date as 2021-03-31");
  timing.origin_is_date = date.is_valid();
  timing.origin_is_first = origin.text == "first" && !scope.has("first");
  if (!timing.origin_is_first)
    timing.origin = date.is_valid() ? date.day_first : number_within(origin, scope, -1e300, 1e300);
}

ContactFormat contact_format(const JsonValue& graph, Scope& scope) {
  ContactFormat timing{.initial_time = scope.initial_time()};
  if (const JsonValue* columns = graph.find("columns")) {
    constexpr std::string_view example = R"(["start", "end", "a", "b"] or [1, 2, 3])";
    for (const JsonValue& column : entries_in(*columns, example)) timing.columns.push_back(column.text);
    if (timing.columns.size() != 3 && timing.columns.size() != 4) {
      columns->reject(
          fmt::format("expected the columns of the one or two times and of the two agents, such as {}", example));
    }
  }
  if (const JsonValue* duration = graph.find("duration")) timing.duration = positive_number(*duration, scope);
  if (const JsonValue* unit = graph.find("time_unit")) timing.time_unit = positive_number(*unit, scope);
  if (const JsonValue* period = graph.find("period")) timing.period = positive_number(*period, scope);
  if (const JsonValue* origin = graph.find("origin")) read_origin(*origin, scope, timing);
  return timing;
}

GraphFile read_contacts(const JsonValue& graph, GraphFormat format, Scope& scope, const std::string& model_source) {
  graph.allow_keys({"contacts", "period", "duration", "time_unit", "origin", "header", "ids", "columns", "weight",
                    "repeats", "comments"});
  read_format(graph, format);
  const JsonValue& contacts = *graph.find("contacts");
  const bool is_inline = contacts.kind == JsonValue::Kind::array;
  const std::unique_ptr<TableReader> table = open_rows(contacts, is_inline, "[0, 1, 1, 2]", format, model_source);
  return read_contact_list(*table, format, contact_format(graph, scope));
}

}  // namespace

GraphFile read_listed_graph(const JsonValue& graph, GraphFormat format, Scope& scope, const std::string& model_source) {
  if (graph.find("contacts") != nullptr) return read_contacts(graph, std::move(format), scope, model_source);
  graph.allow_keys({"file", "edges", "directed", "header", "ids", "columns", "weight", "repeats", "comments"});
  const JsonValue* const edges = graph.find("edges");
  if (edges != nullptr && graph.find("file") != nullptr) graph.reject(R"(give either "file" or "edges")");
  read_format(graph, format);
  const std::unique_ptr<TableReader> table =
      open_rows(edges != nullptr ? *edges : *graph.find("file"), edges != nullptr, "[1, 2]", format, model_source);
  return is_matrix_market(*table) ? read_matrix_market(*table, format) : read_edge_list(*table, format);
}

}  // namespace shoal
