#include "host/methods/mean_field/pairs/class_rate.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/reactions/propensity.hpp"

namespace shoal {

ClassRate::ClassRate(const Model& model, const AgentRule& rule) : population_(population_of(model)) {
  const NodeId rest = rule.rest.value_or(rule.rest_bound);
  leaves_ = leaves_read(model.graph, population_, {&rest, 1});
  std::ranges::stable_sort(
      leaves_, {}, [](const AgentLeaf& leaf) { return std::pair(leaf.sum.state == any_state, leaf.sum.layer); });
  std::vector<NodeId> nodes = nodes_of(leaves_);
  for (const AgentLeaf& leaf : leaves_) {
    if (leaf.sum.state != any_state) counts_.push_back(leaf.sum);
  }
  for (int entry = 0; entry < model.state_size(); ++entry) nodes.push_back(model.state_entry(entry).node);
  inputs_.resize(nodes.size());
  evaluator_ = Evaluator(model.graph, {&rest, 1}, nodes);
}

void ClassRate::move_to(std::span<const double> state, double time) {
  std::ranges::copy(state, inputs_.begin() + std::ssize(leaves_));
  time_ = time;
}

void ClassRate::read_agents(std::span<const std::uint32_t> agents) {
  for (std::size_t k = counts_.size(); k < leaves_.size(); ++k) {
    const AgentLeaf& leaf = leaves_[k];
    inputs_[k] = leaf.column ? (*leaf.column)[agents[leaf.position]] : 0;
    if (leaf.column) continue;
    population_.layers[leaf.sum.layer].graph->for_each(
        agents[leaf.position], [&](std::uint32_t /*other*/, double link) { inputs_[k] += link; });
  }
}

double ClassRate::value() {
  const double rate = evaluator_(inputs_, time_).front();
  if (!is_usable_rate(rate)) bad_value = rate;
  return rate;
}

double ClassRate::of(std::span<const std::uint32_t> agents) {
  read_agents(agents);
  return value();
}

double ClassRate::mean_for(std::uint32_t agent, std::span<const double> shares, Known known) {
  read_agents({&agent, 1});
  agent_ = agent;
  shares_ = shares;
  known_ = known;
  return mean_from(0, 0, 1);
}

// A multinomial distribution, as one binomial after another.
double ClassRate::mean_from(std::size_t count, int left, double mass) {
  if (count == counts_.size()) return value();
  const auto& [layer, state, weights] = counts_[count];
  if (count == 0 || counts_[count - 1].layer != layer) {
    left = static_cast<int>(population_.layers[layer].graph->neighbours(agent_)) - (known_.layer == layer ? 1 : 0);
    mass = 1;
  }
  const double share = shares_[(layer * population_.states) + state];
  const double p = mass > share ? share / mass : 1;
  double mean = 0;
  double log_ways = 0;
  for (int k = 0; k <= left; ++k) {
    if (k > 0) log_ways += std::log((left - k + 1.0) / k);
    const double probability =
        std::exp(log_ways + (k > 0 ? k * std::log(p) : 0) + (k < left ? (left - k) * std::log1p(-p) : 0));
    if (probability == 0) continue;
    inputs_[count] = k + (known_.layer == layer && known_.state == state ? 1 : 0);
    mean += probability * mean_from(count + 1, left - k, mass - share);
  }
  return mean;
}

}  // namespace shoal
