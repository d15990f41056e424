// A table whose rows each name one or two nodes. Finds how the nodes are called, and numbers them.
#pragma once

#include <unordered_map>

#include "host/formats/graphs/edge_columns.hpp"

namespace shoal {

class NodeRows {
 public:
  /// Reads the table through, and stops before its first row of nodes. Throws an InputError that names the line.
  NodeRows(TableReader& table, const GraphFormat& format, EdgeColumns columns);

  [[nodiscard]] const EdgeColumns& columns() const { return columns_; }
  [[nodiscard]] std::uint32_t nodes() const { return nodes_; }
  [[nodiscard]] const NodeNames& names() const { return names_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  void restart();
  /// Moves the table to the next row that has two nodes.
  std::optional<Edge> next_edge();

 private:
  struct IdSurvey;

  void warn(const std::string& warning);
  void warn(std::size_t line, const std::string& warning);
  [[nodiscard]] std::optional<std::int64_t> whole(std::string_view field) const;
  [[nodiscard]] std::array<std::string_view, 2> ids() const;
  IdSurvey inventory();
  bool starts_with_sizes(const IdSurvey& found);
  void adopt_names();
  void find_nodes();
  [[noreturn]] void reject_first_name();
  void add_name(const std::string& name);
  void gather_names(const IdSurvey& found);
  void warn_of_unknown_header();
  void warn_of_letter_case();
  void number_nodes(std::span<const std::int64_t> numbers);
  [[nodiscard]] std::uint32_t node_called(std::string_view id) const;

  TableReader& table_;
  const GraphFormat& format_;
  EdgeColumns columns_;
  std::uint32_t nodes_ = 0;
  NodeNames names_;
  std::unordered_map<std::string, std::uint32_t> number_of_;  ///< empty if the nodes are numbered
  std::vector<std::string> warnings_;
};

}  // namespace shoal
