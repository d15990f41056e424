// The times t spent in the states before the goals solve -t Q = start, where Q is the generator without the goals.
// Their sum is the mean passage time.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/analysis/passage/methods.hpp"
#include "host/engine/approximation_checks.hpp"
#include "host/methods/boxes/boxes.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/methods/projection/truncation.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/numerics/markov/balance.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// The states from which a goal can be reached, and the others.
struct Prospects {
  std::vector<std::uint32_t> hopeful;
  std::vector<std::uint32_t> hopeless;
  std::vector<std::uint32_t> trapped;  ///< hopeless whatever the bounds

  explicit Prospects(const Truncation& truncation)
      : hopeless(truncation.chain().cut_off_from(truncation.chain().leaks)) {
    for (std::uint32_t state = 0; state < truncation.states().size(); ++state) {
      if (!std::ranges::binary_search(hopeless, state)) hopeful.push_back(state);
    }
    if (hopeless.empty()) return;
    std::vector<double> ways_out = truncation.chain().leaks;
    for (const Cut& cut : truncation.cuts()) ways_out[cut.state] += cut.rate;
    trapped = truncation.chain().cut_off_from(ways_out);
  }
};

class SolvedPassage {
 public:
  SolvedPassage(const PassageTask& task, Patience patience, const std::optional<Lattice>& lattice = {})
      : task_(task),
        patience_(patience),
        spacing_(lattice ? lattice->spacing : 1),
        poll_(poll_of(task.sequence.options.monitor)),
        truncation_(task.model, {.bounds = task.options.bounds,
                                 .goals = task.goals.nodes(),
                                 .most_entries = patience == Patience::full ? 1e8 : 5e6,
                                 .poll = poll_,
                                 .lattice = lattice}) {}

  /// By species, how far the process goes before it ends. It is known after solve().
  [[nodiscard]] const std::vector<double>& reach() const { return reach_; }

  Passage solve() {
    truncation_.look_ahead();
    for (std::size_t solved_for = 0;;) {
      const Prospects prospects(truncation_);
      if (prospects.hopeful.empty()) {
        widen_towards_goals();
        continue;
      }
      const AbsorbingChain chain = truncation_.chain().within(prospects.hopeful);
      BalanceSolver balance(chain, poll_);
      solved_for += chain.size();
      if (patience_ == Patience::seconds && (!balance.is_quick() || solved_for > 1'000'000))
        throw ChainTooLarge(chain.size());
      std::vector<WideFloat> start(chain.size());
      start.front() = 1;
      const std::vector<WideFloat> visits = balance.solve(Side::left, start);
      std::vector<double> lost(task_.model.species.size());
      add_losses(prospects, visits, lost);
      if (truncation_.widen(lost, 100 * Truncation::tolerance)) continue;
      std::vector<double> departures = truncation_.chain().outflows();
      for (const std::uint32_t state : prospects.hopeless) departures[state] = 0;
      for (std::size_t k = 0; k < visits.size(); ++k)
        departures[prospects.hopeful[k]] = (visits[k] * departures[prospects.hopeful[k]]).value();
      reach_ = truncation_.reach([&](std::uint32_t state) { return departures[state] / 1e4; });
      return result_of(prospects, visits, balance, std::min(1.0, std::accumulate(lost.begin(), lost.end(), 0.0)));
    }
  }

 private:
  /// By species, the probability that its bound is the first to be met; if that is costly to know, a guess.
  [[nodiscard]] std::vector<double> first_bounds_met() const {
    AbsorbingChain chain = truncation_.chain();
    std::vector<WideFloat> visits(chain.size(), 1);
    if (chain.size() < 100'000) {
      std::ranges::fill(chain.leaks, 1e-100);  // for states that lead to no bound
      for (const Cut& cut : truncation_.cuts()) chain.leaks[cut.state] += cut.rate;
      if (BalanceSolver balance(chain, poll_); balance.is_quick()) {
        std::fill(visits.begin() + 1, visits.end(), 0);
        visits = balance.solve(Side::left, visits);
      }
    }
    std::vector<WideFloat> flows(task_.model.species.size());
    for (const Cut& cut : truncation_.cuts()) flows[cut.species] += visits[cut.state] * cut.rate;
    for (const Bound& bound : task_.options.bounds)
      flows[task_.model.species_number(bound.species, "`bound`"_message)] = 0;
    return sum_of(flows).is_zero() ? std::vector<double>(flows.size()) : shares_of(flows);
  }

