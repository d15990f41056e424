#include "host/methods/mean_field/transitions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "host/model/expression/derivative.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// What becomes a transition in each fast state.
struct Rule {
  int reaction;
  RateSeries rate;
};

bool is_always_zero(const Graph& graph, NodeId id) {
  const Node node = graph[id];
  if (node.is_constant()) return node.value == 0;
  if (node.op != Op::multiply && node.op != Op::divide) return false;
  return is_always_zero(graph, node.operand[0]) || (node.op == Op::multiply && is_always_zero(graph, node.operand[1]));
}

/// A step takes the time `step`, so a probability P is the rate P / step. Drawing after the update adds grad P . drift.
/// `rules` starts with those drifts.
void add_noise_of_recursion(Graph& graph, const Model& model, const Recursion& recursion, std::vector<Rule>& rules) {
  const Term zero{&graph, graph.number(0)};
  Differentiator differentiator(graph);
  for (int j = 0; j < std::ssize(model.reactions); ++j) {
    const Term probability{&graph, model.reactions[j].law};
    Term lead = zero;
    for (const auto& [i, slope] : differentiator.gradient(probability.id)) {
      if (recursion.draws_after_update && !model.is_count(i)) lead = lead + (slope * rules[i].rate[0]);
    }
    rules.push_back({j, {probability / Term{&graph, recursion.step}, lead, zero}});
  }
}

class Enumeration {
 public:
  explicit Enumeration(Transitions& result) : result_(result), model_(result.model), position_(result.species(), -1) {
    std::vector<double> start;
    for (const int species : result.fast) {
      position_[species] = static_cast<int>(start.size());
      start.push_back(whole_count(model_.graph[model_.species[species].node].value, model_.species[species].place));
    }
    number_of(start);
    const Term zero{&result.graph, result.graph.number(0)};
    for (int i = 0; i < std::ssize(model_.drifts); ++i)
      rules_.push_back({-1 - i, {Term{&result.graph, model_.drifts[i]}, zero, zero}});
    if (const auto* const recursion = model_.as<Recursion>()) {
      add_noise_of_recursion(result.graph, model_, *recursion, rules_);
      return;
    }
    for (int j = 0; j < std::ssize(model_.reactions); ++j)
      rules_.push_back({j, rate_series(result.graph, model_, model_.reactions[j], result.fast)});
  }

  void run() {
    for (std::uint32_t state = 0; state < result_.fast_states.size(); ++state) add_transitions(state);
    keep_slow_laws();
  }

 private:
  static double whole_count(double count, const std::string& place) {
    if (const std::optional<double> whole = as_whole(count)) return *whole;
    throw InputError(fmt::format("{}: a fast species has whole counts, but here it would have {}", place, count));
  }

  std::uint32_t number_of(const std::vector<double>& state) {
    constexpr std::size_t most_formulas = 2'000'000;
    const auto [entry, is_new] = numbers_.emplace(state, numbers_.size());
    if (is_new) result_.fast_states.push_back(state);
    const std::size_t formulas = model_.reactions.size() + model_.species.size() + model_.observables.size();
    const std::size_t most_states = std::clamp<std::size_t>(most_formulas / formulas, 1, 2000);
    if (numbers_.size() <= most_states) return entry->second;
    throw InputError(fmt::format("{}: the {} too many states, such as {}; the limit is {}; {}", model_.source,
                                 model_.traits().in_discrete_time ? "noise has" : "fast species have",
                                 result_.describe_fast(entry->second), most_states,
                                 model_.traits().in_discrete_time
                                     ? R"(use "shoal simulate")"
                                     : R"(name only species with a few counts in "fast")"));
  }

  /// The fast state after a reaction, or nothing if a fast reactant is missing.
  [[nodiscard]] std::optional<std::vector<double>> after(const Reaction& reaction, std::vector<double> state) const {
    for (const auto& [species, count] : reaction.reactants) {
      if (position_[species] >= 0 && state[position_[species]] < count) return std::nullopt;
    }
    for (const auto& [species, amount] : reaction.change) {
      if (const int at = position_[species]; at >= 0) state[at] = whole_count(state[at] + amount, reaction.place);
    }
    return state;
  }

  void add_transitions(std::uint32_t from) {
    const std::vector<double> state = result_.fast_states[from];
    std::unordered_map<NodeId, NodeId> counts;
    for (std::size_t k = 0; k < state.size(); ++k)
      counts.emplace(model_.species[result_.fast[k]].node, result_.graph.number(state[k]));
    Substitution substitution(result_.graph, std::move(counts));
    const auto in_state = [&](NodeId id) { return state.empty() ? id : substitution(id); };
    for (const auto& [reaction, rate] : rules_) {
      const auto next = reaction < 0 ? state : after(model_.reactions[reaction], state);
      if (!next || is_always_zero(result_.graph, in_state(rate[0].id))) continue;
      result_.list.push_back({reaction, from, number_of(*next)});
      for (std::size_t term = 0; term < rate.size(); ++term) result_.rates.at(term).push_back(in_state(rate[term].id));
    }
    for (const auto* group : {&model_.species, &model_.observables}) {
      for (const Quantity& quantity : *group) result_.reported.push_back(in_state(quantity.node));
    }
  }

