#include "host/analysis/assimilate/posterior/support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/assimilate/posterior/narrowing.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

/// What an action needs of the sums that its state reads.
struct Need {
  bool is_possible = true;
  bool needs_company = false;  ///< it cannot happen while all the sums are at their least
  std::vector<Bounds> sums;
};

class SupportBuilder {
 public:
  SupportBuilder(Support& support, const Problem& problem)
      : support_(support), problem_(problem), dynamics_(problem.dynamics), sums_(dynamics_.formulas.sums()) {}

  void build() {
    set_ranges();
    add_continuity();
    support_.first_precondition = support_.rows.rows();
    for (int state = 0; state < dynamics_.states; ++state) add_preconditions(state);
    support_.first_observation = support_.rows.rows();
    for (int k = 0; k < std::ssize(problem_.class_of); ++k) add_observation(k);
  }

 private:
  void end_row(Bounds limits) {
    constexpr int most_entries = 100'000'000;
    add_merged(support_.rows, row_);
    support_.limits.push_back(limits);
    if (support_.rows.size() > most_entries)
      throw InputError(fmt::format("the constraints have too many terms; the limit is {}", most_entries));
  }

  void add_sum(int time, int sum, int weight) {
    for (const int variable : problem_.terms_of(time, sum)) row_.push_back({variable, weight});
  }

  void set_ranges() {
    support_.ranges.assign(problem_.cells, {0, problem_.limit == Limit::state ? 1 : most_in_state});
    support_.ranges.resize(problem_.variables, {0, problem_.limit == Limit::none ? most_in_state : 1});
    for (int state = 0; state < dynamics_.states; ++state) {
      const AgentState& prior = dynamics_.rules.states[state];
      Bounds& range = support_.ranges[state];
      if (!prior.is_poisson) range.low = std::lround(std::floor(prior.mean));
      if (!prior.is_poisson || prior.mean == 0)
        range.high = std::min<std::int64_t>(range.high, std::lround(std::ceil(prior.mean)));
    }
  }

  /// The agents of a cell are those that arrive there, and those that act there.
  void add_continuity() {
    for (int time = 0; time < dynamics_.steps; ++time) {
      for (int state = 0; state < dynamics_.states; ++state) {
        row_.push_back({problem_.cell(time, state), -1});
        for (const int action : dynamics_.actions_of(state)) row_.push_back({problem_.action_count(time, action), 1});
        end_row({0, 0});
        row_.push_back({problem_.cell(time + 1, state), -1});
        for (const Arrival& arrival : problem_.arrivals[state])
          row_.push_back({problem_.action_count(time, arrival.action), 1});
        end_row({0, 0});
      }
    }
  }

  /// The preconditions of each action. States that share a formula and its ranges share the answer.
  const std::vector<Need>& needs_of(int number, const std::vector<Bounds>& ranges, int time) {
    const Formula& formula = dynamics_.formulas[number];
    const auto [known, is_new] = needs_.try_emplace({number, ranges, formula.reads_time ? time : 0});
    if (!is_new) return known->second;
    std::vector<Bounds> least;
    for (const Bounds& range : ranges) least.push_back({range.low, range.low});
    for (const NodeId root : formula.roots) {
      using Limits = std::numeric_limits<double>;
      const Condition condition{formula, root, {Limits::denorm_min(), Limits::infinity()}, time};
      Need& need = known->second.emplace_back(Need{.sums = ranges});
      need.is_possible = condition.narrow(need.sums);
      need.needs_company =
          std::ranges::equal(need.sums, ranges, {}, &Bounds::low, &Bounds::low) && !condition.may_hold(least);
    }
    return known->second;
  }

