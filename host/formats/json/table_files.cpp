#include "host/formats/json/table_files.hpp"

#include <filesystem>

#include "host/support/tables/text_file.hpp"
#include "shoal/error.hpp"

namespace shoal {

std::string path_beside(const std::string& model_source, const JsonValue& path) {
  return std::filesystem::path(model_source).parent_path() / path.text;
}

std::string read_table_text(const JsonValue& path, const std::string& model_source) {
  path.expect(JsonValue::Kind::string, "the name of a file");
  try {
    return read_text_file(path_beside(model_source, path), TextKind::table);
  } catch (const InputError& error) {
    path.reject(error.what());
  }
}

std::unique_ptr<TableReader> open_table(const JsonValue& path, const std::string& model_source, bool has_comments) {
  std::string text = read_table_text(path, model_source);
  try {
    return std::make_unique<TableReader>(std::move(text), path_beside(model_source, path), has_comments);
  } catch (const InputError& error) {
    path.reject(error.what());
  }
}

std::vector<const JsonValue*> graphs_in(const JsonValue& agents) {
  std::vector<const JsonValue*> graphs{agents.find("graph")};
  if (const JsonValue* layers = agents.find("layers")) {
    for (const JsonValue& layer : layers->children) graphs.push_back(layer.find("graph"));
  }
  std::erase(graphs, nullptr);
  return graphs;
}

std::vector<std::string> tables_of(const JsonValue& document, const std::string& model_source) {
  std::vector<const JsonValue*> names;
  if (const JsonValue* series = document.find("series")) {
    for (const JsonValue& entry : series->children) names.push_back(entry.find("file"));
  }
  if (const JsonValue* agents = document.find("agents")) {
    const JsonValue* const table = agents->find("table");
    if (table != nullptr) names.push_back(table->kind == JsonValue::Kind::string ? table : table->find("file"));
    for (const JsonValue* graph : graphs_in(*agents))
      names.insert(names.end(), {graph->find("file"), graph->find("contacts")});
  }
  std::vector<std::string> paths;
  for (const JsonValue* name : names) {
    if (name != nullptr && name->kind == JsonValue::Kind::string) paths.push_back(path_beside(model_source, *name));
  }
  return paths;
}

}  // namespace shoal
