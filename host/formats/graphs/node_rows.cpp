#include "host/formats/graphs/node_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/support/wording.hpp"

namespace shoal {

/// What the rows say of their nodes.
struct NodeRows::IdSurvey {
  std::vector<std::int64_t> numbers;  ///< distinct and increasing, once it is done
  std::size_t numbered = 0;
  std::size_t named = 0;
  std::size_t edges = 0;
  std::size_t lone_nodes = 0;
  /// The line and the node of the last row, if that alone has no edge: it may be a note.
  std::optional<std::pair<std::size_t, std::string>> closing_word;

  void add(std::int64_t number) {
    ++numbered;
    if (numbers.size() == numbers.capacity()) {
      sort_numbers();
      numbers.reserve((4 * numbers.size()) + 1024);
    }
    numbers.push_back(number);
  }

  void sort_numbers() {
    std::ranges::sort(numbers);
    numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
  }
};

NodeRows::NodeRows(TableReader& table, const GraphFormat& format, EdgeColumns columns)
    : table_(table), format_(format), columns_(std::move(columns)) {
  for (const std::string& warning : columns_.warnings) warn(warning);
  if (const auto line = format_.has_comments ? std::nullopt : table_.comment_like_a_row(columns_.skipped)) {
    warn(
        *line,
        R"(this row is taken for a comment, though it looks like an edge; set "comments" to false if it is an edge, and to true if not)");
  }
  find_nodes();
  restart();
}

void NodeRows::restart() {
  table_.rewind();
  for (int row = 0; row < columns_.skipped; ++row) table_.next();
}

void NodeRows::warn(const std::string& warning) {
  warnings_.push_back(fmt::format("{}: {}", table_.source(), warning));
}
void NodeRows::warn(std::size_t line, const std::string& warning) {
  warnings_.push_back(fmt::format("{}:{}: {}", table_.source(), line, warning));
}

std::optional<std::int64_t> NodeRows::whole(std::string_view field) const {
  const std::optional<double> number = table_.number(field);
  if (!number || *number != std::floor(*number) || std::abs(*number) >= 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*number);
}

/// The one or two nodes of the present row.
std::array<std::string_view, 2> NodeRows::ids() const {
  const std::span<const std::string_view> fields = table_.fields();
  if (fields.size() > columns_.widest) {
    table_.reject(columns_.is_named
                      ? fmt::format("the row has {} fields, but the header has {}", fields.size(), columns_.widest)
                      : fmt::format("the row has {} fields, but an edge is two nodes and perhaps a weight; save a "
                                    "matrix as a Matrix Market file, or as such rows",
                                    fields.size()));
  }
  const auto field = [&](std::size_t k) {
    return columns_.ends.at(k) < fields.size() ? fields[columns_.ends.at(k)] : "";
  };
  if (field(0).empty()) table_.reject("the first node is missing");
  if (field(1).empty() && fields.size() > columns_.ends[0] + 1) table_.reject("the second node is missing");
  return {field(0), field(1)};
}

NodeRows::IdSurvey NodeRows::inventory() {
  IdSurvey found;
  for (restart(); table_.next();) {
    const std::array<std::string_view, 2> both = ids();
    found.closing_word.reset();
    if (!both[1].empty()) {
      ++found.edges;
    } else if (++found.lone_nodes == 1) {
      found.closing_word.emplace(table_.line(), both[0]);
    }
    for (const std::string_view id : std::span(both).first(both[1].empty() ? 1 : 2)) {
      if (const std::optional<std::int64_t> number = whole(id)) {
        found.add(*number);
      } else {
        ++found.named;
      }
    }
  }
  found.sort_numbers();
  return found;
}

/// Some files start with the numbers of nodes and of edges.
bool NodeRows::starts_with_sizes(const IdSurvey& found) {
  restart();
  if (columns_.skipped > 0 || format_.has_header || found.named > 0 || !table_.next() || table_.fields().size() != 2)
    return false;
  const std::int64_t nodes = whole(table_.fields()[0]).value_or(0);
  const std::int64_t edges = whole(table_.fields()[1]).value_or(0);
  if (edges < 3 || !std::cmp_equal(edges + 1, found.edges)) return false;
  // Only if an edge could not look like this: one of the two numbers is no node of any other row.
  std::int64_t largest = 0;
  while (table_.next()) {
    for (const std::string_view id : ids()) largest = std::max(largest, whole(id).value_or(0));
  }
  return largest <= nodes && largest + 1 >= nodes && std::max(nodes, edges) > largest && edges != largest + 1;
}

/// Numbers need no looking up.
void NodeRows::adopt_names() {
  names_.first = format_.names.front() == "0" ? 0 : 1;
  while (nodes_ < format_.names.size() && format_.names[nodes_] == names_[nodes_]) ++nodes_;
  if (nodes_ == format_.names.size()) return;
  nodes_ = 0;
  for (const std::string& name : format_.names) add_name(name);
}

void NodeRows::find_nodes() {
  if (!format_.names.empty()) {
    adopt_names();
    return;
  }
  IdSurvey found = inventory();
  if (starts_with_sizes(found)) {
    warn(R"(the first row is taken for the numbers of nodes and edges; if it is an edge, add "header": false)");
    columns_.skipped = 1;
    found = inventory();
  }
  if (found.numbered + found.named == 0) table_.reject("the file has no edges");
  if (format_.ids == Ids::names || (!format_.ids && 4 * found.named > found.numbered)) {
    gather_names(found);
  } else if (found.named > 0) {
    reject_first_name();
  } else {
    number_nodes(found.numbers);
  }
}

void NodeRows::reject_first_name() {
  for (restart(); table_.next();) {
    for (const std::string_view id : ids()) {
      if (id.empty() || whole(id)) continue;
      table_.reject(fmt::format(
          R"('{}' is no whole number, as the other nodes are; mend the row, or add "ids": "names" if it is a name)",
          id));
    }
  }
  table_.reject("the nodes are not all numbers");
}

void NodeRows::add_name(const std::string& name) {
  if (!number_of_.emplace(name, nodes_).second) return;
  names_.listed.push_back(name);
  if (format_.nodes && nodes_ == *format_.nodes && format_.names.empty()) {
    table_.reject(fmt::format("'{}' is one agent too many, since there are {}{}", name, nodes_,
                              did_you_mean(name, {names_.listed.begin(), names_.listed.end() - 1})));
  }
  if (++nodes_ > most_nodes) table_.reject(fmt::format("too many nodes; the limit is {:g}", most_nodes));
}

void NodeRows::gather_names(const IdSurvey& found) {
  for (restart(); table_.next();) {
    for (const std::string_view id : ids()) {
      if (!id.empty()) add_name(canonical_id(table_, id));
    }
  }
  if (!format_.has_header && columns_.skipped == 0 && columns_.ends[0] == 0) warn_of_unknown_header();
  if (!format_.has_header && !format_.ids && found.closing_word) {
    const auto& [line, word] = *found.closing_word;
    warn(line, fmt::format(R"('{}' is taken for an agent with no edge; if that is right, add "ids": "names")", word));
  }
  if (!format_.ids) warn_of_letter_case();
}

/// A title, or a header such as "person,friend", looks like nodes that no other row has.
void NodeRows::warn_of_unknown_header() {
  restart();
  table_.next();
  const std::size_t line = table_.line();
  const std::vector<std::string> first(table_.fields().begin(), table_.fields().end());
  const auto is_in_first = [&](std::string_view id) { return std::ranges::count(first, id) > 0; };
  bool has_others = false;
  for (; table_.next(); has_others = true) {
    if (std::ranges::any_of(ids(), is_in_first)) return;
  }
  if (!has_others) return;
  warn(line, fmt::format(R"(the row '{}' is taken for nodes, though no other row has them; set "header" to true if )"
                         "it is a header or a title, and to false if not",
                         fmt::join(first, " ")));
}

void NodeRows::warn_of_letter_case() {
  std::unordered_map<std::string, const std::string*> by_word;
  for (const std::string& name : names_.listed) {
    const auto [known, is_new] = by_word.emplace(in_lower_case(name), &name);
    if (is_new) continue;
    warn(fmt::format(R"('{}' and '{}' are taken for two nodes; if that is right, add "ids": "names")", *known->second,
                     name));
    return;
  }
}

/// Numbers the nodes. With a known count, or a known first number, nodes that no row names are there all the same.
void NodeRows::number_nodes(std::span<const std::int64_t> numbers) {
  const bool is_from_zero = format_.ids ? format_.ids == Ids::from_zero : numbers.front() == 0;
  const std::int64_t first = is_from_zero ? 0 : 1;
  const std::int64_t span = numbers.back() - first + 1;
  const bool fits = numbers.front() >= first && std::cmp_less_equal(span, format_.nodes.value_or(numbers.size()));
  if (fits || format_.ids || (format_.nodes && numbers.size() != *format_.nodes)) {
    names_.first = static_cast<std::uint32_t>(first);
    nodes_ = format_.nodes.value_or(std::clamp<std::int64_t>(span, 1, most_nodes));
    if (!format_.ids && first == 1 && std::cmp_less(span, nodes_))
      warn(R"(the nodes are taken to count from 1; if they count from 0, add "ids": "from-0")");
    return;
  }
  for (const std::int64_t number : numbers) add_name(std::to_string(number));
  if (!format_.nodes && numbers.front() >= 0 && span < 2 * std::ssize(numbers)) {
    warn(fmt::format(R"(of the numbers from {} to {}, no row has {}; if those are agents too, give "count": {})", first,
                     numbers.back(), span - std::ssize(numbers), span));
  }
}

std::uint32_t NodeRows::node_called(std::string_view id) const {
  if (!number_of_.empty()) {
    auto found = number_of_.find(canonical_id(table_, id));
    if (const auto number = found == number_of_.end() ? whole(id) : std::nullopt)
      found = number_of_.find(std::to_string(*number));
    if (found != number_of_.end()) return found->second;
    table_.reject(
        fmt::format("{} has no row for the node '{}'{}", format_.source_of_names, id, did_you_mean(id, format_.names)));
  }
  const std::int64_t node = whole(id).value_or(-1) - names_.first;
  if (node >= 0 && std::cmp_less(node, nodes_)) return static_cast<std::uint32_t>(node);
  table_.reject(fmt::format("there is no node {}: the {} agents are numbered from {} to {}", id, nodes_, names_[0],
                            names_[nodes_ - 1]));
}

std::optional<Edge> NodeRows::next_edge() {
  while (table_.next()) {
    const auto [from, to] = ids();
    const std::uint32_t first = node_called(from);
    if (!to.empty()) return Edge{first, node_called(to)};
  }
  return std::nullopt;
}

}  // namespace shoal
