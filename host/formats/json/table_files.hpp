// The files that a model names: the tables of its agents, its graph and its series.
#pragma once

#include <memory>

#include "host/formats/json/document.hpp"
#include "host/support/tables/table_reader.hpp"

namespace shoal {

/// A relative path starts from the model's own folder.
std::string path_beside(const std::string& model_source, const JsonValue& path);

/// The text of such a file. Throws InputError.
std::string read_table_text(const JsonValue& path, const std::string& model_source);
std::unique_ptr<TableReader> open_table(const JsonValue& path, const std::string& model_source, bool has_comments);

/// The graph of a section "agents", or those of its layers.
std::vector<const JsonValue*> graphs_in(const JsonValue& agents);

/// The files that a valid model opens.
std::vector<std::string> tables_of(const JsonValue& document, const std::string& model_source);

}  // namespace shoal
