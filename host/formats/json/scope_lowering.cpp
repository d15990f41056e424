// From syntax to graph nodes. scope.cpp has the rest of Scope.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "host/formats/json/scope.hpp"
#include "host/model/expression/draws.hpp"
#include "host/model/expression/functions.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

double checked_initial_count(const Member& species, double count) {
  if ((count >= 0 || species.is_signed) && std::isfinite(count)) return count;
  if (species.is_signed) species.formula->reject(fmt::format("'{}' must start at a finite number", species.name));
  species.formula->reject(fmt::format("the initial count of '{}' is {}; it must be a finite number and not negative",
                                      species.name, std::isnan(count) ? "NaN" : fmt::format("{}", count)));
}

}  // namespace

NodeId Scope::value(Member& member, Reading reading) {
  if (member.role == Role::species && reading == Reading::parameter) reading = Reading::initial;
  if (member.role == Role::parameter && reading == Reading::running) reading = Reading::parameter;
  std::optional<NodeId>& resolved = member.resolved[static_cast<std::size_t>(reading)];
  if (resolved) return *resolved;

  const std::pair<const Member*, Reading> task{&member, reading};
  if (const auto start = std::ranges::find(resolving_, task); start != resolving_.end()) {
    std::string cycle;
    for (auto step = start; step != resolving_.end(); ++step) cycle += step->first->name + " -> ";
    member.formula->reject(
        fmt::format("the definitions form a cycle: {}{}; give one of them a number", cycle, member.name));
  }
  resolving_.push_back(task);
  const Apart apart(*this);
  resolved = labelled(resolve(member, reading), member.name, reading == Reading::initial);
  resolving_.pop_back();
  return *resolved;
}

NodeId Scope::labelled(NodeId id, const std::string& name, bool is_initial) {
  if (labels_ == nullptr) return id;
  const NodeId label = graph_.label(id, static_cast<int>(labels_->size()));
  labels_->push_back({.name = name, .node = label, .is_initial = is_initial});
  return label;
}

NodeId Scope::state_entry(Member& member) {
  const double initial = graph_[value(member, Reading::initial)].value;
  return graph_.state(member.state_index, std::isfinite(initial) ? initial : 0);
}

NodeId Scope::until_set(Member& parameter, NodeId formula) {
  const NodeId stored = state_entry(parameter);
  if (graph_[formula].is_constant()) return stored;
  const std::string stored_name = parameter.name + " as set";
  model_.variables[parameter.state_index - model_.species.size()].name = stored_name;
  parameter.is_set_index = model_.state_size();
  const Term is_set = add_variable(model_, parameter.name + " is set", parameter.place, 0);
  return graph_.apply(Op::select,
                      {labelled(is_set.id, model_.variables.back().name), labelled(stored, stored_name), formula});
}

NodeId Scope::resolve(Member& member, Reading reading) {
  if (member.role == Role::species && reading != Reading::initial) return state_entry(member);
  if (member.role == Role::species && agents_ != nullptr)
    return graph_.parameter(agents_->initial_count(member.state_index));
  NodeId id = lower_definition(member, reading);
  if (member.role == Role::parameter && reading == Reading::parameter) id = keep_draws(id, member.name, member.place);
  if (member.role == Role::parameter && reading == Reading::parameter && agents_ != nullptr)
    id = agents_->at_drawn_start(lower(*member.formula, member.bindings, Reading::running)).value_or(id);
  if (member.role == Role::species && graph_[id].is_random) {
    checked_initial_count(member, graph_[id].value);
    model_.drawn_start.push_back({.target = member.state_index, .value = id, .place = member.formula->source->place});
    return id;
  }
  if (member.role == Role::species) {
    const double count = checked_initial_count(
        member, rounds_counts_ && !member.is_signed ? tidied_count(member, graph_[id].value) : graph_[id].value);
    return labels_ != nullptr && count == graph_[id].value ? id : graph_.parameter(count);
  }
  if (member.role == Role::observable) return id;
  if (reading == Reading::initial)
    return graph_[id].kind == Node::Kind::number ? graph_.parameter(graph_[id].value) : id;
  if (member.state_index >= 0) return until_set(member, id);
  return graph_[id].is_constant() ? value(member, Reading::initial) : id;
}

