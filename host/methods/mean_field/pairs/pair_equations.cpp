#include "host/methods/mean_field/pairs/pair_equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/reactions/propensity.hpp"

namespace shoal {

PairEquations::PairEquations(const Model& model)
    : model_(model),
      population_(population_of(model)),
      states_(population_.states),
      layers_(static_cast<int>(population_.layers.size())),
      classes_(model) {
  std::vector<NodeId> factors;
  for (const AgentRule& rule : population_.rules) {
    factors.push_back(rule.factor);
    rests_.emplace_back(model, rule);
    for (int position = 0; position < rule.arity(); ++position) {
      const Move move{rule.from[position], rule.to[position]};
      if (move.from != move.to && std::ranges::count(moves_, move) == 0) moves_.push_back(move);
    }
  }
  factors_ = Evaluator(model.graph, factors);
}

Index PairEquations::pair_entry(std::size_t edge, int end, int state, int other) const {
  const auto rows = static_cast<Index>(classes_.agents.size() + (edge * states_)) + (end == 0 ? state : other);
  return (rows * states_) + (end == 0 ? other : state);
}

/// Gives -1 if the agent stays as it is.
int PairEquations::move_of(const AgentRule& rule, int position) const {
  const auto found = std::ranges::find(moves_, Move{rule.from[position], rule.to[position]});
  return found == moves_.end() ? -1 : static_cast<int>(found - moves_.begin());
}

double PairEquations::degree(int own, int layer) const {
  return population_.layers[layer].graph->neighbours(classes_.agents[own].example);
}

VectorXd PairEquations::start() const {
  std::vector<double> y;
  for (const AgentClass& own : classes_.agents) y.insert(y.end(), own.start.begin(), own.start.end());
  for (const EdgeClass& edge : classes_.edges) y.insert(y.end(), edge.start.begin(), edge.start.end());
  return vector_of(y);
}

std::vector<double> PairEquations::state_of(const Eigen::Ref<const VectorXd>& y) const {
  std::vector<double> state = model_.initial_state();
  std::fill_n(state.begin(), states_, 0);
  for (const AgentTotal& total : population_.totals) state[total.entry] = 0;
  for (int own = 0; own < std::ssize(classes_.agents); ++own) {
    for (int k = 0; k < states_; ++k) state[k] += std::max(y[agent_entry(own, k)], 0.0);
    for (const AgentTotal& total : population_.totals) {
      state[total.entry] +=
          entry_of(total.column, classes_.agents[own].example) * std::max(y[agent_entry(own, total.state)], 0.0);
    }
  }
  for (const EdgeTotal& total : population_.edge_totals) {
    double& sum = state[total.entry] = 0;
    const auto fits = [](int wanted, int own) { return wanted == any_state || wanted == own; };
    for (std::size_t half = 0; half < 2 * classes_.edges.size(); ++half) {
      const EdgeClass& edge = classes_.edges[half / 2];
      const auto end = static_cast<int>(half % 2);
      const double weight = edge.weight * entry_of(total.column, classes_.agents[edge.ends.at(end)].example) *
                            entry_of(total.sum.weights, classes_.agents[edge.ends.at(1 - end)].example);
      for (int cell = 0; cell < states_ * states_ && edge.layer == total.sum.layer; ++cell) {
        if (fits(total.state, cell / states_) && fits(total.sum.state, cell % states_))
          sum += weight * std::max(y[pair_entry(half / 2, end, cell / states_, cell % states_)], 0.0);
      }
    }
  }
  return state;
}

std::vector<double> PairEquations::probabilities_of(const VectorXd& y) const {
  std::vector<double> probabilities;
  for (const int own : classes_.class_of) {
    for (int state = 0; state < states_; ++state)
      probabilities.push_back(std::max(y[agent_entry(own, state)], 0.0) / classes_.agents[own].size);
  }
  return probabilities;
}

std::optional<std::string> PairEquations::fault() const {
  if (!bad_rate_) return std::nullopt;
  const Reaction& reaction = model_.reactions[bad_rate_->first];
  return fmt::format("{}: the rate of {} is {}", reaction.place, reaction.label(),
                     describe_bad_rate(bad_rate_->second));
}

void PairEquations::weights(const In& y, Out weights) { weights = (1e-9 * y.cwiseAbs().array() + 1e-13).inverse(); }

void PairEquations::count_neighbours(const VectorXd& y) {
  ends_.assign(classes_.agents.size() * states_ * layers_ * states_, 0);
  for (std::size_t half = 0; half < 2 * classes_.edges.size(); ++half) {
    const EdgeClass& edge = classes_.edges[half / 2];
    const auto end = static_cast<int>(half % 2);
    for (int state = 0; state < states_; ++state) {
      double* const own = &ends_[((agent_entry(edge.ends.at(end), state) * layers_) + edge.layer) * states_];
      for (int other = 0; other < states_; ++other) own[other] += y[pair_entry(half / 2, end, state, other)];
    }
  }
}

void PairEquations::move_agents(int own, int move, double flux, Out& slope) const {
  slope[agent_entry(own, moves_[move].from)] -= flux;
  slope[agent_entry(own, moves_[move].to)] += flux;
}

void PairEquations::add_plain_move(int own, int move, double rate, const VectorXd& y, Out& slope) {
  move_agents(own, move, rate * y[agent_entry(own, moves_[move].from)], slope);
  for (int cell = 0; cell < layers_ * states_; ++cell) rate_beside(own, cell / states_, move, cell % states_) += rate;
}

void PairEquations::add_lone_rule(std::size_t number, double factor, const VectorXd& y, Out& slope) {
  const AgentRule& rule = population_.rules[number];
  ClassRate& rest = rests_[number];
  const int move = move_of(rule, 0);
  std::vector<double> shares(static_cast<std::size_t>(layers_) * states_);
  for (int own = 0; own < std::ssize(classes_.agents); ++own) {
    const std::uint32_t agent = classes_.agents[own].example;
    const double scale = factor * entry_of(rule.weights[0], agent);
    if (rest.counts().empty()) {
      add_plain_move(own, move, scale * rest.of({&agent, 1}), y, slope);
      continue;
    }
    for (int layer = 0; layer < layers_; ++layer) {
      const double* const ends = &ends_[((agent_entry(own, rule.from[0]) * layers_) + layer) * states_];
      const double sum = std::accumulate(ends, ends + states_, 0.0);
      for (int other = 0; other < states_; ++other) shares[(layer * states_) + other] = sum > 0 ? ends[other] / sum : 0;
    }
    move_agents(own, move, scale * rest.mean_for(agent, shares, {}) * y[agent_entry(own, rule.from[0])], slope);
    for (int cell = 0; cell < layers_ * states_; ++cell) {
      if (shares[cell] > 0) {
        rate_beside(own, cell / states_, move, cell % states_) +=
            scale * rest.mean_for(agent, shares, {cell / states_, cell % states_});
      }
    }
  }
}

void PairEquations::add_rule_among_all(const AgentRule& rule, double factor, const VectorXd& y, Out& slope) {
  const auto weight = [&](int position, int own) {
    return entry_of(rule.weights[position], classes_.agents[own].example);
  };
  for (int position = 0; position < 2; ++position) {
    const int move = move_of(rule, position);
    double partners = 0;
    for (int own = 0; own < std::ssize(classes_.agents); ++own)
      partners += weight(1 - position, own) * y[agent_entry(own, rule.from[1 - position])];
    for (int own = 0; own < std::ssize(classes_.agents) && move >= 0; ++own)
      add_plain_move(own, move, factor * weight(position, own) * partners, y, slope);
  }
}

void PairEquations::add_rule_on_edges(std::size_t number, double factor, const VectorXd& y, Out& slope) {
  const AgentRule& rule = population_.rules[number];
  const std::array moves{move_of(rule, 0), move_of(rule, 1)};
  for (std::size_t half = 0; half < 2 * classes_.edges.size(); ++half) {
    const EdgeClass& edge = classes_.edges[half / 2];
    const auto first = static_cast<int>(half % 2);
    if (edge.links[number].at(first) == 0) continue;
    const std::array ends{edge.ends.at(first), edge.ends.at(1 - first)};
    const std::array agents{classes_.agents[ends[0]].example, classes_.agents[ends[1]].example};
    const Index source = pair_entry(half / 2, first, rule.from[0], rule.from[1]);
    const double flux = factor * edge.links[number].at(first) * entry_of(rule.weights[0], agents[0]) *
                        entry_of(rule.weights[1], agents[1]) * (rule.rest ? rests_[number].of(agents) : 1) * y[source];
    slope[source] -= flux;
    slope[pair_entry(half / 2, first, rule.to[0], rule.to[1])] += flux;
    for (std::size_t k = 0; k < 2; ++k) {
      if (moves.at(k) >= 0) edge_fluxes_[(row(ends.at(k), edge.layer) * moves_.size()) + moves.at(k)] += flux;
    }
  }
}

// The closure: seen from one edge of an agent, each of its other edges acts as an edge of such an agent does on
// average.
void PairEquations::add_move_through_edges(int own, int layer, int move, double flux, Out& slope) {
  move_agents(own, move, flux, slope);
  const double* const ends = &ends_[((agent_entry(own, moves_[move].from) * layers_) + layer) * states_];
  const double for_each_edge = flux / std::accumulate(ends, ends + states_, 0.0);
  for (int cell = 0; cell < layers_ * states_; ++cell) {
    rate_beside(own, cell / states_, move, cell % states_) +=
        for_each_edge * (degree(own, layer) - (cell / states_ == layer ? 1 : 0));
  }
}

void PairEquations::move_pairs(const VectorXd& y, Out& slope) {
  for (std::size_t half = 0; half < 2 * classes_.edges.size(); ++half) {
    const EdgeClass& edge = classes_.edges[half / 2];
    const auto end = static_cast<int>(half % 2);
    for (int move = 0; move < std::ssize(moves_); ++move) {
      for (int other = 0; other < states_; ++other) {
        const Index source = pair_entry(half / 2, end, moves_[move].from, other);
        const double flux = rate_beside(edge.ends.at(end), edge.layer, move, other) * y[source];
        slope[source] -= flux;
        slope[pair_entry(half / 2, end, moves_[move].to, other)] += flux;
      }
    }
  }
}

bool PairEquations::slope(double time, const In& y, Out slope) {
  const VectorXd counts = y.cwiseMax(0);
  const std::vector<double> state = state_of(counts);
  const std::span<const double> factors = factors_(state, time);
  slope.setZero();
  count_neighbours(counts);
  edge_fluxes_.assign(classes_.agents.size() * layers_ * moves_.size(), 0);
  rates_beside_.assign(edge_fluxes_.size() * states_, 0);
  bad_rate_.reset();
  for (std::size_t number = 0; number < population_.rules.size(); ++number) {
    const AgentRule& rule = population_.rules[number];
    if (std::ranges::any_of(rule.from, [&](int own) { return state[own] == 0; })) continue;
    rests_[number].move_to(state, time);
    if (rule.arity() == 1) {
      add_lone_rule(number, factors[number], counts, slope);
    } else if (rule.links) {
      add_rule_on_edges(number, factors[number], counts, slope);
    } else {
      add_rule_among_all(rule, factors[number], counts, slope);
    }
    if (!is_usable_rate(factors[number])) bad_rate_ = {number, factors[number]};
    if (const auto bad = std::exchange(rests_[number].bad_value, std::nullopt)) bad_rate_ = {number, *bad};
  }
  for (std::size_t k = 0; k < edge_fluxes_.size(); ++k) {
    const auto own = static_cast<int>(k / moves_.size());
    if (edge_fluxes_[k] != 0)
      add_move_through_edges(own / layers_, own % layers_, static_cast<int>(k % moves_.size()), edge_fluxes_[k], slope);
  }
  move_pairs(counts, slope);
  return slope.allFinite();
}

}  // namespace shoal
