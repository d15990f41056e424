#include "host/numerics/factorised/proposal.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace shoal::factorised {
namespace {

constexpr double impossible_path = -std::numeric_limits<double>::infinity();

}  // namespace

Proposal::Proposal(const System& system, const Smoother& smoother, bool is_backward, Draws& draws)
    : system_(system),
      smoother_(smoother),
      is_backward_(is_backward),
      way_(is_backward ? -1 : 1),
      draws_(draws),
      coupling_(system),
      ratios_(system.roles.size()),
      state_(system.chains.size()) {}

void Proposal::draw_state(std::size_t stop, int chain) {
  const Table law = smoother_.marginal(stop, chain);
  const std::size_t drawn = draws_.among(law.values);
  state_[chain] = law.first + static_cast<long>(drawn);
  log_weight_ -= std::log(law.values[drawn]);
}

double Proposal::guide(const Stage& stage, long step, double share, int chain, long state) const {
  if (!stage.windows()[chain].holds(state)) return 0;
  const std::size_t at = stage.offset(chain) + (state - stage.windows()[chain].first);
  const double before = (is_backward_ ? stage.alpha(step) : stage.beta(step))[at];
  const double after = (is_backward_ ? stage.alpha(step + 1) : stage.beta(step + 1))[at];
  return before + (share * (after - before));
}

void Proposal::fire(std::size_t number) {
  std::vector<int> roles;
  if (number < system_.events.size()) {
    roles = system_.events[number].roles;
  } else {
    const Mixing& mixing = system_.mixings[number - system_.events.size()];
    weights_.clear();
    for (const int role : mixing.first)
      weights_.push_back(coupling_.coefficients[role].fires * coupling_.averages[role].fires);
    const std::size_t first = draws_.among(weights_);
    std::ranges::transform(mixing.second, weights_.begin(), [&](int role) { return coupling_.averages[role].fires; });
    weights_[first] = 0;
    roles = {mixing.first[first], mixing.second[draws_.among(weights_)]};
  }
  for (const int role : roles) {
    state_[system_.roles[role].chain] += way_ * system_.roles[role].shift;
    log_weight_ -= std::log(ratios_[role]);
  }
}

void Proposal::cross_part(const Stage& stage, long step, double share, double duration) {
  // A step holds one jump, but a path may hold more, and must keep a probability where the messages are 0.
  constexpr double least_ratio = 1e-3;
  constexpr double most_ratio = 1e12;
  constexpr int most_jumps = 100'000;
  for (int jumps = 0; jumps < most_jumps; ++jumps) {
    for (std::size_t k = 0; k < ratios_.size(); ++k) {
      const Role& role = system_.roles[k];
      const long from = state_[role.chain];
      const long to = from + (way_ * role.shift);
      const double factor = stage.windows()[role.chain].holds(to) ? role.factors.at(is_backward_ ? to : from) : 0;
      ratios_[k] = 1;
      if (factor > 0 && to != from) {
        const double there = guide(stage, step, share, role.chain, to);
        const double here = guide(stage, step, share, role.chain, from);
        if (there > 0 || here > 0) ratios_[k] = std::clamp(there / here, least_ratio, most_ratio);
      }
      coupling_.averages[k] = {factor * ratios_[k], role.factors.at(from)};
    }
    coupling_.update(system_, 1);
    work_ += static_cast<double>(ratios_.size() + coupling_.totals.size());
    Either total;
    for (const Either& own : coupling_.totals) total += own;
    const double wait = std::min(draws_.exponential() / total.fires, duration);
    log_weight_ += wait * total.balance();
    if (wait == duration) return;
    duration -= wait;
    weights_.resize(coupling_.totals.size());
    std::ranges::transform(coupling_.totals, weights_.begin(), &Either::fires);
    fire(draws_.among(weights_));
  }
  log_weight_ = impossible_path;
}

// The last step is cut ever finer, so that a path that must end in one state does.
void Proposal::cross_stage(std::size_t stop) {
  constexpr int halvings = 10;
  const Stage& stage = smoother_.stages()[stop];
  const double length = (system_.stops[stop].time - system_.stops[stop - 1].time) / static_cast<double>(stage.steps());
  for (int chain = 0; chain < std::ssize(state_); ++chain) {
    if (!stage.windows()[chain].holds(state_[chain])) log_weight_ = impossible_path;
  }
  for (long taken = 0; taken < stage.steps() && log_weight_ > impossible_path; ++taken) {
    const long step = is_backward_ ? stage.steps() - 1 - taken : taken;
    double left = 1;
    for (int part = taken + 1 < stage.steps() ? halvings : 0; part <= halvings; ++part) {
      const double width = part < halvings ? left / 2 : left;
      const double middle = left - (width / 2);
      cross_part(stage, step, is_backward_ ? middle : 1 - middle, width * length);
      left -= width;
    }
  }
}

void Proposal::pass_stop(std::size_t stop) {
  std::vector<long> seen;
  for (const Observation& observation : system_.stops[stop].observations) {
    seen.clear();
    for (const int chain : observation.chains) seen.push_back(state_[chain]);
    log_weight_ += observation.log_likelihood(seen);
  }
  for (int chain = 0; stop == 0 && chain < std::ssize(state_); ++chain)
    log_weight_ += std::log(system_.chains[chain].start.at(state_[chain]));
}

void Proposal::undo_resets(std::size_t stop) {
  for (const int chain : system_.stops[stop].resets) {
    if (state_[chain] != 0) log_weight_ = impossible_path;
    draw_state(stop, chain);
  }
}

WeightedPath Proposal::draw() {
  const std::size_t last = system_.stops.size() - 1;
  Path path(last + 1);
  log_weight_ = 0;
  for (int chain = 0; chain < std::ssize(state_); ++chain) draw_state(is_backward_ ? last : 0, chain);
  for (std::size_t k = 0; k <= last && log_weight_ > impossible_path; ++k) {
    const std::size_t stop = is_backward_ ? last - k : k;
    if (k > 0) cross_stage(is_backward_ ? stop + 1 : stop);
    if (k > 0 && is_backward_) undo_resets(stop);
    pass_stop(stop);
    path[stop] = state_;
    if (is_backward_) continue;
    for (const int chain : system_.stops[stop].resets) state_[chain] = 0;
  }
  return {std::move(path), log_weight_};
}

}  // namespace shoal::factorised