NodeId Scope::lower(const Syntax& syntax, const Bindings& bindings, Reading reading) {
  constexpr int deepest = 2000;
  if (++depth_ > deepest) syntax.reject(fmt::format("definitions nest too deeply; the limit is {} levels", deepest));
  const auto operand = [&](std::size_t position) { return lower(syntax.operands[position], bindings, reading); };
  NodeId result = 0;
  switch (syntax.kind) {
    case Syntax::Kind::number: result = graph_.number(syntax.value); break;
    case Syntax::Kind::name: result = lower_name(syntax, bindings, reading); break;
    case Syntax::Kind::time: result = lower_time(reading); break;
    case Syntax::Kind::initial: result = lower_initial(syntax, bindings, reading); break;
    case Syntax::Kind::total:
      if (agents_ == nullptr) syntax.reject(R"(total adds up over "agents", and the model has none; use sum(...))");
      result = agents_->lower_total(syntax, bindings, reading);
      break;
    case Syntax::Kind::negation: result = graph_.apply(Op::negate, {operand(0)}); break;
    case Syntax::Kind::call: result = lower_call(syntax, bindings, reading); break;
    case Syntax::Kind::swept: result = lower_swept(syntax); break;
    case Syntax::Kind::index_end: result = lower_index_end(syntax); break;
    case Syntax::Kind::chain: result = lower_chain(syntax, bindings, reading); break;
    case Syntax::Kind::choice: {
      // Only the branch taken is looked at, so that if(i > 0, Q[i - 1], 0) is good for i = 0.
      const NodeId condition = operand(0);
      result = graph_[condition].is_constant() ? operand(build_in(condition) != 0 ? 1 : 2)
                                               : graph_.apply(Op::select, {condition, operand(1), operand(2)});
      break;
    }
    case Syntax::Kind::sum: {
      const long first = whole_constant(syntax.operands[0], bindings, reading, "the start of a range");
      const long last = whole_constant(syntax.operands[1], bindings, reading, "the end of a range");
      foresee_sum(syntax, bindings, reading);
      count_expansion(syntax, first, last);
      Bindings inner = bindings;
      inner.push_back({syntax.name, 0, index_of(syntax.operands[0], bindings)});
      result = first > last ? graph_.number(0) : lower_sum(syntax, first, last, inner, reading);
      break;
    }
  }
  --depth_;
  return result;
}

bool Scope::is_neighbours(const Syntax& call) const {
  return call.kind == Syntax::Kind::call && agents_ != nullptr && !series_.contains(call.name) &&
         (call.name == "neighbours" || call.name == "neighbors");
}

NodeId Scope::lower_call(const Syntax& call, const Bindings& bindings, Reading reading) {
  if (find_draw(call.name) != nullptr) return lower_draw(call, bindings, reading);
  if (is_function(call.name)) return call_function(call.name, {&graph_, lower(call.operands[0], bindings, reading)}).id;
  if (is_neighbours(call)) return agents_->lower_neighbours(call, bindings, viewpoint_, reading);
  if (!series_.contains(call.name)) {
    check_names(call, {});  // which returns only for an added call
    return calls_->lower_call(call, bindings);
  }
  if (call.operands.size() != 1)
    call.reject(fmt::format("a series takes one time, as in {0}(t - 1); {0} alone is its value at t", call.name));
  return lower_series(call, lower(call.operands[0], bindings, reading));
}

