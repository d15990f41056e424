#include "host/numerics/factorised/edge_messages.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <tuple>

namespace shoal::factorised {

EdgeMessages::Way EdgeMessages::way_of(const EdgeTerm& term, std::size_t end) const {
  const int own = term.moves.at(end);
  const int far = term.moves.at(1 - end);
  return {.from = (moves_[own].from * states_) + moves_[far].from,
          .to = (moves_[own].to * states_) + moves_[far].to,
          .own = (2 * own) + (term.has_other_cause.at(end) ? 1 : 0),
          .far = (2 * far) + (term.has_other_cause.at(1 - end) ? 1 : 0),
          .sent = (2 * own) + (own >= states_ && !term.has_other_cause.at(end) ? 1 : 0)};
}

EdgeMessages::EdgeMessages(const ChainGraph& graph, std::span<const double> lengths,
                           std::vector<std::size_t> length_of_step)
    : states_(graph.states), moves_(graph.moves), length_of_step_(std::move(length_of_step)) {
  std::map<std::vector<std::tuple<double, int, int>>, std::size_t> kinds;
  std::vector<std::size_t> examples;
  std::map<Way, std::size_t> numbers;
  for (std::size_t half = 0; half < 2 * graph.edges.size(); ++half) {
    std::vector<std::tuple<double, int, int>> events;
    for (const LocalEvent& event : graph.edges[half / 2].events)
      events.emplace_back(event.rate, event.moves.at(half % 2), event.moves.at(1 - (half % 2)));
    const auto [kind, is_new] = kinds.emplace(std::move(events), kinds.size());
    kind_of_.push_back(kind->second);
    if (!is_new) continue;
    examples.push_back(half);
    for (const EdgeTerm& term : graph.terms(graph.edges[half / 2], 0)) {
      if (numbers.emplace(way_of(term, half % 2), ways_.size()).second) ways_.push_back(way_of(term, half % 2));
    }
  }
  for (const std::size_t half : examples) {
    for (const double length : lengths) {
      const std::size_t first = way_weights_.size();
      way_weights_.resize(first + ways_.size());
      for (const EdgeTerm& term : graph.terms(graph.edges[half / 2], length))
        way_weights_[first + numbers.at(way_of(term, half % 2))] += term.weight;
    }
  }
  const auto pairs = static_cast<std::size_t>(states_) * states_;
  weights_.resize(lengths.size() * ways_.size());
  cavities_.resize(length_of_step_.size() * 4 * moves_.size());
  alphas_.resize((length_of_step_.size() + 1) * pairs);
  scales_.resize(length_of_step_.size() + 1);
  beta_.resize(pairs);
  earlier_.resize(pairs);
  fresh_.resize(2 * moves_.size());
  by_state_.resize(2 * static_cast<std::size_t>(states_));
}

// Spare lanes repeat the last edge.
void EdgeMessages::load(std::span<const Sender> senders) {
  const std::size_t moves = moves_.size();
  for (int lane = 0; lane < lanes; ++lane) {
    const Sender& own = senders[std::min<std::size_t>(lane, senders.size() - 1)];
    for (std::size_t k = 0; k < weights_.size(); ++k)
      weights_[k][lane] = way_weights_[(kind_of_[own.half] * weights_.size()) + k];
    for (int pair = 0; pair < states_ * states_; ++pair)
      alphas_[pair][lane] = own.own_start[pair / states_] * own.far_start[pair % states_];
    std::size_t next = 0;
    for (std::size_t step = 0; step < length_of_step_.size(); ++step) {
      for (const MoveWeight* cavity : {own.own_cavity, own.far_cavity}) {
        for (const MoveWeight& weight : std::span(cavity + (step * moves), moves)) {
          cavities_[next++][lane] = weight.uncaused;
          cavities_[next++][lane] = weight.caused;
        }
      }
    }
  }
}

std::optional<int> EdgeMessages::forward() {
  const std::size_t pairs = beta_.size();
  for (std::size_t step = 0;; ++step) {
    Lanes* const alpha = &alphas_[step * pairs];
    Lanes total = Lanes::Zero();
    for (std::size_t k = 0; k < pairs; ++k) total += alpha[k];
    for (int lane = 0; lane < lanes; ++lane) {
      if (!(total[lane] > 0)) return lane;
    }
    const Lanes scale = scales_[step] = total.max(1e-300).inverse();
    for (std::size_t k = 0; k < pairs; ++k) alpha[k] *= scale;
    if (step == length_of_step_.size()) return std::nullopt;
    std::fill_n(alpha + pairs, pairs, Lanes::Zero());
    const Lanes* weight = &weights_[length_of_step_[step] * ways_.size()];
    const Lanes* const own = &cavities_[2 * step * fresh_.size()];
    const Lanes* const far = own + fresh_.size();
    for (const Way& way : ways_) alpha[pairs + way.to] += alpha[way.from] * *weight++ * own[way.own] * far[way.far];
  }
}

// The message for a move from a to b is the weight of that step, with the far end drawn from its filtered distribution
// given a, and with the evidence ahead relative to its mean given b.
void EdgeMessages::step_back(std::size_t step) {
  constexpr double negligible = 1e-140;  // a probability below this counts as 0, since its inverse could overflow
  const std::size_t pairs = beta_.size();
  const Lanes* const before = &alphas_[step * pairs];
  const Lanes* const after = before + pairs;
  for (int state = 0; state < states_; ++state) {
    Lanes filtered = Lanes::Zero();
    Lanes reached = Lanes::Zero();
    Lanes ahead = Lanes::Zero();
    for (int pair = state * states_; pair < (state + 1) * states_; ++pair) {
      filtered += before[pair];
      reached += after[pair];
      ahead += after[pair] * beta_[pair];
    }
    by_state_[state] = (filtered > negligible).select(filtered.inverse(), 0);
    by_state_[states_ + state] = (ahead > negligible).select(reached / ahead, 0);
  }
  std::ranges::fill(fresh_, Lanes::Zero());
  std::ranges::fill(earlier_, Lanes::Zero());
  const Lanes* weight = &weights_[length_of_step_[step] * ways_.size()];
  const Lanes* const own = &cavities_[2 * step * fresh_.size()];
  const Lanes* const far = own + fresh_.size();
  for (const Way& way : ways_) {
    const Lanes onward = *weight++ * far[way.far] * beta_[way.to];
    fresh_[way.sent] += before[way.from] * onward;
    earlier_[way.from] += own[way.own] * onward;
  }
  for (std::size_t k = 0; k < fresh_.size(); ++k)
    fresh_[k] = fresh_[k] * by_state_[moves_[k / 2].from] * by_state_[states_ + moves_[k / 2].to];
  // A state that no path reaches could have any weight ahead of it, and overflow.
  for (std::size_t k = 0; k < pairs; ++k) beta_[k] = (before[k] > 0).select(earlier_[k] * scales_[step + 1], 0);
}

std::optional<int> EdgeMessages::send(std::span<const Sender> senders, double damping) {
  load(senders);
  if (const std::optional<int> lane = forward()) return senders[*lane].half / 2;
  std::ranges::fill(beta_, Lanes::Ones());
  for (std::size_t step = length_of_step_.size(); step-- > 0;) {
    step_back(step);
    Lanes largest = Lanes::Constant(std::numeric_limits<double>::min());
    for (const Lanes& weight : fresh_) largest = largest.max(weight);
    const Lanes scale = (1 - damping) / largest;
    for (int lane = 0; lane < std::ssize(senders); ++lane) {
      const Lanes* next = fresh_.data();
      for (MoveWeight& own : std::span(senders[lane].message + (step * moves_.size()), moves_.size())) {
        own.uncaused = (damping * own.uncaused) + (scale[lane] * (*next++)[lane]);
        own.caused = (damping * own.caused) + (scale[lane] * (*next++)[lane]);
      }
    }
  }
  return std::nullopt;
}

}  // namespace shoal::factorised
