#include "host/analysis/meanfield/averaged_draws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/checks/additions.hpp"
#include "host/model/expression/derivative.hpp"
#include "host/model/expression/draws.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/model/reactions/outcomes.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Writes each draw of some formulas as its mean plus a deviation, which is a further entry of the state.
class Deviations {
 public:
  Deviations(Model& model, std::span<const Assignment> formulas)
      : graph_(model.graph), first_entry_(model.state_size()), derivatives_(model.graph) {
    std::vector<NodeId> roots;
    for (const Assignment& formula : formulas) roots.push_back(formula.value);
    for (const NodeId id : draws_in(graph_, roots)) {
      Substitution expand(graph_, expanded_);
      const Node draw = graph_[id];
      const Term a{&graph_, expand(draw.operand[0])};
      const Term b{&graph_, expand(draw.operand[1])};
      if (draw.op == Op::weibull && !a.node().is_constant()) {
        throw InputError(formulas.front().place +
                         R"(: the mean field needs a fixed shape for a Weibull draw; use "shoal simulate")");
      }
      const Term deviation{&graph_, graph_.state(first_entry_ + static_cast<int>(variances_.size()), 0)};
      expanded_.emplace(id, (mean_of_draw(draw.op, a, b) + deviation).id);
      vanishing_.emplace(deviation.id, graph_.number(0));
      variances_.push_back(variance_of_draw(draw.op, a, b).id);
    }
  }

  NodeId at_means(NodeId formula) { return Substitution(graph_, vanishing_)(expanded(formula)); }

  /// Whether its mean and its variance follow from those of the draws.
  bool is_linear(NodeId formula) {
    const NodeId root = expanded(formula);
    const auto is_rounded = [&](NodeId id) { return has_steps(graph_[id].op) && deviates(id); };
    const auto is_curved = [&](const auto& slope) { return slope.first >= first_entry_ && deviates(slope.second.id); };
    return std::ranges::none_of(graph_.reachable({&root, 1}), is_rounded) &&
           std::ranges::none_of(derivatives_.gradient(root), is_curved);
  }

  std::vector<DrawNoise> noises(std::span<const Assignment> assignments, std::optional<std::size_t> event) {
    std::vector<DrawNoise> by_draw(variances_.size(), {.event = event, .targets = {}, .formulas = {}});
    for (const Assignment& assignment : assignments) {
      for (const auto& [entry, slope] : derivatives_.gradient(expanded(assignment.value))) {
        if (entry < first_entry_) continue;
        by_draw[entry - first_entry_].targets.push_back(assignment.target);
        by_draw[entry - first_entry_].formulas.push_back(slope.id);
      }
    }
    Substitution at_no_deviation(graph_, vanishing_);
    for (std::size_t k = 0; k < by_draw.size(); ++k) by_draw[k].formulas.push_back(at_no_deviation(variances_[k]));
    return by_draw;
  }

 private:
  NodeId expanded(NodeId formula) { return Substitution(graph_, expanded_)(formula); }
  [[nodiscard]] bool deviates(NodeId id) const {
    return std::ranges::any_of(graph_.entries_read({&id, 1}), [&](int entry) { return entry >= first_entry_; });
  }

  Graph& graph_;
  int first_entry_;
  Differentiator derivatives_;
  std::unordered_map<NodeId, NodeId> expanded_;
  std::unordered_map<NodeId, NodeId> vanishing_;
  std::vector<NodeId> variances_;
};

struct WeightedSize {
  double size;
  double weight;
};

/// One or two sizes that have the first three moments of a burst, which are all that the corrections read.
std::vector<WeightedSize> matching_sizes(const Model& model, const Reaction& reaction, NodeId size) {
  const auto is_discrete = [&](NodeId id) { return form_of(model.graph[id].op).is_discrete; };
  if (model.graph[size].reads_time || !model.graph.entries_read({&size, 1}).empty() ||
      !std::ranges::all_of(draws_in(model.graph, {&size, 1}), is_discrete)) {
    throw InputError(fmt::format(
        R"({}: the mean field needs the moments of the burst in {}, and knows them only for a discrete distribution )"
        R"(with fixed arguments; use "shoal simulate")",
        reaction.place, reaction.label()));
  }
  const double centre = model.graph[size].value;
  std::array<double, 3> moments{};  // about the centre
  Evaluator value(model.graph, {&size, 1});
  Outcomes outcomes(reaction.place);
  outcomes.for_each([&] {
    const double gap = value({}, 0, &outcomes.sampler).front() - centre;
    for (int k = 0; k < 3; ++k) moments.at(k) += outcomes.probability() * std::pow(gap, k + 1);
  });
  const auto [first, second, third] = moments;
  const double variance = second - (first * first);
  if (!(variance > 1e-14 * second)) return {{centre + first, 1}};
  // Gauss' rule with two points.
  const double half_skew = (third - (3 * first * second) + (2 * std::pow(first, 3))) / variance / 2;
  const double reach = std::sqrt(variance + (half_skew * half_skew));
  return {{centre + first + half_skew - reach, (reach + half_skew) / (2 * reach)},
          {centre + first + half_skew + reach, (reach - half_skew) / (2 * reach)}};
}