  /// Returns the species that the offsets are for.
  std::vector<int> split_laws() {
    std::vector<bool> fires(model_.reactions.size());
    for (const Transition& transition : result_.list) {
      if (transition.reaction >= 0) fires[transition.reaction] = true;
    }
    result_.laws = conservation_laws(model_, fires);
    result_.offsets = MatrixXd::Zero(std::ssize(result_.fast_states), result_.species());
    if (result_.fast.empty()) return {};
    const std::vector<double> start = model_.initial_state();
    std::vector<int> pivots;
    for (const ConservationLaw& law : solve_laws(std::exchange(result_.laws, {}), result_.fast)) {
      const Amount pivot = law.weights.front();
      if (position_[pivot.species] >= 0) continue;
      ConservationLaw& slow = result_.laws.emplace_back(std::vector<Amount>(), 0);
      for (const auto& [species, weight] : law.weights) {
        const int at = position_[species];
        if (at < 0) slow.weights.push_back({species, weight});
        if (at < 0) slow.total += weight * start[species];
        for (Index y = 0; at >= 0 && y < result_.offsets.rows(); ++y)
          result_.offsets(y, pivot.species) += weight * (start[species] - result_.fast_states[y][at]) / pivot.count;
      }
      std::ranges::sort(slow.weights);
      if (slow.weights.size() < law.weights.size()) pivots.push_back(pivot.species);
    }
    for (const int species : result_.fast) result_.laws.push_back({{{species, 1}}, start[species]});
    return pivots;
  }

  void keep_slow_laws() {
    const std::vector<int> pivots = split_laws();
    SparseEntries entries;
    for (Index k = 0; k < std::ssize(result_.list); ++k) {
      const auto [reaction, from, to] = result_.list[k];
      if (reaction < 0) {
        entries.emplace_back(k, -1 - reaction, 1);
        continue;
      }
      for (const auto& [species, amount] : model_.reactions[reaction].change) {
        if (position_[species] < 0) entries.emplace_back(k, species, amount);
      }
      for (const int pivot : pivots)
        entries.emplace_back(k, pivot, result_.offsets(from, pivot) - result_.offsets(to, pivot));
    }
    result_.jumps = sparse_of(std::ssize(result_.list), result_.species(), entries);
  }

  Transitions& result_;
  const Model& model_;
  std::vector<int> position_;  ///< by species: among the fast ones, or -1
  std::vector<Rule> rules_;
  std::map<std::vector<double>, std::uint32_t> numbers_;
};

}  // namespace

Transitions::Transitions(const Model& whole, FastSpecies treatment) : model(whole), graph(whole.graph) {
  if (treatment == FastSpecies::averaged) fast = model.fast_species;
  std::ranges::sort(fast);
  fast.erase(std::ranges::unique(fast).begin(), fast.end());
  Enumeration(*this).run();
}

bool Transitions::is_signed(Index transition) const {
  return is_drift(transition) || model.reactions[list[transition].reaction].is_net;
}

std::vector<bool> Transitions::self_making() const {
  std::vector<bool> grows(species());
  std::vector<bool> changes_without(species());
  for (Index k = 0; k < jumps.rows() && !model.traits().in_discrete_time; ++k) {
    if (is_drift(k)) continue;
    const Reaction& reaction = model.reactions[list[k].reaction];
    for_each_in_row(jumps, k, [&](Index i, double jump) {
      if (jump > 0) grows[i] = true;
      if (std::ranges::count(reaction.reactants, i, &Amount::species) == 0) changes_without[i] = true;
    });
  }
  for (std::size_t i = 0; i < grows.size(); ++i) grows[i] = grows[i] && !changes_without[i];
  return grows;
}

std::string Transitions::subject(Index transition) const {
  const int number = list[transition].reaction;
  if (number < 0) {
    const Quantity& moved = model.species[-1 - number];
    return fmt::format("{}: the {} of '{}'", moved.place, model.continuous().empty() ? "drift" : "rate", moved.name);
  }
  const Reaction& reaction = model.reactions[number];
  return fmt::format("{}: the {} of {}", reaction.place, model.traits().in_discrete_time ? "probability" : "rate",
                     reaction.label());
}

std::string Transitions::describe_fast(std::size_t state) const {
  std::vector<std::string> counts;
  for (std::size_t k = 0; k < fast.size(); ++k)
    counts.push_back(fmt::format("{} = {}", model.species[fast[k]].name, fast_states[state][k]));
  return list_some(counts, 8);
}

std::string Transitions::describe(std::span<const double> state) const {
  std::vector<std::string> counts;
  for (int i = 0; i < species(); ++i) {
    if (!std::ranges::binary_search(fast, i))
      counts.push_back(fmt::format("{} = {:.6g}", model.species[i].name, state[i]));
  }
  return list_some(counts, 6);
}

}  // namespace shoal
