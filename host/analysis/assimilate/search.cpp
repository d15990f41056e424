#include "host/analysis/assimilate/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/numerics/statistics/draws.hpp"

namespace shoal::abm {
namespace {

/// What one more violation costs, in nats.
struct Greed {
  double in_choosing;  ///< the next flip
  double in_keeping;   ///< a stretch of them
};

class Search {
 public:
  Search(const Problem& problem, const Guide& guide, const Basis& basis, Stream& stream, const Poll& poll)
      : problem_(problem),
        dynamics_(problem.dynamics),
        basis_(basis),
        stream_(stream),
        poll_(poll),
        weighted_(problem, guide),
        relaxation_(basis, 1),
        directions_(basis.variables.size()),
        broken_counts_(basis.factors.size()),
        observation_counts_(problem.class_of.size()) {}

  void start_at(std::span<const int> guess) {
    for (int number = 0; number < std::ssize(basis_.variables); ++number) {
      const int variable = basis_.variables[number];
      const auto count = static_cast<int>(basis_.ranges[number].nearest(guess[variable]));
      if (count != weighted_[variable]) basis_.shift(weighted_, number, count - weighted_[variable]);
    }
    weighted_.keep();
    relaxation_.follow(weighted_);
  }

  std::vector<int> prior_run() {
    std::vector<int> counts(problem_.variables);
    Forward forward(dynamics_);
    if (forward.attempt(stream_, Limit::none) != Ending::complete) return counts;
    for (const ActionCount& action_count : forward.trajectory()) {
      counts[problem_.cell(action_count.time, action_count.state)] += action_count.count;
      if (action_count.action)
        counts[problem_.action_count(action_count.time, *action_count.action)] = action_count.count;
    }
    return counts;
  }

  bool mend(Greed greed, std::uint64_t budget) {
    const std::uint64_t end = work() + budget;
    for (std::uint64_t step = 0; work() < end; ++step) {
      if (step % 1024 == 0) poll_();
      if (relaxation_.distance() > 0) {
        const int row = any_of(relaxation_.broken_rows());
        ++broken_counts_[row];
        list_mending_flips(row);
      } else {
        if (weighted_.is_possible()) return true;
        list_nearby_flips();
      }
      try_stretch(greed);
    }
    return false;
  }

  [[nodiscard]] Trajectory trajectory() const { return weighted_.trajectory(); }

  std::vector<int> unmet() {
    for (const auto& [row, observation] : basis_.observations) observation_counts_[observation] += broken_counts_[row];
    std::vector<int> worst;
    const std::uint64_t most = std::ranges::max(observation_counts_);
    for (int k = 0; k < std::ssize(observation_counts_); ++k) {
      if (observation_counts_[k] > most / 10) worst.push_back(k);
    }
    std::ranges::stable_sort(worst, std::greater(), [&](int k) { return observation_counts_[k]; });
    return worst;
  }

 private:
  [[nodiscard]] std::uint64_t work() const { return relaxation_.work() + own_work_; }

  template <class Item>
  Item any_of(std::span<const Item> items) {
    return items[stream_.below(items.size())];
  }

  void offer(Flip flip) {
    if (flip.number >= 0 && relaxation_.allows(flip) && directions_[flip.number] != -flip.change)
      flips_.push_back(flip);
  }

  void list_mending_flips(int row) {
    const int direction = relaxation_.row_value(row) < basis_.factors[row].bounds.low ? 1 : -1;
    flips_.clear();
    for (const auto [number, weight] : basis_.rows[row]) offer({number, weight > 0 ? direction : -direction});
  }

  /// Lists flips for an impossibility that the linear constraints do not show: any change to a cell that it reads.
  void list_nearby_flips() {
    own_work_ += problem_.cells / 4;
    flips_.clear();
    const int culprit = any_of<int>(weighted_.culprits());
    const int observation = culprit - problem_.cells;
    int time = culprit / dynamics_.states;
    int state = culprit % dynamics_.states;
    const Call& call = observation >= 0 ? problem_.call_of(observation) : dynamics_.behaviours[state];
    if (observation >= 0) {
      ++observation_counts_[observation];
      time = problem_.evidence.observations[observation].time;
    }
    if (!call.sums.empty() && (observation >= 0 || stream_.uniform() < 0.3))
      state = any_of(dynamics_.formulas.sums()[any_of<int>(call.sums)]);
    const bool reads_action = state >= dynamics_.states;
    if (reads_action) {
      state = dynamics_.actor[state - dynamics_.states];
      time = std::max(time - 1, 0);
    }
    const auto offer_both = [&](int variable) {
      for (const int change : {1, -1}) offer({basis_.numbers[variable], change});
    };
    if (time == 0) offer_both(state);
    for (const Arrival& arrival : problem_.arrivals[state]) {
      if (time > 0) offer_both(problem_.action_count(time - 1, arrival.action));
    }
    for (const int action : dynamics_.actions_of(state)) {
      if (time < dynamics_.steps && (observation < 0 || reads_action)) offer_both(problem_.action_count(time, action));
    }
  }