NodeId Scope::lower_initial(const Syntax& call, const Bindings& bindings, Reading reading) {
  const NodeId expected = lower(call.operands[0], bindings, Reading::initial);
  if (reading != Reading::initial && graph_[expected].is_random) return keep_draws(expected, "", call.source->place);
  if (reading == Reading::initial || (agents_ == nullptr && !initial_uses_)) return expected;
  const NodeId present = lower(call.operands[0], bindings, Reading::running);
  if (initial_uses_) {
    initial_uses_->emplace_back(call, present);
    return expected;
  }
  // All that `expected` can read is an agent's attributes and its own state.
  if (graph_[expected].reads_state && viewpoint_.has_own_state) {
    const std::vector<NodeId> read = graph_.reachable({&expected, 1});
    for (int state = 0; state < std::ssize(model_.species); ++state) {
      if (std::ranges::binary_search(read, agents_->own_state(state)))
        call.reject("a total does not know the state that each agent started in; write initial(total(...))");
    }
  }
  std::unordered_map<NodeId, NodeId> at_start{{graph_.time(), graph_.number(0)}};
  for (const Quantity& variable : model_.variables) {
    if (!variable.name.empty()) at_start.emplace(variable.node, graph_.number(graph_[variable.node].value));
  }
  return agents_->at_drawn_start(Substitution(graph_, std::move(at_start))(present)).value_or(expected);
}

void Scope::reject_initial_of(const std::function<bool(int)>& is_drawn) const {
  if (!initial_uses_) return;
  for (const auto& [call, present] : *initial_uses_) {
    if (std::ranges::any_of(graph_.entries_read({&present, 1}), is_drawn)) {
      call.reject(
          "the prior draws this count at random, and runs do not keep it; use a number, or start from a certain count");
    }
  }
}

NodeId Scope::lower_name(const Syntax& syntax, const Bindings& bindings, Reading reading) {
  if (syntax.operands.empty()) {
    const auto binding = std::ranges::find(bindings.rbegin(), bindings.rend(), syntax.name, &Binding::variable);
    if (binding != bindings.rend()) return graph_.number(static_cast<double>(binding->value));
    if (const auto label = labels_of_indices_.find(syntax.name); label != labels_of_indices_.end())
      return graph_.number(static_cast<double>(label->second.value));
    if (series_.contains(syntax.name)) return lower_series(syntax, lower_time(reading));
  }
  if (!has(syntax.name)) {
    if (const auto node = added_ != nullptr ? added_->lower_name(syntax, bindings, viewpoint_, reading) : std::nullopt)
      return *node;
    if (syntax.name == "truth" && truth_ && syntax.operands.empty()) return *truth_;
    if (syntax.name == "pi" && syntax.operands.empty()) return graph_.number(std::numbers::pi);
    if (syntax.name == "t" && syntax.operands.empty()) return lower_time(reading);
  }
  if (const auto node = viewpoint_.agents > 0 ? look_up(syntax, bindings, reading) : std::nullopt) return *node;
  return value_of_name(member(syntax, bindings, reading), reading);
}

NodeId Scope::value_of_name(Member& member, Reading reading) {
  return viewpoint_.has_own_state && member.role == Role::species ? agents_->own_state(member.state_index)
                                                                  : value(member, reading);
}

std::optional<NodeId> Scope::look_up(const Syntax& reference, const Bindings& bindings, Reading reading) {
  constexpr std::size_t most_members = 10'000;
  std::vector<Term> indices;
  for (const Syntax& index : reference.operands) indices.push_back({&graph_, lower(index, bindings, reading)});
  if (std::ranges::all_of(indices, [](Term index) { return index.node().is_constant(); })) return std::nullopt;
  const std::map<Index, Member*>& members = expanded(reference).members;
  if (members.empty() || members.begin()->first.size() != indices.size()) return std::nullopt;
  if (members.size() > most_members) {
    reference.reject(
        fmt::format(R"(too many members to choose among; the limit is {}; list them as an attribute)", most_members));
  }
  Term chosen = indices.front().number(not_a_number);
  for (const auto& [index, member] : members) {
    Term matches = equal(indices.front(), static_cast<double>(index.front()));
    for (std::size_t k = 1; k < index.size(); ++k)
      matches = matches && equal(indices[k], static_cast<double>(index[k]));
    chosen = select(matches, {&graph_, value_of_name(*member, reading)}, chosen);
  }
  return chosen.id;
}

