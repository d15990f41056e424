// The table of a model's agents: a row for each, with its attributes and perhaps its name.
#pragma once

#include <memory>

#include "host/formats/graphs/graph_file.hpp"
#include "host/formats/json/table_files.hpp"

namespace shoal {

class AgentTable {
 public:
  /// `table` is the model's key of that name, and `columns` the objects that name a "column" of it. Throws InputError.
  AgentTable(const JsonValue& table, std::span<const JsonValue* const> columns, const std::string& model_source);

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(agent_of_row_.size()); }
  /// The agents' names; none if the table has no column of names.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::string& source() const { return reader_->source(); }

  /// Reads an attribute, which is one of the `columns`, for each agent.
  std::vector<double> read(const JsonValue& attribute);

  /// Lists the agents who share each value of a column, which is one of the `columns`. An empty cell is in no group.
  std::vector<std::vector<std::uint32_t>> groups(const JsonValue& column);

  /// A doubt about the table, or nothing.
  [[nodiscard]] const std::string& warning() const { return warning_; }

 private:
  void find_header(const JsonValue& table, std::span<const JsonValue* const> columns);
  bool find_names(const std::string& wanted);
  void read_rows(std::optional<std::size_t> id);
  void sort_by_number();
  /// Finds a column by its name, or by a number that counts from 1.
  [[nodiscard]] std::size_t index_of(const JsonValue& column) const;
  void restart();
  [[nodiscard]] std::string_view field(std::size_t index) const;

  std::unique_ptr<TableReader> reader_;
  std::string warning_;
  std::vector<std::string> header_;
  int skipped_ = 0;  ///< rows before the agents
  std::vector<std::uint32_t> agent_of_row_;
  std::vector<std::string> names_;
};

}  // namespace shoal
