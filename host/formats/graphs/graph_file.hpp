// Graphs that users have saved: edge lists and Matrix Market files.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "host/model/agents/graphs/contacts.hpp"
#include "host/support/tables/table_reader.hpp"

namespace shoal {

/// A node's name without the decimals of a whole number, so that 7 and 7.0 are one node.
std::string canonical_id(const TableReader& table, std::string_view field);

enum class Ids : unsigned char { names, from_zero, from_one };

/// What is not given is told from the file.
struct GraphFormat {
  std::optional<bool> is_directed;
  std::optional<bool> has_header;
  std::optional<bool> has_comments;
  std::optional<Ids> ids;
  std::optional<std::array<std::string, 2>> end_columns;  ///< the headings of the two nodes
  std::optional<std::string> weight_column;               ///< empty to ignore the weights
  bool adds_repeats = false;
  bool is_edge_list = false;  ///< for certain, so that it cannot be a matrix
  std::optional<std::uint32_t> nodes;
  std::vector<std::string> names;  ///< of all the nodes in their order, if a table or a layer has given them
  std::string source_of_names = "the table of agents";
};

struct GraphFile {
  Adjacency adjacency;
  NodeNames names;
  std::vector<std::string> warnings;
  std::shared_ptr<const Contacts> contacts;  ///< if it lists those; the adjacency then has all pairs that ever meet
};

// Each throws an InputError that names the line.
GraphFile read_edge_list(TableReader& table, const GraphFormat& format);
GraphFile read_matrix_market(TableReader& table, const GraphFormat& format);
bool is_matrix_market(const TableReader& table);

/// Gathers the edges of a file.
class EdgeCollector {
 public:
  EdgeCollector(TableReader& table, const GraphFormat& format, EdgeSet empty)
      : table_(table), format_(format), set_(std::move(empty)) {}

  /// Adds the edge of the present row.
  void add(Edge edge, double weight);
  /// A field of the present row.
  [[nodiscard]] double weight_in(std::string_view field) const;
  /// `next_edge` moves to the next row with an edge, from the start of the file, and is used only for a message.
  GraphFile finish(NodeNames names, const std::function<void()>& rewind,
                   const std::function<std::optional<Edge>()>& next_edge);

 private:
  TableReader& table_;
  const GraphFormat& format_;
  EdgeSet set_;
  std::size_t loops_ = 0;
  std::size_t first_loop_ = 0;  ///< its line
};

}  // namespace shoal
