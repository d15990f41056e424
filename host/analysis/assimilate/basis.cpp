#include "host/analysis/assimilate/basis.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::abm {
namespace {

class BasisBuilder {
 public:
  BasisBuilder(Basis& basis, const Problem& problem, const Support& support, const Guide& guide)
      : basis_(basis),
        problem_(problem),
        dynamics_(problem.dynamics),
        support_(support),
        guide_(guide),
        chooser_(dynamics_) {}

  void build() {
    choose_free();
    curve_of([](int /*count*/) { return 0.0; });
    for (int state = 0; state < dynamics_.states; ++state) add_state(state);
    for (int row = support_.first_precondition; row < support_.rows.rows(); ++row) {
      for (const auto [variable, weight] : support_.rows[row]) add_variable(variable, weight);
      if (end_row(support_.limits[row], 0) && row >= support_.first_observation) {
        basis_.observations.emplace_back(basis_.rows.rows() - 1,
                                         support_.observations[row - support_.first_observation]);
      }
    }
    add_likelihoods();
    basis_.columns = columns_of(basis_.rows, static_cast<int>(basis_.variables.size()));
  }

 private:
  void choose_free() {
    basis_.endings.assign(dynamics_.states, -1);
    for (int action = dynamics_.actions - 1; action >= 0; --action) {
      if (dynamics_.results[action].empty()) basis_.endings[dynamics_.actor[action]] = action;
    }
    basis_.numbers.assign(problem_.variables, -1);
    for (int variable = 0; variable < problem_.variables; ++variable) {
      const bool is_basic = variable < problem_.cells ? variable >= dynamics_.states : is_ending(variable);
      if (is_basic || support_.ranges[variable].high == 0) continue;
      basis_.numbers[variable] = static_cast<int>(basis_.variables.size());
      basis_.variables.push_back(variable);
      basis_.ranges.push_back(support_.ranges[variable]);
    }
  }

  [[nodiscard]] int action_of(int action_count) const { return (action_count - problem_.cells) % dynamics_.actions; }
  [[nodiscard]] bool is_ending(int action_count) const {
    return basis_.endings[dynamics_.actor[action_of(action_count)]] == action_of(action_count);
  }

  void add_free(int variable, int weight) {
    if (basis_.numbers[variable] >= 0) row_.push_back({basis_.numbers[variable], weight});
  }

  void add_cell(int time, int state, int weight) {
    if (time == 0) add_free(state, weight);
    for (const Arrival& arrival : problem_.arrivals[state]) {
      if (time > 0) add_free(problem_.action_count(time - 1, arrival.action), weight);
    }
  }

  /// The agents of a cell that take no free action.
  void add_rest(int time, int state, int weight) {
    add_cell(time, state, weight);
    for (const int action : dynamics_.actions_of(state)) add_free(problem_.action_count(time, action), -weight);
  }

  void add_variable(int variable, int weight) {
    if (variable < problem_.cells) {
      add_cell(variable / dynamics_.states, variable % dynamics_.states, weight);
    } else if (is_ending(variable)) {
      add_rest((variable - problem_.cells) / dynamics_.actions, dynamics_.actor[action_of(variable)], weight);
    } else {
      add_free(variable, weight);
    }
  }

  /// Finishes a row. Returns false if it can neither be broken nor change its factor, and so is left out.
  bool end_row(Bounds bounds, int curve) {
    RowTable<Entry>& rows = basis_.rows;
    add_merged(rows, row_);
    const std::span row = rows[rows.rows() - 1];
    const Bounds reach = reach_of(row, basis_.ranges);
    if (bounds.holds(reach.low) && bounds.holds(reach.high) && (curve == 0 || reach.low == reach.high)) {
      rows.begin.pop_back();
      rows.entries.resize(rows.begin.back());
      return false;
    }
    basis_.factors.push_back(
        {bounds, curve, std::ranges::all_of(row, [](const Entry& entry) { return std::abs(entry.weight) == 1; })});
    return true;
  }