  void widen_towards_goals() {
    const std::string bounds = describe(truncation_.bounds());
    const std::string evidence = fmt::format("it holds in none of the {} states that the process can come to{}",
                                             truncation_.states().size(), bounds.empty() ? "" : " with " + bounds);
    if (!bounds.empty() && truncation_.states().size() > 500'000) {
      throw TooManyStates(fmt::format(
          "`to`: {} cannot be reached, or lies beyond too many states: {}. To look further, raise `bound`"_message,
          task_.goals.text(), evidence));
    }
    if (!bounds.empty() && truncation_.widen(first_bounds_met())) return;
    throw InputError(fmt::format("`to`: {} cannot be reached: {}{}"_message, task_.goals.text(), evidence,
                                 bounds.empty() ? "" : "; raise `bound`"_message));
  }

  /// The probability of a jump into any of these states.
  [[nodiscard]] WideFloat flow_into(std::span<const std::uint32_t> states, const Prospects& prospects,
                                    std::span<const WideFloat> visits) const {
    WideFloat flow;
    for (std::size_t k = 0; k < visits.size() && !states.empty(); ++k) {
      for (const Link& link : truncation_.chain()[prospects.hopeful[k]]) {
        if (std::ranges::binary_search(states, link.to)) flow += visits[k] * link.weight;
      }
    }
    return flow;
  }

  /// The mean number of jumps that each bound cuts off, which is at least the probability of one.
  void add_losses(const Prospects& prospects, std::span<const WideFloat> visits, std::vector<double>& lost) const {
    std::vector<std::uint32_t> cornered;
    std::ranges::set_difference(prospects.hopeless, prospects.trapped, std::back_inserter(cornered));
    const double into_corner = flow_into(cornered, prospects, visits).value();
    for (const Cut& cut : truncation_.cuts()) {
      const auto found = std::ranges::lower_bound(prospects.hopeful, cut.state);
      if (found != prospects.hopeful.end() && *found == cut.state) {
        lost[cut.species] += (visits[found - prospects.hopeful.begin()] * cut.rate).value();
      } else {
        lost[cut.species] = std::max(lost[cut.species], into_corner);
      }
    }
  }

  Passage result_of(const Prospects& prospects, std::span<const WideFloat> visits, BalanceSolver& balance,
                    double lost) const {
    Passage result{.mean = {sum_of(visits)},
                   .is_infinite = !prospects.trapped.empty(),
                   .states = truncation_.states().size(),
                   .bounds = truncation_.bounds(),
                   .truncation_error = lost};
    if (result.is_infinite) {
      const std::string evidence =
          fmt::format("with a probability of {} the process comes to a state such as {}, from which it cannot",
                      flow_into(prospects.trapped, prospects, visits).text(),
                      task_.model.describe_state(truncation_.states()[prospects.trapped.front()]));
      if (!task_.goals.has_before()) task_.goals.reject_as_endless(evidence);
      result.diagnostics.warnings.push_back("neither condition need be reached, so the mean time is infinite: " +
                                            evidence);
    }
    std::vector<WideFloat> times;
    std::vector<WideFloat> probabilities;
    if (!result.is_infinite) times = balance.solve(Side::right, std::vector<WideFloat>(visits.size(), 1));
    if (task_.goals.has_before()) {
      for (const std::uint32_t state : prospects.hopeful) probabilities.emplace_back(truncation_.rates_into(0)[state]);
      probabilities = balance.solve(Side::right, probabilities);
      result.committor = WideEstimate{probabilities.front()};
    }
    if (const auto warning = truncation_.warning_of(lost)) result.diagnostics.warnings.push_back(*warning);
    result.profile = profile_of(prospects.hopeful, visits, times, probabilities);
    return result;
  }

