#include "host/numerics/factorised/edge_smoother.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace shoal::factorised {
namespace {

/// The most jumps that a chain may be due to make in a step of the first grid, and of any later one.
constexpr double usual_hazard = 0.7;
constexpr double most_hazard = 1.2;
/// A probability below this counts as 0, since its inverse could overflow.
constexpr double negligible = 1e-140;

double largest_of(std::span<const MoveWeight> weights) {
  double largest = std::numeric_limits<double>::min();
  for (const MoveWeight& weight : weights) largest = std::max({largest, weight.uncaused, weight.caused});
  return largest;
}

/// What an edge takes from the rest of the graph for one end's move.
double weight_for(const EdgeTerm& term, std::size_t end, const MoveWeight* cavity) {
  const MoveWeight& own = cavity[term.moves[end]];
  return term.has_other_cause[end] ? own.caused : own.uncaused;
}

}  // namespace

EdgeSmoother::Weights EdgeSmoother::weights_of(std::vector<MoveWeight>& all, std::size_t number) const {
  return std::span(all).subspan(number * product_.size(), product_.size());
}

Table EdgeSmoother::marginal(std::size_t stop, int chain) const {
  Table law{0, std::vector<double>(graph_.chain_states)};
  for (int state = 0; state < graph_.states; ++state)
    law.values[state % graph_.chain_states] += marginals_[entry_of(chain, stop) + state];
  return law;
}

double EdgeSmoother::work() const { return 3 * entries() * std::sqrt(static_cast<double>(graph_.moves.size())); }

void EdgeSmoother::halve(const EdgeSmoother& coarser) {
  steps_to_ = coarser.steps_to_;
  for (long& steps : steps_to_) steps *= 2;
  damping_ = std::max(damping_, coarser.damping_);
}

void EdgeSmoother::lay_out(const System& system) {
  const double fastest = graph_.fastest_rate();
  std::vector<std::size_t> stop_after;
  lengths_.clear();
  length_number_.assign(system.stops.size(), 0);
  const auto weights_in_a_step = static_cast<double>(2 * graph_.edges.size() * graph_.moves.size());
  for (std::size_t stop = 1; stop < system.stops.size(); ++stop) {
    const double duration = system.stops[stop].time - system.stops[stop - 1].time;
    auto steps = static_cast<double>(steps_to_[stop]);
    if (steps == 0 || duration * fastest > most_hazard * steps)
      steps = std::max(std::ceil(duration * fastest / usual_hazard), 4.0);
    if (!(4 * weights_in_a_step * (static_cast<double>(stop_after.size()) + steps) <= options_.most_entries))
      throw TooLarge(fmt::format("its messages would take over {:.2g} GB", 8e-9 * options_.most_entries));
    steps_to_[stop] = static_cast<long>(steps);
    stop_after.insert(stop_after.end(), steps_to_[stop], stop);
    const auto is_same = [&](double length) { return std::abs(length - (duration / steps)) <= 1e-12 * length; };
    length_number_[stop] = std::ranges::find_if(lengths_, is_same) - lengths_.begin();
    if (length_number_[stop] == lengths_.size()) lengths_.push_back(duration / steps);
  }
  product_.resize(stop_after.size() * graph_.moves.size());
  if (stop_after != stop_after_ || messages_.size() != 2 * graph_.edges.size() * product_.size()) messages_.clear();
  stop_after_ = std::move(stop_after);
}

// A weight that is 0 stays 0, so the first messages must allow all that can happen. Old ones get a trace of that.
void EdgeSmoother::start_messages() {
  const double share = messages_.empty() ? 1 : 1e-30;
  messages_.resize(2 * graph_.edges.size() * product_.size(), {0, 0});
  cavities_.resize(messages_.size());
  std::vector<double> rates;
  for (std::size_t half = 0; half < 2 * graph_.edges.size(); ++half) {
    rates.assign(graph_.moves.size(), 0);
    for (const LocalEvent& event : graph_.edges[half / 2].events) {
      if (const int move = event.moves.at(half % 2); move >= graph_.states) rates[move] += 0.1 * event.rate;
    }
    const Weights message = weights_of(messages_, half);
    for (std::size_t k = 0; k < message.size(); ++k) {
      message[k].uncaused += share;
      message[k].caused += share * length_of(k / rates.size()) * rates[k % rates.size()];
    }
  }
}

