// Attributes. The other files agent_*.cpp have the start, the sums, the neighbours and the moves of AgentScope.
#include "host/formats/json/agents/agent_scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/formats/json/agents/layer_section.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/formats/json/keys.hpp"
#include "host/support/message.hpp"
#include "kernels/random/philox.hpp"

namespace shoal {
namespace {

constexpr std::string_view random_call = "random()";

std::span<const JsonValue> attributes_in(const JsonValue& section) {
  const JsonValue* const attributes = section.find("attributes");
  return attributes == nullptr ? std::span<const JsonValue>() : attributes->children;
}

bool is_listed(const JsonValue& attribute) {
  return attribute.kind == JsonValue::Kind::array || attribute.kind == JsonValue::Kind::object;
}

/// FNV-1a, which unlike std::hash is the same everywhere.
std::uint64_t fingerprint_of(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return hash;
}

}  // namespace

AgentScope::Underway::Underway(AgentScope& scope, const JsonValue& key) : scope_(scope), key_(key) {
  if (!scope.underway_.insert(&key).second) key.reject("this depends on itself, in a cycle");
}

AgentScope::AgentScope(const JsonValue& section, Scope& scope, Model& model, std::optional<std::uint32_t> cells)
    : section_(section), scope_(scope), model_(model), cells_(cells), leaves_(model.graph, *population_) {
  model.kind = population_;
  std::vector<const JsonValue*> columns;
  for (const JsonValue& attribute : attributes_in(section)) {
    if (!parse_declared({.place = attribute.place, .text = attribute.key}).indices.empty())
      attribute.reject("an attribute is one number for each agent, and takes no index; its formula may read i");
    if (scope.has(attribute.key))
      attribute.reject(fmt::format("'{}' is already defined; rename one of them", attribute.key));
    if (cells && is_listed(attribute))
      attribute.reject("`cells` needs attributes that are formulas; leave the `option` out"_message);
    if (attribute.kind != JsonValue::Kind::object) continue;
    attribute.allow_keys({"column", "values"});
    static_cast<void>(attribute.require("column", R"("age")"));
    static_cast<void>(section.require("table", R"("people.csv")"));
    columns.push_back(&attribute);
  }
  for (const JsonValue* graph : graphs_in(section)) {
    for (const JsonValue* reader : {graph, graph->find("degrees")}) {
      if (reader != nullptr && reader->find("column") != nullptr) columns.push_back(reader);
    }
  }
  if (const JsonValue* table = section.find("table")) agent_table_.emplace(*table, columns, model.source);
  if (agent_table_ && !agent_table_->warning().empty()) model.warnings.push_back(agent_table_->warning());
}

Population& AgentScope::population() {
  if (has_graph_) return *population_;
  const std::vector<const JsonValue*> graphs = graphs_in(section_);
  const Underway underway(*this, graphs.empty() ? section_ : *graphs.front());
  const Scope::Apart apart(scope_);
  if (const JsonValue* seed = section_.find("seed")) seed_ = count_within(*seed, scope_, 0, 0xFFFFFFFF);
  const GraphSetting setting{.section = section_,
                             .count = stated_count(),
                             .agent_table = agent_table_ ? &*agent_table_ : nullptr,
                             .seed = seed_,
                             .cells = cells_};
  if (Column blocks = read_layers(setting, scope_, model_, *population_)) built_in_.emplace("block", std::move(blocks));
  has_graph_ = true;
  return *population_;
}

std::optional<std::uint32_t> AgentScope::stated_count() {
  const JsonValue* const count = section_.find("count");
  if (count == nullptr) return agent_table_ ? std::optional(agent_table_->size()) : std::nullopt;
  const Underway underway(*this, *count);
  const Scope::Apart apart(scope_);
  const std::uint32_t stated = count_within(*count, scope_, 1, most_nodes);
  if (agent_table_ && agent_table_->size() != stated) {
    count->reject(
        fmt::format("it is {}, but {} has {} rows of agents", stated, agent_table_->source(), agent_table_->size()));
  }
  return stated;
}

std::vector<std::string> AgentScope::names() const {
  std::vector<std::string> known{"agents", "u", "v", "degree", "in_degree", "block", "since", std::string(random_call)};
  for (const char letter : agent_letters) known.emplace_back(1, letter);
  for (const JsonValue& attribute : attributes_in(section_)) known.push_back(attribute.key);
  return known;
}

int AgentScope::position_of(const Syntax& name, const Bindings& bindings, Viewpoint from) {
  const std::string_view letters = agent_letters.substr(0, from.agents);
  const Syntax& letter = name.operands.empty() ? name : name.operands.front();
  const bool is_letter = letter.kind == Syntax::Kind::name && letter.name.size() == 1 && letter.operands.empty() &&
                         agent_letters.find(letter.name) != std::string_view::npos;
  if (name.operands.empty() && !is_letter) return 0;
  if (!is_letter || name.operands.size() > 1 || letters.find(letter.name) == std::string_view::npos) {
    letter.reject(letters.size() == 1
                      ? "there is one agent here, which is called i"
                      : fmt::format("the agents of this rule are called i to {}, in their order", letters.back()));
  }
  if (std::ranges::count(bindings, letter.name, &Binding::variable) > 0) {
    letter.reject(fmt::format("'{}' names an agent here, and also runs over a range; give the range another letter",
                              letter.name));
  }
  return static_cast<int>(letters.find(letter.name));
}

std::optional<NodeId> AgentScope::lower_name(const Syntax& name, const Bindings& bindings, Viewpoint from,
                                             Reading reading) {
  if (std::ranges::count(names(), name.name) == 0) return std::nullopt;
  const JsonValue* const attributes = section_.find("attributes");
  const JsonValue* const definition = attributes != nullptr ? attributes->find(name.name) : nullptr;
  if (definition == nullptr && name.name == "agents" && name.operands.empty()) {
    const std::optional<std::uint32_t> stated = stated_count();
    return model_.graph.parameter(stated ? *stated : std::round(population().size * population().multiplicity()));
  }
  if (from.is_graphon) {
    if (name.name != "u" && name.name != "v") name.reject("a graphon reads only u, v and parameters");
    return place_leaf(model_.graph, name.name == "u" ? 0 : 1);
  }
  if (from.agents == 0) {
    name.reject(fmt::format(
        "'{0}' belongs to a single agent; for the population, write total({0}) or total({0} * State)", name.name));
  }
  if (definition == nullptr && name.name == "since")
    return lower_since(name, position_of(name, bindings, from), from).id;
  if (definition == nullptr && name.name.ends_with("degree") && population().graph)
    return lower_degree(name, position_of(name, bindings, from), reading).id;
  if (definition == nullptr) return leaves_.leaf(built_in(name), position_of(name, bindings, from));
  const int position = name.operands.empty() ? 0 : position_of(name, bindings, from);
  const NodeId own = attribute(*definition);
  return model_.graph[own].is_constant() ? own : leaves_.leaf(leaves_.column(own), position);
}

Column AgentScope::built_in(const Syntax& name) {
  const Population& all = population();
  if (name.name == random_call) return random_column(name);
  const bool is_number = name.name.size() == 1 && agent_letters.find(name.name) != std::string_view::npos;
  Column& known = built_in_[is_number ? "i" : name.name];
  if (known) return known;
  if (name.name == "block") name.reject(R"(only a graph of the kind "blocks" has blocks)");
  if (name.name == "v") name.reject("only a graphon has a v; the place of the second agent is u[j]");
  std::vector<double> values(all.size, all.cell_size ? *all.cell_size * all.size : all.size - 1);
  if (is_number || name.name == "u") {
    for (std::uint32_t agent = 0; agent < all.size; ++agent)
      values[agent] = is_number ? (agent + 1) * all.multiplicity() : (agent + 1.0) / all.size;
  }
  return known = std::make_shared<const std::vector<double>>(std::move(values));
}

// The numbers depend on the attribute's name and on which of its calls this is, so other edits leave them alone.
Column AgentScope::random_column(const Syntax& call) {
  if (defining_ == nullptr) call.reject(R"(random() is drawn once for each agent, so it belongs in "attributes")");
  if (cells_) call.reject("`cells` needs attributes that are not random; write them as formulas of u"_message);
  const std::string& text = call.source->text;
  std::string key = defining_->key + " ";
  for (std::size_t at = text.find("random"); at < call.offset; at = text.find("random", at + 1)) key += '+';
  Column& known = built_in_[key];
  if (known) return known;
  const kernels::StreamId stream{seed_, fingerprint_of(key), kernels::Purpose::attribute};
  std::vector<double> values(population_->size);
  for (std::size_t agent = 0; agent < values.size(); ++agent)
    values[agent] = (static_cast<double>(kernels::philox(stream, agent).wide(0) >> 12U) + 0.5) * 0x1p-52;
  return known = std::make_shared<const std::vector<double>>(std::move(values));
}

Column AgentScope::listed_attribute(const JsonValue& definition) {
  if (agent_table_ && definition.kind == JsonValue::Kind::object)
    return std::make_shared<const std::vector<double>>(agent_table_->read(definition));
  if (definition.children.size() != population_->size) {
    definition.reject(
        fmt::format("it has {} values, but there are {} agents", definition.children.size(), population_->size));
  }
  const Scope::Apart apart(scope_);
  std::vector<double> values;
  for (const JsonValue& value : definition.children) {
    values.push_back(scope_.constant(formula_of(value), {}, Reading::initial, "an attribute"));
    if (value.kind != JsonValue::Kind::number) scope_.note_as_fixed(formula_of(value));
  }
  return std::make_shared<const std::vector<double>>(std::move(values));
}

NodeId AgentScope::lower_attribute(const JsonValue& definition, Reading reading) {
  const Syntax formula = formula_of(definition);
  scope_.check_names(formula, {});
  const JsonValue* const outer = std::exchange(defining_, &definition);
  std::optional<Reader> reader = std::exchange(reader_, std::nullopt);
  const NodeId node = scope_.lower_from({.agents = 1}, formula, {}, reading);
  reader_ = std::move(reader);
  defining_ = outer;
  return node;
}

NodeId AgentScope::attribute(const JsonValue& definition) {
  if (const auto known = attributes_.find(definition.key); known != attributes_.end()) return known->second;
  population();
  const Underway underway(*this, definition);
  const NodeId node = is_listed(definition) ? leaves_.leaf(listed_attribute(definition), 0)
                                            : lower_attribute(definition, Reading::initial);
  return attributes_.emplace(definition.key, node).first->second;
}

void AgentScope::review_attributes() {
  for (const JsonValue& definition : attributes_in(section_)) {
    population_->attributes.push_back({definition.key, leaves_.column(attribute(definition))});
    if (is_listed(definition) || !leaves_.reads(lower_attribute(definition, Reading::running)).changes) continue;
    definition.reject(
        "an attribute is fixed from the start, but this reads the time, a state's count, a degree that changes or a "
        "parameter that an event sets; move that part to the rates, or write initial(...)");
  }
}

}  // namespace shoal