  /// Over two free species, with a box for each count or cell unless there are very many. It keeps clear of the bounds.
  [[nodiscard]] Grid profile_grid(std::span<const std::uint32_t> states, std::span<const WideFloat> visits) const {
    const Model& model = task_.model;
    const std::vector<Bound> bounds = truncation_.bounds();
    const std::vector<double> outflows = truncation_.chain().outflows();
    Grid grid;
    for (const int species : free_species(model, model.graph.entries_read(task_.goals.nodes()))) {
      const std::string& name = model.species[species].name;
      const bool is_cut = std::ranges::count(bounds, name, &Bound::species) > 0;
      Bounds range{truncation_.states()[0][species], truncation_.states()[0][species]};
      for (std::size_t k = 0; k < states.size(); ++k) {
        const double count = truncation_.states()[states[k]][species];
        range = {std::min(range.low, count),
                 is_cut && visits[k] * outflows[states[k]] < 1e-6 ? range.high : std::max(range.high, count)};
      }
      if (grid.axes.size() < 2)
        grid.axes.push_back({name, species, 0, {range.low - (spacing_ / 2), range.high + (spacing_ / 2)}});
    }
    for (Axis& axis : grid.axes) {
      const double counts = axis.range.high - axis.range.low;
      const double width = spacing_ * std::ceil(counts / spacing_ / (grid.axes.size() == 1 ? 20'001 : 200));
      axis.count = static_cast<std::uint32_t>(std::ceil(counts / width));
      axis.range.high = axis.range.low + (axis.count * width);
    }
    return grid;
  }

  /// The states of a box count by the time spent in them.
  [[nodiscard]] PassageProfile profile_of(std::span<const std::uint32_t> states, std::span<const WideFloat> visits,
                                          std::span<const WideFloat> times,
                                          std::span<const WideFloat> probabilities) const {
    PassageProfile profile{.grid = profile_grid(states, visits)};
    const std::vector<kernels::BoxAxis> axes = for_kernels(profile.grid);
    const auto averages = [&](std::span<const WideFloat> values, double (WideFloat::*read)() const) {
      std::vector<WideFloat> sums(profile.grid.size());
      std::vector<WideFloat> weights = sums;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const kernels::Transition place = locate(axes, truncation_.states()[states[k]]);
        if (place.ended_outside()) continue;
        const std::uint32_t box = place.end_box();
        sums[box] += visits[k] * values[k];
        weights[box] += visits[k];
      }
      std::vector<double> means;
      for (std::size_t box = 0; box < sums.size(); ++box)
        means.push_back(weights[box].is_zero() ? not_a_number : ((sums[box] / weights[box]).*read)());
      return means;
    };
    profile.log_mean = averages(times, &WideFloat::log);
    if (!probabilities.empty()) profile.committor = averages(probabilities, &WideFloat::value);
    return profile;
  }

  const PassageTask& task_;
  Patience patience_;
  double spacing_;
  Poll poll_;
  Truncation truncation_;
  std::vector<double> reach_;
};

Passage by_fokker_planck(const PassageTask& task) {
  Model halting = task.model;
  task.goals.halt(halting, {.method = Method::sde});
  if (const std::optional<std::string> fault = missed_equality(halting, {.method = Method::sde}))
    throw InputError(*fault);
  Passage result;
  const FokkerPlanckGrid grid =
      refine_grid(task.model, task.options.equation, {.walls = task.options.bounds}, [&](const Lattice& lattice) {
        SolvedPassage solver(task, Patience::full, lattice);
        result = solver.solve();
        LatticeAnswer answer{.cells = result.states, .reach = solver.reach()};
        if (!result.is_infinite) answer.measures.push_back({result.mean.value.log()});
        if (result.committor) answer.measures.push_back({result.committor->value.log()});
        return answer;
      });
  result.fokker_planck = grid;
  warn_of_grid(grid, result.diagnostics.warnings);
  return result;
}

}  // namespace

std::optional<Passage> passage_exactly(const PassageTask& task, Patience patience) {
  task.goals.require_homogeneous_chain("`method exact`"_message);
  if (task.options.equation.kind == Equation::fokker_planck) return by_fokker_planck(task);
  task.goals.reject_at_start(JumpEnumerator(task.model, task.goals.nodes()).start().goal);
  try {
    return SolvedPassage(task, patience).solve();
  } catch (const TooManyStates&) {
    if (patience == Patience::full) throw;
  } catch (const ChainTooLarge&) {
    if (patience == Patience::full) throw;
  }
  return std::nullopt;
}

}  // namespace shoal
