#include "host/analysis/assimilate/path_moves.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/numerics/statistics/draws.hpp"

namespace shoal::abm {
namespace {

constexpr double founder_share = 0.1;
constexpr double regrow_share = 0.3;
constexpr double group_share = 0.05;          // a part of that
constexpr double anchor_share = 0.3;          // the rest regrafts any agent
constexpr std::size_t largest_family = 2000;  // of the action counts that one move prunes, and of those that it grows
constexpr double takeover_weight = 0.3;

/// The probability of each joint as a stretch is taken off.
std::array<double, 3> joint_probabilities(const Arrival& arrival) {
  return arrival.lesser >= 0 ? std::array{0.4, 0.2, 0.4} : std::array{0.75, 0.25, 0.0};
}

}  // namespace

PathMoves::PathMoves(const Problem& problem, const Guide& guide, WeightedTrajectory& weighted, Stream& stream)
    : problem_(problem), dynamics_(problem.dynamics), guide_(guide), weighted_(weighted), stream_(stream) {}

bool PathMoves::step() {
  odds_ = 1;
  log_odds_ = 0;
  stump_ = {};
  moved_ = -1;
  may_desert_ = false;
  pruned_.clear();
  grown_.clear();
  const bool is_made = propose();
  if (is_made && odds_ > 0) {
    const double gain = weighted_.settle().weight - weighted_.score().weight;
    if (weighted_.is_possible() && stream_.uniform() < odds_ * std::exp(gain + log_odds_)) {
      weighted_.keep();
      return true;
    }
  }
  weighted_.undo();
  return false;
}

bool PathMoves::propose() {
  const double kind = guide_.founders.back() > 0 ? stream_.uniform() : std::lerp(founder_share, 1.0, stream_.uniform());
  if (kind < founder_share) return kind < founder_share / 2 ? add_founder() : remove_founder();
  if (kind > 1 - anchor_share && !guide_.anchors.empty()) {
    const auto [time, state] = std::div(guide_.anchors[stream_.below(guide_.anchors.size())], dynamics_.states);
    return weighted_.agents(time, state) > 0 && regraft({time, state});
  }
  const bool regrows = kind < founder_share + regrow_share;
  const int time = static_cast<int>(stream_.below(dynamics_.steps)) + (regrows ? 0 : 1);
  const std::size_t occupied = weighted_.occupied(time).size();
  if (occupied == 0) return false;
  const Spot agent{time, weighted_.occupied(time)[stream_.below(occupied)]};
  if (regrows) return regrow(agent, kind < founder_share + group_share ? 2 : 0);
  if (!regraft(agent)) return false;
  weigh(static_cast<double>(occupied) / static_cast<double>(weighted_.occupied(time).size()));
  return true;
}

bool PathMoves::add_founder() {
  const std::vector<double>& founders = guide_.founders;
  const Spot agent{
      0, static_cast<int>(std::ranges::lower_bound(founders, stream_.uniform() * founders.back()) - founders.begin())};
  if (!grow(agent)) return false;
  weighted_.add_founders(agent.index, 1);
  plant(0, grown_.size());
  weigh(1 / (picks(agent) * founder_probability(agent.index)));
  return true;
}

bool PathMoves::remove_founder() {
  const std::span occupied = weighted_.occupied(0);
  if (occupied.empty()) return false;
  const Spot agent{0, occupied[stream_.below(occupied.size())]};
  weigh(picks(agent) * founder_probability(agent.index));
  if (odds_ == 0 || !prune(agent)) return false;
  weighted_.add_founders(agent.index, -1);
  score_pruned();
  return true;
}

// Agents that regrow together can trade their parts, which the data may forbid to each alone.
bool PathMoves::regrow(Spot agent, int companions) {
  may_desert_ = companions > 0;
  group_.assign(1, agent);
  for (const std::span occupied = weighted_.occupied(agent.time); companions > 0; --companions) {
    const int state = occupied[stream_.below(occupied.size())];
    if (std::ranges::count(group_, state, &Spot::index) < weighted_.agents(agent.time, state))
      group_.push_back({agent.time, state});
  }
  if (!std::ranges::all_of(group_, [&](Spot member) { return prune(member); })) return false;
  score_pruned();
  if (!std::ranges::all_of(group_, [&](Spot member) { return grow(member); })) return false;
  plant(0, grown_.size());
  return true;
}

// The reverse move meets the same counts after all the pruning, and walks back through those that this one has
// once its stump has grown again. So each probability is read where the move that draws it would read it.
bool PathMoves::regraft(Spot agent) {
  moved_ = problem_.cell(agent.time, agent.index);
  weigh(weighted_[moved_]);
  if (!detach(agent) || !walk_back(agent)) return false;
  bool is_idle = old_stretch_.back().joint == Joint::takeover;
  if (new_stretch_.back().joint == Joint::takeover && !prune(source_of(new_stretch_.back()))) {
    // Meeting the stump at once joins it again. Later, it would be lost with its ancestor.
    if (!is_idle || !met_stump_first_) return false;
    is_idle = false;
  }
  score_pruned();
  if (is_idle && !grow(stump_.spot)) return false;
  const std::size_t from_stump = grown_.size();
  if (!std::ranges::all_of(new_stretch_, [&](const Link& link) { return for_siblings(link, &PathMoves::grow); }))
    return false;
  plant(0, from_stump);
  score_old_stretch();
  plant(from_stump, grown_.size());
  attach_new_stretch();
  weigh(1.0 / weighted_[moved_]);
  return true;
}

bool PathMoves::detach(Spot agent) {
  old_stretch_.clear();
  for (; agent.time > 0; agent = source_of(old_stretch_.back())) {
    Link link{.time = agent.time - 1, .state = agent.index, .arrival = 0, .joint = Joint::through};
    auto left = static_cast<int>(stream_.below(weighted_.agents(agent.time, agent.index)));
    while ((left -= weighted_.doers(link.time, arrival_of(link).action)) >= 0) ++link.arrival;
    const Arrival& arrival = arrival_of(link);
    const std::array probabilities = joint_probabilities(arrival);
    weights_.assign(probabilities.begin(), probabilities.end());
    link.joint = static_cast<Joint>(draw_weighted(1));
    weigh(1 / probabilities[static_cast<std::size_t>(link.joint)]);
    old_stretch_.push_back(link);
    weighted_.add_doers(link.time, arrival.action, -1);
    if (link.joint == Joint::splice) weighted_.add_doers(link.time, arrival.lesser, 1);
    if (is_deserted(agent) || !for_siblings(link, &PathMoves::prune)) return false;
    if (link.joint == Joint::through) continue;
    stump_ = {source_of(link), link.joint == Joint::splice ? arrival.lesser : -1};
    return true;
  }
  weighted_.add_founders(agent.index, -1);
  return true;
}

bool PathMoves::walk_back(Spot agent) {
  new_stretch_.clear();
  for (; agent.time > 0; agent = source_of(new_stretch_.back())) {
    const double total = weigh_links(agent);
    if (!(total > 0)) return false;
    const std::size_t drawn = draw_weighted(total);
    const Link& link =
        new_stretch_.emplace_back(agent.time - 1, agent.index, drawn / joints, static_cast<Joint>(drawn % joints));
    weigh(joint_probabilities(arrival_of(link))[drawn % joints] * total * takers_of(link) / weights_[drawn]);
    if (link.joint != Joint::through) break;
  }
  return true;
}

void PathMoves::score_old_stretch() {
  for (const Link& link : old_stretch_) {
    const double total = weigh_links({link.time + 1, link.state});
    const double own = weights_[(link.arrival * joints) + static_cast<std::size_t>(link.joint)];
    weigh(own > 0 ? own / (total * takers_of(link)) : 0);
  }
}

void PathMoves::attach_new_stretch() {
  for (const Link& link : new_stretch_) {
    weighted_.add_doers(link.time, arrival_of(link).action, 1);
    if (link.joint == Joint::splice) weighted_.add_doers(link.time, arrival_of(link).lesser, -1);
  }
  if (new_stretch_.back().joint == Joint::through) weighted_.add_founders(source_of(new_stretch_.back()).index, 1);
}

bool PathMoves::for_siblings(const Link& link, bool (PathMoves::*visit)(Spot)) {
  const Arrival& arrival = arrival_of(link);
  const std::span results = dynamics_.results[arrival.action];
  for (int k = 0; k < std::ssize(results) && link.joint != Joint::splice; ++k) {
    if (k != arrival.position && !(this->*visit)({link.time + 1, results[k]})) return false;
  }
  return true;
}

bool PathMoves::prune(Spot agent) {
  met_stump_first_ = false;
  for (open_.assign(1, agent); !open_.empty();) {
    const Spot next = open_.back();
    open_.pop_back();
    if (is_deserted(next)) return false;
    if (next.time == dynamics_.steps) continue;
    const int action = draw_doer(next);
    met_stump_first_ = action < 0 && next.time == agent.time;
    if (action < 0 || pruned_.size() == largest_family) return false;
    weighted_.add_doers(next.time, action, -1);
    pruned_.push_back({next.time, action});
    for (const int result : dynamics_.results[action]) open_.push_back({next.time + 1, result});
  }
  return true;
}

void PathMoves::score_pruned() {
  for (const auto [time, action] : pruned_) {
    const int state = dynamics_.actor[action];
    const double total = weigh_actions({time, state});
    weigh(total > 0 ? weights_[action - dynamics_.first_action[state]] / total : 0);
  }
}

bool PathMoves::grow(Spot agent) {
  for (open_.assign(1, agent); !open_.empty();) {
    const Spot next = open_.back();
    open_.pop_back();
    if (next.time == dynamics_.steps) continue;
    const double total = weigh_actions(next);
    if (!(total > 0) || grown_.size() == largest_family) return false;
    const std::size_t drawn = draw_weighted(total);
    weigh(total / weights_[drawn]);
    const int action = dynamics_.first_action[next.index] + static_cast<int>(drawn);
    grown_.push_back({next.time, action});
    for (const int result : dynamics_.results[action]) open_.push_back({next.time + 1, result});
  }
  return true;
}

void PathMoves::plant(std::size_t first, std::size_t end) {
  for (const auto [time, action] : std::span(grown_).subspan(first, end - first)) weighted_.add_doers(time, action, 1);
}

// The reverse move leaves the same counts after its pruning, and so gives up as well.
bool PathMoves::is_deserted(Spot agent) const {
  const int cell = problem_.cell(agent.time, agent.index);
  return weighted_[cell] < guide_.fewest[cell] && cell != moved_ && !may_desert_;
}

double PathMoves::picks(Spot agent) const {
  return static_cast<double>(weighted_.occupied(agent.time).size()) * weighted_.agents(agent.time, agent.index);
}

double PathMoves::founder_probability(int state) const {
  return (guide_.founders[state] - (state > 0 ? guide_.founders[state - 1] : 0)) / guide_.founders.back();
}

int PathMoves::takers_of(const Link& link) const {
  if (link.joint == Joint::through) return 1;
  if (link.joint == Joint::splice) return weighted_.doers(link.time, arrival_of(link).lesser);
  return weighted_.agents(link.time, source_of(link).index);
}

double PathMoves::weigh_actions(Spot agent) {
  const auto [time, state] = agent;
  weights_ = weighted_.choice(time, state).probabilities;
  const auto is_taken = [&](int result) { return weighted_.agents(agent.time + 1, result) > 0; };
  double total = 0;
  for (const int action : dynamics_.actions_of(state)) {
    const bool is_full = problem_.limit == Limit::state
                             ? std::ranges::any_of(dynamics_.results[action], is_taken)
                             : problem_.limit == Limit::action && weighted_.doers(time, action) > 0;
    total += weights_[action - dynamics_.first_action[state]] *=
        is_full ? 0 : guide_.promise[(time * dynamics_.actions) + action];
  }
  return total;
}

// Each weight is about the factor by which the posterior would change, summed over what is yet to be drawn.
double PathMoves::weigh_links(Spot agent) {
  const int time = agent.time - 1;
  const std::span arrivals = problem_.arrivals[agent.index];
  weights_.assign(arrivals.size() * joints, 0);
  double total = 0;
  for (std::size_t k = 0; k < arrivals.size(); ++k) {
    const auto [action, position, lesser] = arrivals[k];
    const int state = dynamics_.actor[action];
    const int cell = problem_.cell(time, state);
    const Choice& choice = weighted_.choice(time, state);
    const auto appeal = [&](int of) {
      return choice.probabilities[of - dynamics_.first_action[state]] * guide_.promise[(time * dynamics_.actions) + of];
    };
    const double own = appeal(action);
    if (own == 0) continue;
    const int present = weighted_[cell];
    double* const weights = &weights_[k * joints];
    if (present < problem_.room_in(state)) weights[0] = own * guide_.density[cell];
    if (present > 0) weights[1] = own * takeover_weight * present / guide_.future[cell];
    if (present > 0 && lesser >= 0 && appeal(lesser) > 0)
      weights[2] = own * weighted_.doers(time, lesser) / appeal(lesser);
    total += weights[0] + weights[1] + weights[2];
  }
  return total;
}

std::size_t PathMoves::draw_weighted(double total) { return position_among(weights_, stream_.uniform() * total); }

int PathMoves::draw_doer(Spot agent) {
  const bool has_stump = agent.time == stump_.spot.time && agent.index == stump_.spot.index;
  int total = has_stump && stump_.action < 0 ? 1 : 0;
  for (const int action : dynamics_.actions_of(agent.index)) total += weighted_.doers(agent.time, action);
  auto left = total == 1 ? 0 : static_cast<int>(stream_.below(total));
  for (const int action : dynamics_.actions_of(agent.index)) {
    left -= weighted_.doers(agent.time, action);
    if (left < 0) return has_stump && action == stump_.action && left == -1 ? -1 : action;
  }
  return -1;
}

void PathMoves::weigh(double factor) {
  odds_ *= factor;
  if (odds_ > 1e100 || (odds_ < 1e-100 && odds_ > 0)) log_odds_ += std::log(std::exchange(odds_, 1));
}

}  // namespace shoal::abm
