#include "host/numerics/factorised/edge_smoother.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/numerics/factorised/edge_messages.hpp"

namespace shoal::factorised {
namespace {

/// The most jumps that a chain may be due to make in a step of the first grid, and of any later one.
constexpr double usual_hazard = 0.7;
constexpr double most_hazard = 1.2;

double largest_of(std::span<const MoveWeight> weights) {
  double largest = std::numeric_limits<double>::min();
  for (const MoveWeight& weight : weights) largest = std::max({largest, weight.uncaused, weight.caused});
  return largest;
}

/// Multiplies in place, and rescales a step of so many moves if it gets tiny. Returns the log of those scales.
double multiply(std::span<MoveWeight> product, std::span<const MoveWeight> factor, std::size_t moves) {
  double log_scale = 0;
  for (std::size_t first = 0; first < product.size(); first += moves) {
    const std::span own = product.subspan(first, moves);
    for (std::size_t k = 0; k < moves; ++k) own[k] = own[k] * factor[first + k];
    if (std::ranges::any_of(own, [](const MoveWeight& weight) { return weight.uncaused > 1e-30; })) continue;
    const double largest = largest_of(own);
    for (MoveWeight& weight : own) weight = {weight.uncaused / largest, weight.caused / largest};
    log_scale += std::log(largest);
  }
  return log_scale;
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

double EdgeSmoother::work() const { return 1.5 * entries() * std::sqrt(static_cast<double>(graph_.moves.size())); }

// Over half a step, staying has the root of its weight, a jump keeps its share of both stays, and a cause is half as
// likely.
void EdgeSmoother::halve(const EdgeSmoother& coarser) {
  steps_to_ = coarser.steps_to_;
  for (long& steps : steps_to_) steps *= 2;
  damping_ = std::max(damping_, coarser.damping_);
  if (!messages_.empty()) return;
  for (const std::size_t stop : coarser.stop_after_) stop_after_.insert(stop_after_.end(), 2, stop);
  const std::vector<ChainMove>& moves = coarser.graph_.moves;
  messages_.reserve(2 * coarser.messages_.size());
  std::vector<MoveWeight> half_step(moves.size());
  for (std::size_t first = 0; first < coarser.messages_.size(); first += moves.size()) {
    const MoveWeight* const whole = &coarser.messages_[first];
    for (std::size_t k = 0; k < moves.size(); ++k) {
      const double stays = whole[moves[k].from].uncaused * whole[moves[k].to].uncaused;
      const double share = stays > 0 ? 1 / std::sqrt(std::sqrt(stays)) : 1;
      half_step[k] = {share * whole[k].uncaused, 0.5 * share * whole[k].caused};
    }
    for (int copy = 0; copy < 2; ++copy) messages_.insert(messages_.end(), half_step.begin(), half_step.end());
  }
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

// A weight that is 0 stays 0, so the first messages must allow all that can happen, and so must old ones.
void EdgeSmoother::start_messages() {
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
      if (message[k].uncaused == 0) message[k].uncaused = 1;
      if (message[k].caused == 0) message[k].caused = length_of(k / rates.size()) * rates[k % rates.size()];
    }
  }
}

void EdgeSmoother::read_data(System& system) {
  const std::size_t states = graph_.states;
  likelihoods_.assign(system.chains.size() * system.stops.size() * states, 1);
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
    for (int move = 0; move < std::ssize(graph_.moves); ++move) {
      visit(graph_.moves[move].from, graph_.moves[move].to,
            move < graph_.states ? weights[move].uncaused : weights[move].caused, move);
    }
  };
}

auto EdgeSmoother::edge_steps(int edge) {
  const MoveWeight* const first = weights_of(cavities_, 2 * static_cast<std::size_t>(edge)).data();
  return [this, first](std::size_t step, const auto& visit) {
    const MoveWeight* const own = first + (step * graph_.moves.size());
    for (const EdgeTerm& term : terms_[length_number_[stop_after_[step]]]) {
      visit(term.from, term.to, term.weight * weight_for(term, 0, own) * weight_for(term, 1, own + product_.size()),
            term);
    }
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
  for (int pair = 0; pair < graph_.states * graph_.states; ++pair) {
    start.push_back(likelihoods_[entry_of(own.ends[0], 0) + (pair / graph_.states)] *
                    likelihoods_[entry_of(own.ends[1], 0) + (pair % graph_.states)]);
  }
  if (const auto steps = sums_.forward(start, stop_after_.size(), edge_steps(edge)))
    reject_course(system, *steps == 0 ? 0 : stop_after_[*steps - 1], own.ends[0]);
}

double EdgeSmoother::update_node(const System& system, int node) {
  const std::vector<int>& halves = graph_.halves[node];
  weigh_own(node);
  for (const int half : halves) {
    std::ranges::copy(product_, weights_of(cavities_, half).begin());
    multiply(product_, weights_of(messages_, half), graph_.moves.size());
  }
  std::vector<MoveWeight> later(product_.size());
  for (std::size_t k = halves.size(); k-- > 1;) {
    multiply(later, weights_of(messages_, halves[k]), graph_.moves.size());
    multiply(weights_of(cavities_, halves[k - 1]), later, graph_.moves.size());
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

void EdgeSmoother::send_to(const System& system, int node, EdgeMessages& edges) {
  const auto start_of = [&](int own) { return std::span(likelihoods_).subspan(entry_of(own, 0), graph_.states); };
  std::vector<EdgeMessages::Sender> senders;
  for (const int half : graph_.halves[node]) {
    senders.push_back({half, start_of(node), start_of(graph_.edges[half / 2].ends.at(1 - (half % 2))),
                       weights_of(cavities_, half).data(), weights_of(cavities_, half ^ 1).data(),
                       weights_of(messages_, half).data()});
    if (senders.size() < EdgeMessages::lanes && half != graph_.halves[node].back()) continue;
    // Summing that edge alone throws, and says at which stop its paths end.
    if (const std::optional<int> impossible = edges.send(senders, damping_)) sum_edge(system, *impossible);
    senders.clear();
  }
}

void EdgeSmoother::converge(const System& system) {
  constexpr int most_sweeps = 1000;
  constexpr int patience = 12;  // sweeps without a new least change, before the damping grows
  const auto nodes = static_cast<int>(system.chains.size());
  std::vector<std::size_t> length_of_step;
  for (const std::size_t stop : stop_after_) length_of_step.push_back(length_number_[stop]);
  EdgeMessages edges(graph_, lengths_, std::move(length_of_step));
  for (int node = 0; node < nodes; ++node) update_node(system, node);
  double least_change = std::numeric_limits<double>::infinity();
  for (int sweep = 0, idle = 0; sweep < most_sweeps && damping_ < 0.95; ++sweep, ++sweeps_) {
    double change = 0;
    for (int k = 0; k < nodes; ++k) {
      if (k % 64 == 0) options_.poll();
      const int node = sweep % 2 == 0 ? k : nodes - 1 - k;
      send_to(system, node, edges);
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
    const double log_scale = multiply(product_, weights_of(messages_, half), graph_.moves.size());
    sum_node(system, node);
    measurement.loglik -= log_scale + sums_.log_total();
  }
  weigh_own(node);
  for (const int half : graph_.halves[node])
    measurement.loglik += multiply(product_, weights_of(messages_, half), graph_.moves.size());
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
      for (const LocalEvent& event : events) {
        measurement.tallies.events[event.number].rests +=
            probability * length_of(step) * event.rate * graph_.exposure(event, term.moves);
      }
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