  int curve_of(const auto& log_at) {
    const int length = problem_.limit == Limit::none ? 32 : 8;
    std::vector<int> logs;
    const double first = log_at(0);
    for (int count = 0; count < length; ++count)
      logs.push_back(static_cast<int>(std::lround(Level::per_nat * std::clamp(log_at(count) - first, -1e4, 1e4))));
    const auto [known, is_new] = curves_.emplace(logs, basis_.curves.rows());
    if (!is_new) return known->second;
    std::ranges::copy(logs, std::back_inserter(basis_.curves.entries));
    basis_.curves.end_row();
    return known->second;
  }

  /// slope n + sign ln n!
  int count_curve(double slope, int sign) {
    const auto [known, is_new] = count_curves_.try_emplace({std::lround(Level::per_nat * slope), sign});
    const int factorials = problem_.limit == Limit::state ? 0 : sign;
    if (is_new)
      known->second = curve_of([&](int count) { return (slope * count) + (factorials * log_factorial(count)); });
    return known->second;
  }

  void add_state(int state) {
    const AgentState& prior = dynamics_.rules.states[state];
    const double fraction = prior.mean - std::floor(prior.mean);
    const double odds = prior.is_poisson ? prior.mean : fraction / (1 - fraction);
    for (int time = 0; time <= dynamics_.steps; ++time) {
      add_cell(time, state, 1);
      const int curve = time == 0 ? count_curve(odds > 0 ? std::log(odds) : 0, prior.is_poisson ? 0 : 1)
                                  : count_curve(0, time < dynamics_.steps ? 1 : 0);
      end_row(support_.ranges[problem_.cell(time, state)], curve);
    }
    for (const int action : dynamics_.actions_of(state)) {
      const int curve = count_curve(guide_.usual_logs[action], -1);
      for (int time = 0; time < dynamics_.steps; ++time) {
        add_variable(problem_.action_count(time, action), 1);
        if (end_row(support_.ranges[problem_.action_count(time, action)], curve))
          basis_.factors.back().is_continuity = action == basis_.endings[state];
      }
    }
    for (int time = 0; time < dynamics_.steps && basis_.endings[state] < 0; ++time) {
      add_rest(time, state, 1);
      if (end_row({0, 0}, 0)) basis_.factors.back().is_continuity = true;
    }
  }

  void add_likelihoods() {
    std::vector<int> curves;
    for (const LikelihoodClass& likelihood_class : problem_.likelihood_classes) {
      const auto log_at = [&](int count) {
        const double log = problem_.log_likelihood_at(likelihood_class.observation, chooser_,
                                                      [&](std::size_t /*sum*/) { return count; });
        return std::isfinite(log) ? log : likelihood_class.stand_in;
      };
      curves.push_back(likelihood_class.needed.size() == 1 ? curve_of(log_at) : 0);
    }
    for (int k = 0; k < std::ssize(problem_.class_of); ++k) {
      const int curve = curves[problem_.class_of[k]];
      if (curve == 0) continue;
      const int sum = problem_.call_of(k).sums.front();
      if (dynamics_.formulas.sums()[sum].size() > longest_local_sum) continue;
      for (const int variable : problem_.terms_of(problem_.evidence.observations[k].time, sum))
        add_variable(variable, 1);
      end_row({}, curve);
    }
  }

  Basis& basis_;
  const Problem& problem_;
  const Dynamics& dynamics_;
  const Support& support_;
  const Guide& guide_;
  Chooser chooser_;
  std::vector<Entry> row_;
  std::map<std::vector<int>, int> curves_;
  std::map<std::pair<long, int>, int> count_curves_;
};

}  // namespace

Basis::Basis(const Problem& problem, const Support& support, const Guide& guide) : problem_(problem) {
  BasisBuilder(*this, problem, support, guide).build();
}

void Basis::shift(WeightedTrajectory& weighted, int number, int change) const {
  const Dynamics& dynamics = problem_.dynamics;
  const auto add_rest = [&](int time, int state, int amount) {
    if (time < dynamics.steps && endings[state] >= 0) weighted.add_doers(time, endings[state], amount);
  };
  const int variable = variables[number];
  weighted.set(variable, weighted[variable] + change);
  if (variable < problem_.cells) {
    add_rest(0, variable, change);
    return;
  }
  const auto [time, action] = std::div(variable - problem_.cells, dynamics.actions);
  add_rest(time, dynamics.actor[action], -change);
  for (const int result : dynamics.results[action]) add_rest(time + 1, result, change);
}

}  // namespace shoal::abm