void EdgeSmoother::read_data(System& system) {
  const std::size_t states = graph_.states;
  chains_ = system.chains.size();
  likelihoods_.assign(chains_ * system.stops.size() * states, 1);
  marginals_.resize(likelihoods_.size());
  log_scale_ = 0;
  std::vector<double> logs(graph_.chain_states);
  for (std::size_t stop = 0; stop < system.stops.size(); ++stop) {
    for (std::size_t number = 0; number < system.stops[stop].observations.size(); ++number) {
      const Observation& seen = system.stops[stop].observations[number];
      for (long state = 0; state < graph_.chain_states; ++state)
        logs[state] = seen.log_likelihood({&state, seen.chains.size()});
      const double largest = std::ranges::max(logs);
      if (std::isinf(largest)) throw NoPossiblePath(stop, number);
      log_scale_ += largest;
      for (std::size_t state = 0; state < states && !seen.chains.empty(); ++state)
        likelihoods_[entry_of(seen.chains.front(), stop) + state] = std::exp(logs[state % logs.size()] - largest);
    }
  }
  for (int node = 0; node < std::ssize(system.chains); ++node) {
    for (long state = 0; state < graph_.states; ++state)
      likelihoods_[entry_of(node, 0) + state] *= system.chains[node].start.at(state);
  }
}

double EdgeSmoother::multiply(Weights product, std::span<const MoveWeight> factor, bool wants_log) const {
  double log_scale = 0;
  for (std::size_t first = 0, moves = graph_.moves.size(); first < product.size(); first += moves) {
    const Weights own = product.subspan(first, moves);
    for (std::size_t k = 0; k < moves; ++k) own[k] = own[k] * factor[first + k];
    const double largest = largest_of(own);
    if (largest > 1e-30) continue;
    for (MoveWeight& weight : own) weight = {weight.uncaused / largest, weight.caused / largest};
    if (wants_log) log_scale += std::log(largest);
  }
  return log_scale;
}

void EdgeSmoother::weigh_own(int node) {
  std::vector<std::vector<MoveWeight>> by_length;
  for (const double length : lengths_) by_length.push_back(graph_.own_weights(node, length));
  auto next = product_.begin();
  for (std::size_t step = 0; step < stop_after_.size(); ++step) {
    for (std::size_t move = 0; move < graph_.moves.size(); ++move) {
      const double likelihood =
          arrives(step) ? likelihoods_[entry_of(node, stop_after_[step]) + graph_.moves[move].to] : 1;
      *next++ = by_length[length_number_[stop_after_[step]]][move] * MoveWeight{likelihood, 0};
    }
  }
}

auto EdgeSmoother::node_steps() const {
  return [this](std::size_t step, const auto& visit) {
    const MoveWeight* const weights = &product_[step * graph_.moves.size()];
    for (int move = 0; move < std::ssize(graph_.moves); ++move)
      visit(graph_.moves[move].from, graph_.moves[move].to,
            move < graph_.states ? weights[move].uncaused : weights[move].caused, move);
  };
}

auto EdgeSmoother::edge_steps(int edge) {
  const MoveWeight* const first = weights_of(cavities_, 2 * static_cast<std::size_t>(edge)).data();
  return [this, first](std::size_t step, const auto& visit) {
    const MoveWeight* const own = first + (step * graph_.moves.size());
    for (const EdgeTerm& term : terms_[length_number_[stop_after_[step]]])
      visit(term.from, term.to, term.weight * weight_for(term, 0, own) * weight_for(term, 1, own + product_.size()),
            term);
  };
}

void EdgeSmoother::sum_node(const System& system, int node) {
  const std::span start = std::span(likelihoods_).subspan(entry_of(node, 0), graph_.states);
  if (const auto steps = sums_.forward(start, stop_after_.size(), node_steps()))
    reject_course(system, *steps == 0 ? 0 : stop_after_[*steps - 1], node);
}

