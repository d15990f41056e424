#include "host/formats/json/agents/layer_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/formats/json/declarations.hpp"
#include "host/formats/json/keys.hpp"
#include "host/support/message.hpp"
#include "kernels/agents/words.hpp"

namespace shoal {
namespace {

/// Each pair that some layer joins.
Adjacency union_of(const Population& population) {
  EdgeSet set{.nodes = population.size, .is_directed = true};
  for (const Layer& layer : population.layers) {
    for (std::uint32_t agent = 0; agent < population.size; ++agent) {
      layer.graph->for_each(agent,
                            [&](std::uint32_t other, double /*weight*/) { set.edges.push_back({agent, other}); });
    }
  }
  return adjacency_of(std::move(set));
}

Column read_named_layers(const JsonValue& layers, GraphSetting& setting, Scope& scope, Model& model,
                         Population& population) {
  constexpr std::string_view example = R"({"home": {"graph": {"kind": "groups", "size": 4}, "weight": 2}})";
  layers.expect(JsonValue::Kind::object, fmt::format("a graph for each name, such as {}", example));
  if (layers.children.empty()) layers.reject(fmt::format("there is no layer; add one, such as {}", example));
  if (setting.section.find("graph") != nullptr) layers.reject(R"(give either "graph" or "layers")");
  if (setting.cells) layers.reject("`cells` needs one graph, and no layers; leave the `option` out"_message);
  Column blocks;
  for (const JsonValue& entry : layers.children) {
    const std::string name = plain_name({.place = entry.place, .text = entry.key});
    if (name == "all" || name == "neighbours" || name == "neighbors")
      entry.reject(R"("among" has another use for this name; rename the layer)");
    entry.expect(JsonValue::Kind::object, R"(a "graph", and perhaps its "weight")");
    entry.allow_keys({"graph", "weight"});
    GraphReading reading =
        read_graph(&entry.require("graph", R"({"kind": "regular", "degree": 4})"), setting, scope, model, population);
    if (!reading.layer.graph)
      entry.reject(R"(a layer needs edges; for meetings of everyone, write a rule with "among": "all")");
    reading.layer.name = name;
    population.layers.push_back(std::move(reading.layer));
    if (!blocks) blocks = std::move(reading.blocks);
    setting.count = population.size;
    setting.seed += 1ULL << 32U;  // a model's own seed is below this, so that no two layers share random numbers
  }
  population.graph = std::make_shared<const Adjacency>(union_of(population));
  population.graph_kind = "layered";
  return blocks;
}

void mark_rewired_layer(const JsonValue& transition, Population& population) {
  const JsonValue& key = *transition.find("rewire");
  const std::vector<int> layers = layers_of_transition(transition, population);
  if (layers.empty()) key.reject(R"(only a rule among the neighbours in a "graph" has an edge to rewire)");
  if (layers.size() > 1) key.reject(R"(say which layer's edge moves, with "among")");
  if (population.cell_size) key.reject("`cells` needs a graph that stays as it is; leave the `option` out"_message);
  Layer& layer = population.layers[layers.front()];
  if (layer.contacts) key.reject("timed contacts cannot be rewired; put the edges that move in a layer of their own");
  if (!layer.graph->is_symmetric || !layer.graph->weights.empty())
    key.reject("only a graph without directions and weights can be rewired");
  layer.is_rewired = true;
}

}  // namespace

Column read_layers(GraphSetting setting, Scope& scope, Model& model, Population& population) {
  if (setting.agent_table != nullptr) population.names.listed = setting.agent_table->names();
  Column blocks;
  if (const JsonValue* layers = setting.section.find("layers")) {
    blocks = read_named_layers(*layers, setting, scope, model, population);
  } else {
    GraphReading reading = read_graph(setting.section.find("graph"), setting, scope, model, population);
    population.graph = reading.layer.graph;
    if (population.graph) population.layers.push_back(std::move(reading.layer));
    blocks = std::move(reading.blocks);
  }
  for (const JsonValue& transition : setting.section.find("transitions")->children) {
    if (rewires(transition)) mark_rewired_layer(transition, population);
  }
  for (const Layer& layer : population.layers) {
    if (layer.contacts) model.timed_agents = layer.place + ": the list of contacts";
    if (layer.changes() && population.size > kernels::most_paired_agents) {
      setting.section.reject(
          fmt::format("too many agents for a graph that changes; the limit is {}", kernels::most_paired_agents));
    }
  }
  return blocks;
}

std::vector<int> layers_of_transition(const JsonValue& transition, const Population& population) {
  std::vector<int> layers(population.layers.size());
  std::iota(layers.begin(), layers.end(), 0);
  const JsonValue* const among = transition.find("among");
  if (among == nullptr) return layers;
  among->expect(JsonValue::Kind::string, R"("neighbours", "all" or the name of a layer)");
  if (among->text == "neighbours" || among->text == "neighbors") return layers;
  if (among->text == "all") return {};
  if (layers.empty() || population.layers.front().name.empty())
    among->reject(R"(agents meet among "neighbours" or among "all")");
  std::vector<std::string> words;
  for (const Layer& layer : population.layers) words.push_back(layer.name);
  words.insert(words.end(), {"neighbours", "all"});
  return {static_cast<int>(choice_among(*among, words))};
}

bool rewires(const JsonValue& transition) {
  const JsonValue* const key = transition.find("rewire");
  return key != nullptr && (key->kind != JsonValue::Kind::boolean || key->text == "true");
}

}  // namespace shoal