/// Adds reactions with fixed changes that stand for this one.
void add_without_bursts(Model& model, Reaction reaction, int order) {
  if (reaction.bursts.empty()) {
    model.reactions.push_back(std::move(reaction));
    return;
  }
  const auto [species, size] = reaction.bursts.back();
  reaction.bursts.pop_back();
  const Term law{&model.graph, reaction.law};
  const std::array formula{Assignment{species, size, reaction.place}};
  if (Deviations deviations(model, formula); order == 0 && deviations.is_linear(size)) {
    add_without_bursts(model, reaction, order);
    reaction.bursts.clear();
    reaction.change = {{species, 1}};
    reaction.law = (law * Term{&model.graph, deviations.at_means(size)}).id;
    model.reactions.push_back(std::move(reaction));
    return;
  }
  for (const auto [count, weight] : matching_sizes(model, reaction, size)) {
    std::map<int, double> change{{species, count}};
    for (const Amount& fixed : reaction.change) change[fixed.species] += fixed.count;
    Reaction part = reaction;
    part.change = nonzero_amounts(change);
    part.law = (law * weight).id;
    add_without_bursts(model, std::move(part), order);
  }
}

void check_for_corrections(const Model& model, const MeanFieldOptions& options) {
  const auto reject = [&](std::string_view what, std::string_view instead) {
    refuse(model, {Addition::drawn_event, Addition::drawn_start}, what, instead);
  };
  if (options.order > 1) reject("`order 2`"_message, "`order 1`"_message);
  if (options.times.empty()) reject("a refined steady state", "`until`"_message);
  if (!model.fast_species.empty()) reject(R"(the corrections with "fast" species)", "`order 0`"_message);
}

void check_for_corrections(const Model& model, const Assignment& drawn, bool is_linear) {
  if (is_linear && drawn.target < std::ssize(model.species)) return;
  throw InputError(fmt::format(
      R"({}: {}, which the corrections cannot follow; use `order 0` or "shoal simulate")"_message, drawn.place,
      is_linear ? "the event gives a parameter a random value" : "the value is not linear in its draws"));
}

/// Makes the variables further species, which no reaction changes.
void follow_variables_as_species(Model& model) {
  for (const Quantity& variable : std::exchange(model.variables, {})) {
    if (model.graph[variable.node].value < 0) {
      throw InputError(variable.place +
                       ": beside a drawn parameter, the corrections take no drawn or set parameter that is negative; "
                       "write its sign where it is used");
    }
    model.species.push_back(variable);
  }
}

}  // namespace

AveragedDraws::AveragedDraws(const Model& drawing, const MeanFieldOptions& options)
    : model(drawing), own_species(drawing.species.size()) {
  if (options.order > 0) check_for_corrections(model, options);
  for (Reaction& reaction : std::exchange(model.reactions, {}))
    add_without_bursts(model, std::move(reaction), options.order);

  const auto is_parameter = [&](const Assignment& own) { return std::cmp_greater_equal(own.target, own_species); };
  if (options.order > 0 && std::ranges::any_of(model.drawn_start, is_parameter)) follow_variables_as_species(model);
  const auto average = [&](std::vector<Assignment>& assignments, std::optional<std::size_t> event) {
    Deviations deviations(model, assignments);
    for (const Assignment& assignment : assignments) {
      if (!model.graph[assignment.value].is_random) continue;
      const bool is_linear = deviations.is_linear(assignment.value);
      if (options.order > 0) check_for_corrections(model, assignment, is_linear);
      if (options.order == 0 && (!is_linear || is_parameter(assignment)) && warnings.empty()) {
        warnings.push_back(assignment.place +
                           ": the mean field takes each draw at its mean, and so differs from the mean over the runs "
                           "unless the model is linear in it");
      }
    }
    if (options.order > 0) std::ranges::move(deviations.noises(assignments, event), std::back_inserter(noises));
    for (Assignment& assignment : assignments) assignment.value = deviations.at_means(assignment.value);
  };
  average(model.drawn_start, std::nullopt);
  model.drawn_start.clear();
  for (std::size_t event = 0; event < model.events.size(); ++event) average(model.events[event].assignments, event);
}

void AveragedDraws::drop_parameters(MeanField& result) const {
  if (own_species == model.species.size()) return;
  const auto drop = [&](auto& list) {
    list.erase(list.begin() + static_cast<std::ptrdiff_t>(own_species), list.begin() + std::ssize(model.species));
  };
  drop(result.statistics.names);
  drop(result.slow_species);
  std::ranges::for_each(result.statistics.summaries, drop);
  std::ranges::for_each(result.terms, drop);
  for (SpeciesMatrix& covariance : result.covariances) {
    drop(covariance);
    std::ranges::for_each(covariance, drop);
  }
}

}  // namespace shoal