void EdgeSmoother::sum_edge(const System& system, int edge) {
  const ChainGraph::Edge& own = graph_.edges[edge];
  // Most edges have the events of the one before.
  const auto is_alike = [](const LocalEvent& a, const LocalEvent& b) { return a.rate == b.rate && a.moves == b.moves; };
  if (terms_.empty() || !std::ranges::equal(own.events, graph_.edges[edge_of_terms_].events, is_alike)) {
    terms_.clear();
    for (const double length : lengths_) terms_.push_back(graph_.terms(own, length));
    edge_of_terms_ = edge;
  }
  std::vector<double> start;
  for (int pair = 0; pair < graph_.states * graph_.states; ++pair)
    start.push_back(likelihoods_[entry_of(own.ends[0], 0) + (pair / graph_.states)] *
                    likelihoods_[entry_of(own.ends[1], 0) + (pair % graph_.states)]);
  if (const auto steps = sums_.forward(start, stop_after_.size(), edge_steps(edge)))
    reject_course(system, *steps == 0 ? 0 : stop_after_[*steps - 1], own.ends[0]);
}

double EdgeSmoother::update_node(const System& system, int node) {
  const std::vector<int>& halves = graph_.halves[node];
  weigh_own(node);
  for (const int half : halves) {
    std::ranges::copy(product_, weights_of(cavities_, half).begin());
    multiply(product_, weights_of(messages_, half));
  }
  std::vector<MoveWeight> later(product_.size());
  for (std::size_t k = halves.size(); k-- > 1;) {
    multiply(later, weights_of(messages_, halves[k]));
    multiply(weights_of(cavities_, halves[k - 1]), later);
  }

  double change = 0;
  const auto note_marginal = [&](std::size_t steps, std::size_t stop) {
    double moved = 0;
    for (int state = 0; state < graph_.states; ++state) {
      const double probability = sums_.alpha(steps)[state] * sums_.beta()[state];
      moved += std::abs(probability - std::exchange(marginals_[entry_of(node, stop) + state], probability));
    }
    change = std::max(change, moved);
  };
  sum_node(system, node);
  sums_.backward(node_steps(), [&](std::size_t step) {
    if (arrives(step)) note_marginal(step + 1, stop_after_[step]);
  });
  note_marginal(0, 0);
  return change;
}

// The message for a move from a to b is the weight of that step, with the far end drawn from its filtered distribution
// given a, and with the evidence ahead relative to its mean given b.
void EdgeSmoother::send(const System& system, int half) {
  const int states = graph_.states;
  const std::size_t end = half % 2;
  const std::size_t moves = graph_.moves.size();
  const Weights message = weights_of(messages_, half);
  const MoveWeight* const far = weights_of(cavities_, half ^ 1).data();
  std::vector<MoveWeight> fresh(moves);
  std::vector<std::array<double, 3>> sums(
      states);  // by state of this end: alpha before, alpha after, and that times beta
  sum_edge(system, half / 2);
  sums_.backward(edge_steps(half / 2), [&](std::size_t step) {
    const std::span before = sums_.alpha(step);
    const std::span after = sums_.alpha(step + 1);
    const std::span beta = sums_.beta();
    std::ranges::fill(sums, std::array<double, 3>{});
    for (int first = 0, pair = 0; first < states; ++first) {
      for (int second = 0; second < states; ++second, ++pair) {
        std::array<double, 3>& own = sums[end == 0 ? first : second];
        own = {own[0] + before[pair], own[1] + after[pair], own[2] + (after[pair] * beta[pair])};
      }
    }
    std::ranges::fill(fresh, MoveWeight{0, 0});
    for (const EdgeTerm& term : terms_[length_number_[stop_after_[step]]]) {
      const bool is_caused = term.moves[end] >= states && !term.has_other_cause[end];
      MoveWeight& own = fresh[term.moves[end]];
      (is_caused ? own.caused : own.uncaused) +=
          before[term.from] * term.weight * weight_for(term, 1 - end, far + (step * moves)) * beta[term.to];
    }
    for (std::size_t move = 0; move < moves; ++move) {
      const double filtered = sums[graph_.moves[move].from][0];
      const auto [unused, reached, ahead] = sums[graph_.moves[move].to];
      fresh[move] = filtered > negligible && ahead > negligible
                        ? fresh[move] * MoveWeight{1 / filtered, 0} * MoveWeight{reached / ahead, 0}
                        : MoveWeight{0, 0};
    }
    const double scale = (1 - damping_) / largest_of(fresh);
    for (std::size_t move = 0; move < moves; ++move) {
      MoveWeight& own = message[(step * moves) + move];
      own = {(damping_ * own.uncaused) + (scale * fresh[move].uncaused),
             (damping_ * own.caused) + (scale * fresh[move].caused)};
    }
  });
}