NodeId Scope::lower_from(Viewpoint from, const Syntax& syntax, const Bindings& bindings, Reading reading) {
  const Apart apart(*this, from);
  return lower(syntax, bindings, reading);
}

NodeId Scope::lower_chain(const Syntax& syntax, const Bindings& bindings, Reading reading) {
  NodeId result = lower(syntax.operands[0], bindings, reading);
  for (std::size_t k = 0; k < syntax.ops.size(); ++k) {
    const Op op = syntax.ops[k];
    const Node left = graph_[result];
    const bool decides = op == (left.value == 0 ? Op::logical_and : Op::logical_or);
    if (left.is_constant() && decides) return graph_.number(build_in(result) == 0 ? 0 : 1);
    result = graph_.apply(op, {result, lower(syntax.operands[k + 1], bindings, reading)});
  }
  return result;
}

/// Splits at the roundest binary number inside the range. Sums over overlapping ranges, such as all the
/// tails of a family, then share most of their additions.
NodeId Scope::lower_sum(const Syntax& sum, long first, long last, Bindings& bindings, Reading reading) {
  if (first == last) {
    bindings.back().value = first;
    return lower(sum.operands[2], bindings, reading);
  }
  const long middle =
      first < 0 && last >= 0 ? 0 : last & -static_cast<long>(std::bit_floor(static_cast<unsigned long>(first ^ last)));
  return graph_.apply(
      Op::add, {lower_sum(sum, first, middle - 1, bindings, reading), lower_sum(sum, middle, last, bindings, reading)});
}

double Scope::constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what) {
  const NodeId id = lower(syntax, bindings, reading);
  const Node node = graph_[id];
  if (!node.is_constant()) {
    const auto is_drawn = [&](int entry) {
      return std::ranges::count(model_.drawn_start, entry, &Assignment::target) > 0;
    };
    if (node.is_random || std::ranges::any_of(graph_.entries_read({&id, 1}), is_drawn))
      syntax.reject(fmt::format("{} must be the same in all runs, but this depends on a draw", what));
    if (viewpoint_.agents > 0 && !node.reads_time)
      syntax.reject(fmt::format("{} must be fixed, and the same for all agents", what));
    syntax.reject(fmt::format("{} must be fixed from the start, but this depends on {}", what,
                              node.reads_time ? "the time" : "a species or on a parameter that an event sets"));
  }
  return build_in(id);
}

double Scope::finite_constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what) {
  const double value = constant(syntax, bindings, reading, what);
  if (!std::isfinite(value)) syntax.reject(fmt::format("{} must be a finite number", what));
  return value;
}

void Scope::review_fixed() {
  const auto is_variable = [this](int entry) { return entry < model_.state_size(); };
  for (const auto& [formula, from] : std::exchange(fixed_, {})) {
    const NodeId id = lower_from(from, formula, {}, Reading::parameter);
    if (!graph_[id].reads_time && std::ranges::none_of(graph_.entries_read({&id, 1}), is_variable)) continue;
    formula.reject(fmt::format(
        "this is fixed from the start, but it reads {}; move what changes to the rates, or write initial(...)",
        graph_[id].reads_time ? "the time" : "a parameter that an event sets, or a count that is drawn"));
  }
}

double Scope::build_in(NodeId id) {
  if (labels_ != nullptr) {
    for (const NodeId part : graph_.reachable({&id, 1})) {
      if (graph_[part].is_label()) (*labels_)[graph_[part].index].is_built_in = true;
    }
  }
  return graph_[id].value;
}

long Scope::whole_constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what) {
  constexpr double largest = 1e15;
  const double number = constant(syntax, bindings, reading, what);
  const std::optional<double> whole = as_whole(number);
  if (!whole) syntax.reject(fmt::format("{} must be a whole number, but this is {}; use floor or round", what, number));
  if (std::abs(*whole) > largest) syntax.reject(fmt::format("{} is too large; the limit is {}", what, largest));
  return static_cast<long>(*whole);
}

}  // namespace shoal
