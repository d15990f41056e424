#include "host/formats/graphs/graph_file.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/support/wording.hpp"

namespace shoal {

std::string canonical_id(const TableReader& table, std::string_view field) {
  const std::optional<double> number = field.find('.') != std::string_view::npos ? table.number(field) : std::nullopt;
  return number && *number == std::floor(*number) && std::abs(*number) < 0x1p53 ? fmt::format("{:.0f}", *number + 0.0)
                                                                                : std::string(field);
}

void EdgeCollector::add(Edge edge, double weight) {
  if (edge.from == edge.to) {
    if (weight != 0 && loops_++ == 0) first_loop_ = table_.line();
    return;
  }
  if (static_cast<double>(set_.edges.size()) >= most_edges)
    table_.reject(fmt::format("too many edges; the limit is {:g}", most_edges));
  if (weight != 1 || !set_.weights.empty() || format_.adds_repeats) {
    set_.weights.resize(set_.edges.size(), 1);
    set_.weights.push_back(weight);
  }
  set_.edges.push_back(edge);
}

double EdgeCollector::weight_in(std::string_view field) const {
  const std::optional<double> weight = table_.number(field);
  if (weight && *weight >= 0) return *weight;
  table_.reject(fmt::format(R"(the weight '{}' is {}; if the edges have no weights, add "weight": false)", field,
                            weight ? "negative" : "not a number"));
}

GraphFile EdgeCollector::finish(NodeNames names, const std::function<void()>& rewind,
                                const std::function<std::optional<Edge>()>& next_edge) {
  const bool is_directed = set_.is_directed;
  const auto reject_repeat = [&](Edge edge, double known, double again) {
    rewind();
    std::size_t first_line = 0;
    while (const std::optional<Edge> found = next_edge()) {
      if (*found != edge && (is_directed || *found != Edge{edge.to, edge.from})) continue;
      if (first_line > 0) break;
      first_line = table_.line();
    }
    table_.reject(fmt::format(
        R"(the edge from {} to {} is also on line {}, and has the weights {} and {}; to sum them add "repeats": "add"{})",
        names[edge.from], names[edge.to], first_line, known, again,
        is_directed ? "" : R"(, or add "directed": true if each way has its own)"));
  };
  std::size_t repeats = 0;
  GraphFile file;
  file.adjacency = adjacency_of(std::move(set_), [&](Edge edge, double known, double again) {
    if (format_.adds_repeats) return known + again;
    if (known != again) reject_repeat(edge, known, again);
    ++repeats;
    return known;
  });
  // A file that lists every edge both ways means nothing by it.
  if (repeats > 0 && (is_directed || repeats != file.adjacency.targets.size())) {
    file.warnings.push_back(fmt::format(R"({}: {} given again{} and counted once; to count each, add "repeats": "add")",
                                        table_.source(), counted(is_directed ? repeats : repeats / 2, "edge"),
                                        is_directed ? "" : " (in either direction)"));
  }
  if (loops_ > 0) {
    file.warnings.push_back(fmt::format("{}:{}: {} from a node to itself left out, since no agent meets itself",
                                        table_.source(), first_loop_, counted(loops_, "edge")));
  }
  file.names = std::move(names);
  return file;
}

}  // namespace shoal
