#include "host/model/expression/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <queue>
#include <string_view>
#include <utility>

#include "host/model/expression/draws.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// The remainder with the sign of b. It is exactly 0 at the rounded multiples of b, such as 3 * 0.1.
double floored_remainder(double a, double b) {
  const double rest = a - (std::round(a / b) * b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double factorial(double x) {
  const double whole = std::round(x);
  if (!(whole >= 0 && std::abs(x - whole) <= 1e-9)) return not_a_number;
  double product = 1;
  for (int k = 2; k <= whole && std::isfinite(product); ++k) product *= k;
  return product;
}

double indicator(bool holds) { return holds ? 1 : 0; }

Node leaf(Node::Kind kind, int index, double value) {
  return {.kind = kind,
          .reads_state = kind == Node::Kind::state,
          .reads_time = kind == Node::Kind::time || kind == Node::Kind::window_end,
          .index = index,
          .value = value};
}

/// What makes two nodes the same.
using Key = std::array<std::int64_t, 4>;

Key key_of(const Node& node) {
  Key key{(static_cast<int>(node.kind) << 8U) | static_cast<int>(node.op), node.operand[0], node.operand[1],
          node.operand[2]};
  if (node.kind != Node::Kind::operation)
    key[1] = node.kind == Node::Kind::number ? std::bit_cast<std::int64_t>(node.value) : node.index;
  return key;
}

/// The operand that an operation merely passes on, if there is one.
std::optional<NodeId> passed_on(const Graph& graph, Op op, const std::array<NodeId, 3>& operand) {
  const auto [a, b, c] = operand;
  if ((op == Op::add && graph.is_number(a, 0)) || (op == Op::multiply && graph.is_number(a, 1))) return b;
  if ((op == Op::add || op == Op::subtract) && graph.is_number(b, 0)) return a;
  if ((op == Op::multiply || op == Op::divide || op == Op::power) && graph.is_number(b, 1)) return a;
  if ((op == Op::min || op == Op::max) && a == b) return a;
  if (op == Op::select && (b == c || graph[a].kind == Node::Kind::number)) return graph[a].value != 0 ? b : c;
  return std::nullopt;
}

}  // namespace

double compute(Op op, double a, double b, double c) {
  switch (op) {
    case Op::copy: return a;
    case Op::negate: return -a;
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::ceil: return std::ceil(a);
    case Op::round: return std::round(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::tanh: return std::tanh(a);
    case Op::atan: return std::atan(a);
    case Op::log1p: return std::log1p(a);
    case Op::factorial: return factorial(a);
    case Op::preceding: return a > 0 && std::isfinite(a) ? std::nextafter(a, 0) : a;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::mod: return floored_remainder(a, b);
    case Op::min: return std::isnan(a) || a < b ? a : b;
    case Op::max: return std::isnan(a) || a > b ? a : b;
    case Op::less: return indicator(a < b);
    case Op::less_equal: return indicator(a <= b);
    case Op::equal: return indicator(a == b);
    case Op::not_equal: return indicator(a != b);
    case Op::logical_and: return indicator(a != 0 && b != 0);
    case Op::logical_or: return indicator(a != 0 || b != 0);
    case Op::select: return a != 0 ? b : c;
    case Op::least: return a < b ? a : b;
    case Op::product: return a * b * c;
    default: return is_draw(op) ? mean_of_draw(op, a, b) : not_a_number;
  }
}

double compute(const Node& node, double a, double b, double c, std::span<const TimeSeries> series) {
  if (!reads_series(node.op)) return compute(node.op, a, b, c);
  return series[static_cast<std::size_t>(node.arity == 2 ? b : c)].read(node.op, a, b);
}

NodeId Graph::number(double value) { return intern(leaf(Node::Kind::number, 0, value)); }
NodeId Graph::parameter(double value) { return intern(leaf(Node::Kind::parameter, parameters_++, value)); }
NodeId Graph::state(int index, double initial) { return intern(leaf(Node::Kind::state, index, initial)); }
NodeId Graph::time() { return intern(leaf(Node::Kind::time, 0, 0)); }
NodeId Graph::window_end() { return intern(leaf(Node::Kind::window_end, 0, 0)); }

NodeId Graph::apply(Op op, std::initializer_list<NodeId> operands) {
  Node node{.kind = Node::Kind::operation, .op = op, .reads_state = is_draw(op), .is_random = is_draw(op)};
  std::array<double, 3> values{};
  bool literal = !is_draw(op);
  for (const NodeId id : operands) {
    const Node operand = (*this)[id];
    node.reads_state = node.reads_state || operand.reads_state;
    node.reads_time = node.reads_time || operand.reads_time;
    node.is_random = node.is_random || operand.is_random;
    literal = literal && operand.kind == Node::Kind::number;
    values[node.arity] = operand.value;
    node.operand[node.arity++] = id;
  }
  node.value = compute(node, values[0], values[1], values[2], series_);
  if (literal) return number(node.value);
  if (const std::optional<NodeId> same = passed_on(*this, op, node.operand)) return *same;
  return intern(node);
}

NodeId Graph::draw(Op op, NodeId a, NodeId b) { return apply(op, {a, b, number(draws_++)}); }

NodeId Graph::read(const TimeSeries& series, NodeId time) {
  const auto place = std::ranges::find(series_, series) - series_.begin();
  if (place == std::ssize(series_)) series_.push_back(series);
  return apply(series.is_step ? Op::step_series : Op::series, {time, number(static_cast<double>(place))});
}

NodeId Graph::label(NodeId id, int index) {
  Node node = (*this)[id];
  node.kind = Node::Kind::operation;
  node.op = Op::copy;
  node.index = index;
  node.arity = 1;
  node.operand = {id, 0, 0};
  nodes_.push_back(node);
  return static_cast<NodeId>(nodes_.size() - 1);
}

bool Graph::is_number(NodeId id, double value) const {
  return (*this)[id].kind == Node::Kind::number && (*this)[id].value == value;
}

// Users come before their operands in the queue, so the repeats of a node come out together.
std::vector<NodeId> Graph::reachable(std::span<const NodeId> roots, const std::function<bool(NodeId)>& stop_at) const {
  std::priority_queue<NodeId> open(roots.begin(), roots.end());
  std::vector<NodeId> found;
  while (!open.empty()) {
    const NodeId id = found.emplace_back(open.top());
    while (!open.empty() && open.top() == id) open.pop();
    if (stop_at && stop_at(id)) continue;
    for (const NodeId operand : nodes_[id].operands()) open.push(operand);
  }
  std::ranges::reverse(found);
  return found;
}

std::vector<int> Graph::entries_read(std::span<const NodeId> roots) const {
  std::vector<int> entries;
  for (const NodeId id : reachable(roots)) {
    if ((*this)[id].kind == Node::Kind::state) entries.push_back((*this)[id].index);
  }
  return entries;
}

Graph::Slot& Graph::find_slot(std::uint32_t hash, const auto& matches) {
  for (std::size_t at = hash;; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.id < 0 || (slot.hash == hash && matches(nodes_[slot.id]))) return slot;
  }
}

NodeId Graph::intern(const Node& node) {
  if (3 * slots_.size() <= 4 * nodes_.size()) {
    for (const Slot old : std::exchange(slots_, std::vector<Slot>(std::bit_ceil((2 * nodes_.size()) + 64)))) {
      if (old.id >= 0) find_slot(old.hash, [](const Node&) { return false; }) = old;
    }
  }
  const Key key = key_of(node);
  const std::uint32_t hash = std::hash<std::string_view>{}({reinterpret_cast<const char*>(key.data()), sizeof(key)});
  Slot& slot = find_slot(hash, [&](const Node& known) { return key_of(known) == key; });
  if (slot.id < 0) {
    nodes_.push_back(node);
    slot = {hash, size() - 1};
  }
  return slot.id;
}

}  // namespace shoal