void EdgeSmoother::converge(const System& system) {
  constexpr int most_sweeps = 1000;
  constexpr int patience = 12;  // sweeps without a new least change, before the damping grows
  const auto nodes = static_cast<int>(chains_);
  for (int node = 0; node < nodes; ++node) update_node(system, node);
  double least_change = std::numeric_limits<double>::infinity();
  for (int sweep = 0, idle = 0; sweep < most_sweeps && damping_ < 0.95; ++sweep, ++sweeps_) {
    double change = 0;
    for (int k = 0; k < nodes; ++k) {
      if (k % 64 == 0) options_.poll();
      const int node = sweep % 2 == 0 ? k : nodes - 1 - k;
      for (const int half : graph_.halves[node]) send(system, half);
      change = std::max(change, update_node(system, node));
    }
    if (change <= options_.tolerance * (1 - damping_)) return;
    idle = change < least_change ? 0 : idle + 1;
    least_change = std::min(least_change, change);
    if (idle < patience) continue;
    damping_ += 0.4 * (1 - damping_);
    least_change = std::numeric_limits<double>::infinity();
  }
  throw NoAgreement();
}

// Bethe's log-likelihood has that of each node and each edge, less that of each node as one of its edges sees it.
void EdgeSmoother::measure_node(const System& system, int node, Measurement& measurement) {
  for (const int half : graph_.halves[node]) {
    std::ranges::copy(weights_of(cavities_, half), product_.begin());
    const double log_scale = multiply(product_, weights_of(messages_, half), true);
    sum_node(system, node);
    measurement.loglik -= log_scale + sums_.log_total();
  }
  weigh_own(node);
  for (const int half : graph_.halves[node])
    measurement.loglik += multiply(product_, weights_of(messages_, half), true);
  sum_node(system, node);
  measurement.loglik += sums_.log_total();
  sums_.backward(node_steps(), [&](std::size_t step) {
    node_steps()(step, [&](int from, int to, double weight, int move) {
      // An own event causes the jump with its own weight in the place of that of all causes.
      const double uncaused = product_[(step * graph_.moves.size()) + move].uncaused;
      for (const LocalEvent& event : graph_.own_events[node]) {
        Either& tally = measurement.tallies.events[event.number];
        const double hazard = length_of(step) * event.rate;
        if (event.moves[0] == move) tally.fires += sums_.probability(step, from, to, hazard * uncaused);
        tally.rests += hazard * graph_.exposure(event, {&move, 1}) * sums_.probability(step, from, to, weight);
      }
    });
  });
}

void EdgeSmoother::measure_edge(const System& system, int edge, Measurement& measurement) {
  const std::vector<LocalEvent>& events = graph_.edges[edge].events;
  sum_edge(system, edge);
  measurement.loglik += sums_.log_total();
  sums_.backward(edge_steps(edge), [&](std::size_t step) {
    edge_steps(edge)(step, [&](int from, int to, double weight, const EdgeTerm& term) {
      const double probability = sums_.probability(step, from, to, weight);
      if (term.event >= 0) measurement.tallies.events[events[term.event].number].fires += probability;
      for (const LocalEvent& event : events)
        measurement.tallies.events[event.number].rests +=
            probability * length_of(step) * event.rate * graph_.exposure(event, term.moves);
    });
  });
}

Measurement EdgeSmoother::settle(System& system) {
  graph_ = ChainGraph(system);
  steps_to_.resize(system.stops.size());
  read_data(system);
  // A step has one jump of each chain, so the data may need more steps than the rates do.
  constexpr int most_doublings = 4;
  for (int doublings = 0;; ++doublings) {
    lay_out(system);
    terms_.clear();
    start_messages();
    try {
      converge(system);
      break;
    } catch (const NoPossiblePath&) {
      if (doublings == most_doublings || 2 * entries() > options_.most_entries) throw;
      for (long& steps : steps_to_) steps *= 2;
    }
  }
  Measurement measurement{.loglik = log_scale_};
  measurement.tallies.events.resize(system.events.size());
  measurement.tallies.roles.resize(system.roles.size());
  for (int node = 0; node < std::ssize(system.chains); ++node) measure_node(system, node, measurement);
  for (int edge = 0; edge < std::ssize(graph_.edges); ++edge) measure_edge(system, edge, measurement);
  return measurement;
}

}  // namespace shoal::factorised
