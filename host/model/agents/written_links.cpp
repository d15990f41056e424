#include "host/model/agents/written_links.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/agents/neighbour_sums.hpp"
#include "kernels/agents/local_tables.hpp"

namespace shoal {

WrittenLinks::WrittenLinks(const Population& population, Model& plain) : population_(population), plain_(plain) {
  for (int number = 0; number < std::ssize(population.layers); ++number) {
    const Layer& layer = population.layers[number];
    first_edges_.push_back(static_cast<int>(plain.species.size()));
    for (std::size_t k = 0; layer.contacts && k < layer.contacts->list.size(); ++k) {
      const auto [from, to] = layer.contacts->list[k].edge;
      contacts_[{number, std::min(from, to), std::max(from, to)}].push_back(k);
    }
    for (std::uint32_t a = 0; layer.is_rewired && a < population.size; ++a) {
      std::vector<double> is_linked(population.size);
      layer.graph->for_each(a, [&](std::uint32_t b, double /*link*/) { is_linked[b] = 1; });
      for (std::uint32_t b = 0; b < a; ++b) {
        plain.species.push_back({.name = fmt::format("{}edge of {} and {}", layer.name.empty() ? "" : layer.name + " ",
                                                     population.names[b], population.names[a]),
                                 .place = layer.place,
                                 .node = plain.graph.state(species_of_edge(number, a, b), is_linked[b])});
      }
    }
  }
}

Term WrittenLinks::is_in(std::uint32_t agent, int state) const {
  return state == any_state ? number(1)
                            : Term{&plain_.graph, plain_.species[(agent * population_.states) + state].node};
}

int WrittenLinks::species_of_edge(int layer, std::uint32_t a, std::uint32_t b) const {
  return first_edges_[layer] + static_cast<int>((std::max(a, b) * (std::max(a, b) - 1) / 2) + std::min(a, b));
}

Term WrittenLinks::series_of_contacts(int layer, std::uint32_t agent, std::uint32_t other,
                                      const Weighing& weigh) const {
  const Contacts& contacts = *population_.layers[layer].contacts;
  const std::vector<std::size_t>& own = contacts_.at({layer, std::min(agent, other), std::max(agent, other)});
  const double first = contacts.list.front().start;
  std::map<double, double> knots{{contacts.period > 0 ? first : first - 1 - std::abs(first), 0}};
  for (const std::size_t k : own) knots.insert({{contacts.list[k].start, 0}, {contacts.list[k].end, 0}});
  for (const std::size_t k : own) {
    for (auto knot = knots.find(contacts.list[k].start); knot->first < contacts.list[k].end; ++knot)
      knot->second += weigh(other, contacts.weight(k));
  }
  std::vector<double> times;
  std::vector<double> values;
  for (const auto& [time, value] : knots) {
    if (contacts.period > 0 && time - first >= contacts.period * (1 - 1e-12)) break;
    times.push_back(time);
    values.push_back(value);
  }
  const TimeSeries series{.data = TimeSeries::data_of(times, values), .is_step = true, .period = contacts.period};
  return {&plain_.graph, plain_.graph.read(series, plain_.graph.time())};
}

void WrittenLinks::for_each(int layer, const Adjacency& fixed, std::uint32_t agent, const Weighing& weigh,
                            const std::function<void(std::uint32_t, Term)>& visit) const {
  if (!population_.layers[layer].is_rewired) {
    fixed.for_each(agent, [&](std::uint32_t other, double link) {
      visit(other, population_.layers[layer].contacts ? series_of_contacts(layer, agent, other, weigh)
                                                      : number(weigh(other, link)));
    });
    return;
  }
  for (std::uint32_t other = 0; other < population_.size; ++other) {
    if (other != agent)
      visit(other, weigh(other, 1) * Term{&plain_.graph, plain_.species[species_of_edge(layer, agent, other)].node});
  }
}

Term WrittenLinks::sum_of_links(std::uint32_t agent, const NeighbourSum& sum, const Weighing& weigh) const {
  Term result = number(0);
  for_each(sum.layer, *population_.layers[sum.layer].graph, agent, weigh,
           [&](std::uint32_t other, Term link) { result = result + (link * is_in(other, sum.state)); });
  return result;
}

Term WrittenLinks::sum_for(std::uint32_t agent, const NeighbourSum& sum) const {
  const double unit = unit_of(population_, sum);
  return sum_of_links(agent, sum, [&](std::uint32_t other, double link) {
    return unit == 0 ? 1 : kernels::in_units(link * entry_of(sum.weights, other), unit);
  });
}

Term WrittenLinks::total(const EdgeTotal& total) const {
  const double unit = unit_of(population_, total);
  Term result = number(0);
  for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
    const auto weigh = [&](std::uint32_t other, double link) {
      return kernels::in_units(link * entry_of(total.column, agent) * entry_of(total.sum.weights, other), unit);
    };
    result = result + (is_in(agent, total.state) * sum_of_links(agent, total.sum, weigh));
  }
  return result;
}

}  // namespace shoal
