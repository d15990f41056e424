#include "host/model/agents/neighbour_sums.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/agents/graphs/families.hpp"
#include "kernels/agents/local_tables.hpp"

namespace shoal {
namespace {

double largest_size(const Column& column) {
  return column ? std::max(std::ranges::max(*column), -std::ranges::min(*column)) : 1;
}

bool has_negative_entry(const Column& column) { return column && std::ranges::min(*column) < 0; }

/// Of a graph that changes: a bound on the weight of all its edges at one time.
double weight_of_edges(const Layer& layer) {
  if (layer.contacts)
    return layer.contacts->most_at_once * (layer.edge_weights().empty() ? 1 : std::ranges::max(layer.edge_weights()));
  return layer.redrawn ? layer.redrawn->most_edges() : layer.graph->edges();
}

double row_of(const Adjacency& graph, std::uint32_t agent, const Column& weights) {
  double sum = 0;
  graph.for_each(agent, [&](std::uint32_t other, double link) { sum += link * std::abs(entry_of(weights, other)); });
  return sum;
}

double unit_below(double largest) { return largest > 0 ? std::ldexp(1, std::ilogb(largest) - 51) : 1; }

}  // namespace

double heaviest_row(const Layer& layer, const Column& weights) {
  if (layer.contacts) return weight_of_edges(layer) * largest_size(weights);
  if (layer.changes()) return std::min(weight_of_edges(layer), layer.graph->nodes() - 1.0) * largest_size(weights);
  double heaviest = 0;
  for (std::uint32_t agent = 0; agent < layer.graph->nodes(); ++agent)
    heaviest = std::max(heaviest, row_of(*layer.graph, agent, weights));
  return heaviest;
}

double heaviest_total(const Layer& layer, const Column& own_weights, const Column& weights) {
  if (layer.changes()) return 2 * weight_of_edges(layer) * largest_size(own_weights) * largest_size(weights);
  double total = 0;
  for (std::uint32_t agent = 0; agent < layer.graph->nodes(); ++agent)
    total += std::abs(entry_of(own_weights, agent)) * row_of(*layer.graph, agent, weights);
  return total;
}

double unit_of(const Population& population, const NeighbourSum& sum) {
  const Layer& layer = population.layers[sum.layer];
  return !sum.weights && layer.edge_weights().empty() ? 0 : unit_below(heaviest_row(layer, sum.weights));
}

double unit_of(const Population& population, const EdgeTotal& total) {
  return unit_below(heaviest_total(population.layers[total.sum.layer], total.column, total.sum.weights));
}

SumRange range_of(const Population& population, const NeighbourSum& sum) {
  const double rounding = unit_of(population, sum) == 0 ? 1 : 1 + 1e-6;
  const double size = rounding * heaviest_row(population.layers[sum.layer], sum.weights);
  return {has_negative_entry(sum.weights) ? -size : 0, size};
}

SumRange range_of(const Population& population, const EdgeTotal& total) {
  const Layer& layer = population.layers[total.sum.layer];
  const bool is_count = !total.column && !total.sum.weights && layer.edge_weights().empty();
  double size = (is_count ? 1 : 1 + 1e-6) * heaviest_total(layer, total.column, total.sum.weights);
  // An edge between two states counts from only one of its ends.
  const bool joins_two = total.state != total.sum.state && total.state != any_state && total.sum.state != any_state;
  if (is_count && joins_two && layer.graph->is_symmetric) size /= 2;
  return {has_negative_entry(total.column) || has_negative_entry(total.sum.weights) ? -size : 0, size};
}

SumRange range_of(const AgentTotal& total) {
  SumRange range{0, 0};
  for (const double weight : *total.column) (weight < 0 ? range.low : range.high) += weight;
  return range;
}

double mean_of(const Population& population, const EdgeTotal& total,
               const std::function<double(std::uint32_t agent, int state)>& probability) {
  const Layer& layer = population.layers[total.sum.layer];
  const Adjacency present = layer.contacts ? layer.contacts->at(0, population.size) : Adjacency();
  const auto share = [&](std::uint32_t agent, int state) { return state == any_state ? 1 : probability(agent, state); };
  const double unit = unit_of(population, total);
  double sum = 0;
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    (layer.contacts ? present : *layer.graph).for_each(agent, [&](std::uint32_t other, double link) {
      sum += share(agent, total.state) * share(other, total.sum.state) *
             kernels::in_units(link * entry_of(total.column, agent) * entry_of(total.sum.weights, other), unit);
    });
  }
  return sum;
}

}  // namespace shoal