  void add_preconditions(int state) {
    const Call& call = dynamics_.behaviours[state];
    std::size_t terms = 0;
    for (const int sum : call.sums) terms += sums_[sum].size();
    std::vector<Bounds> ranges;  // given that the agent itself is there
    for (std::size_t k = 0; k < call.sums.size(); ++k) {
      Bounds& range = ranges.emplace_back(Bounds{dynamics_.own_shares[state][k], 0});
      for (const int other : sums_[call.sums[k]]) range.high += problem_.room_in(other);
    }
    for (int time = 0; time < dynamics_.steps; ++time) {
      int action_count = problem_.action_count(time, dynamics_.first_action[state]);
      for (const Need& need : needs_of(call.formula, ranges, time)) {
        if (!need.is_possible) support_.ranges[action_count].high = 0;
        if (need.is_possible && terms <= longest_local_sum) add_need(time, action_count, call, ranges, need);
        ++action_count;
      }
    }
  }

  /// x > 0 implies z >= least. For x of 0 or 1 that is least x <= z, and for any x at least x <= M z.
  void add_lower(int time, int action_count, std::span<const int> sums, std::int64_t least) {
    const bool is_bit = problem_.limit != Limit::none;
    row_.push_back({action_count, is_bit ? -static_cast<int>(least) : -1});
    for (const int sum : sums) add_sum(time, sum, is_bit ? 1 : most_in_state);
    end_row({.low = 0});
  }

  void add_need(int time, int action_count, const Call& call, std::span<const Bounds> ranges, const Need& need) {
    std::int64_t least = 0;
    for (std::size_t k = 0; k < ranges.size(); ++k) {
      least += ranges[k].low;
      if (need.sums[k].low > ranges[k].low) add_lower(time, action_count, {&call.sums[k], 1}, need.sums[k].low);
      if (need.sums[k].high == ranges[k].high || problem_.limit == Limit::none) continue;
      row_.push_back({action_count, static_cast<int>(ranges[k].high - need.sums[k].high)});
      add_sum(time, call.sums[k], 1);
      end_row({.high = ranges[k].high});
    }
    if (need.needs_company) add_lower(time, action_count, call.sums, least + 1);
  }

  void add_observation(int number) {
    const LikelihoodClass& likelihood_class = problem_.likelihood_classes[problem_.class_of[number]];
    if (!likelihood_class.is_possible) end_row({1, 1});
    for (std::size_t k = 0; k < likelihood_class.needed.size() && likelihood_class.is_possible; ++k) {
      if (likelihood_class.needed[k] == any_sum) continue;
      add_sum(problem_.evidence.observations[number].time, problem_.call_of(number).sums[k], 1);
      end_row(likelihood_class.needed[k]);
    }
    support_.observations.resize(support_.rows.rows() - support_.first_observation, number);
  }

  Support& support_;
  const Problem& problem_;
  const Dynamics& dynamics_;
  const RowTable<int>& sums_;
  std::vector<Entry> row_;
  std::map<std::tuple<int, std::vector<Bounds>, int>, std::vector<Need>> needs_;
};

}  // namespace

void add_merged(RowTable<Entry>& table, std::vector<Entry>& entries) {
  std::ranges::sort(entries, {}, &Entry::index);
  for (auto next = entries.begin(); next != entries.end();) {
    Entry sum{next->index, 0};
    for (; next != entries.end() && next->index == sum.index; ++next) sum.weight += next->weight;
    if (sum.weight != 0) table.entries.push_back(sum);
  }
  table.end_row();
  entries.clear();
}

RowTable<Entry> columns_of(const RowTable<Entry>& rows, int variables) {
  return grouped<Entry>(variables, [&](const auto& put) {
    for (int row = 0; row < rows.rows(); ++row) {
      for (const auto [variable, weight] : rows[row]) put(variable, {row, weight});
    }
  });
}

Bounds reach_of(std::span<const Entry> row, std::span<const Bounds> ranges) {
  Bounds reach{0, 0};
  for (const auto [variable, weight] : row) {
    reach.low += weight * (weight > 0 ? ranges[variable].low : ranges[variable].high);
    reach.high += weight * (weight > 0 ? ranges[variable].high : ranges[variable].low);
  }
  return reach;
}

Support::Support(const Problem& problem) { SupportBuilder(*this, problem).build(); }

}  // namespace shoal::abm