  // At their full weight the probabilities would favour dropping an action count over finding it a past.
  Flip draw_listed(double greed) {
    constexpr double heed = 0.2;
    weights_.clear();
    own_work_ += flips_.size();
    for (const Flip flip : flips_) {
      const Level gain = relaxation_.gain(flip);
      weights_.push_back((heed * gain.log / Level::per_nat) - (greed * gain.distance));
    }
    const double top = std::ranges::max(weights_);
    double total = 0;
    for (double& weight : weights_) total += weight = std::exp(weight - top);
    return flips_[position_among(weights_, stream_.uniform() * total)];
  }

  /// Lists the flips for a cell that those taken so far have left discontinuous. False if there is none.
  bool list_continuing_flips() {
    while (!open_rows_.empty()) {
      std::swap(open_rows_[stream_.below(open_rows_.size())], open_rows_.back());
      const int row = open_rows_.back();
      if (!basis_.factors[row].bounds.holds(relaxation_.row_value(row))) {
        list_mending_flips(row);
        return true;
      }
      open_rows_.pop_back();
    }
    return false;
  }

  double violations() {
    return static_cast<double>(std::max<std::int64_t>(weighted_.settle().zeros, relaxation_.distance()));
  }

  /// Takes one of the listed flips, and then more, never turning back, until the paths are whole again. Single
  /// flips would break more than they mend where agents cannot end. The whole is kept or not as in annealing.
  void try_stretch(Greed greed) {
    const double before = violations();
    const std::size_t longest = 20 + (10 * dynamics_.steps);
    bool is_whole = false;
    while (!is_whole && !flips_.empty() && taken_.size() < longest) {
      const Flip flip = taken_.emplace_back(draw_listed(greed.in_choosing));
      directions_[flip.number] = static_cast<signed char>(flip.change);
      relaxation_.shift(flip.number, flip.change);
      basis_.shift(weighted_, flip.number, flip.change);
      for (const Entry& entry : basis_.columns[flip.number]) {
        if (basis_.factors[entry.index].is_continuity) open_rows_.push_back(entry.index);
      }
      is_whole = !list_continuing_flips();
    }
    const bool is_kept = stream_.exponential() > greed.in_keeping * (violations() - before);
    if (is_kept) weighted_.keep();
    if (!is_kept) weighted_.undo();
    for (const Flip flip : taken_) {
      directions_[flip.number] = 0;
      if (!is_kept) relaxation_.shift(flip.number, -flip.change);
    }
    own_work_ += 30 * (taken_.size() + 1);
    taken_.clear();
    open_rows_.clear();
  }

  const Problem& problem_;
  const Dynamics& dynamics_;
  const Basis& basis_;
  Stream& stream_;
  const Poll& poll_;
  WeightedTrajectory weighted_;
  Relaxation relaxation_;
  std::vector<Flip> flips_;  ///< to choose from
  std::vector<Flip> taken_;
  std::vector<signed char> directions_;  ///< by free variable: of its flips among those taken
  std::vector<int> open_rows_;
  std::vector<double> weights_;
  std::vector<std::uint64_t> broken_counts_;  ///< by row
  std::vector<std::uint64_t> observation_counts_;
  std::uint64_t own_work_ = 0;
};

}  // namespace

Finding search(const Problem& problem, const Guide& guide, const Basis& basis, std::span<const int> guess,
               Stream& stream, const Poll& poll) {
  const std::uint64_t budget = std::min(20'000'000ULL + (100ULL * basis.rows.size()), 400'000'000ULL);
  Search search(problem, guide, basis, stream, poll);
  for (const Greed greed : {Greed{1, 3}, {1, 2}, {2, 3}, {0.5, 4}}) {
    search.start_at(guess.empty() ? search.prior_run() : std::vector(guess.begin(), guess.end()));
    if (search.mend(greed, budget)) return {.trajectory = search.trajectory(), .unmet = {}};
  }
  return {.trajectory = std::nullopt, .unmet = search.unmet()};
}

}  // namespace shoal::abm
