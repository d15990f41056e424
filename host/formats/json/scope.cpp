// Declarations and families. The other files scope_*.cpp have the rest of Scope.
#include "host/formats/json/scope.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/model/expression/draws.hpp"
#include "host/model/expression/functions.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

std::string indexed_name(const std::string& family, const std::vector<long>& index) {
  return index.empty() ? family : fmt::format("{}[{}]", family, fmt::join(index, ","));
}

[[noreturn]] void reject_twin(const Declaration& second, const std::string& name, const std::string& first_place) {
  throw InputError(fmt::format("{}: '{}' is already defined at {}; rename or remove one of them",
                               second.formula.source->place, name, first_place));
}

}  // namespace

std::string member_name(const std::string& family, const Bindings& bindings) {
  std::vector<std::string> index;
  for (const Binding& binding : bindings) index.push_back(binding.text());
  return index.empty() ? family : fmt::format("{}[{}]", family, fmt::join(index, ","));
}

std::vector<std::string> variables_of(const Bindings& bindings) {
  std::vector<std::string> variables;
  for (const Binding& binding : bindings) variables.push_back(binding.variable);
  return variables;
}

std::vector<long> values_of(const Bindings& bindings) {
  std::vector<long> values;
  for (const Binding& binding : bindings) values.push_back(binding.value);
  return values;
}

void Scope::require_unused(const std::string& name, const std::string& place, bool or_family) const {
  const bool is_family = or_family && has(name);
  if (!is_family && !places_.contains(name)) return;
  throw InputError(fmt::format(
      "{}: '{}' is already defined at {}; rename or remove one of them", place, name,
      is_family ? declarations_[families_.at(name).declarations.front()].formula.source->place : places_.at(name)));
}

void Scope::declare(Declaration declaration) {
  require_unused(declaration.declared.name, declaration.formula.source->place, false);
  Family& family = families_[declaration.declared.name];
  if (!family.declarations.empty()) {
    // A family may be declared in pieces, if they agree in role and in the number of indices.
    const Declaration& first = declarations_[family.declarations.front()];
    const std::size_t rank = declaration.declared.indices.size();
    if (first.role != declaration.role || first.is_signed != declaration.is_signed ||
        first.declared.indices.size() != rank || rank == 0) {
      reject_twin(declaration, declaration.declared.name, first.formula.source->place);
    }
  }
  family.declarations.push_back(declarations_.size());
  declarations_.push_back(std::move(declaration));
  members_.emplace_back();
}

void Scope::replace_formula(Syntax target, Syntax formula) {
  const auto found = families_.find(target.name);
  if (series_.contains(target.name))
    target.reject(fmt::format("'{}' is a series; only parameters and initial counts can be set", target.name));
  if (found == families_.end()) reject_unknown(target, {});
  if (declarations_[found->second.declarations.front()].role == Role::observable) {
    target.reject(fmt::format("'{}' is an observable; only parameters and initial counts can be set", target.name));
  }
  found->second.replacements.emplace_back(std::move(target), std::move(formula));
}

std::vector<Member*> Scope::members(Role role) {
  std::vector<Member*> found;
  for (std::size_t number = 0; number < declarations_.size(); ++number) {
    const Declaration& declaration = declarations_[number];
    if (declaration.role != role) continue;
    std::vector<std::string> variables;
    for (const Range& range : declaration.declared.indices) variables.push_back(range.variable);
    check_names(declaration.formula, variables);
    Syntax reference;
    reference.source = declaration.formula.source;
    reference.name = declaration.declared.name;
    expanded(reference);
    foresee_members(members_[number]);
    for (Member& member : members_[number]) found.push_back(&member);
  }
  return found;
}

Member& Scope::member(const Syntax& reference, const Bindings& bindings, Reading reading) {
  return find_member(expanded(reference), reference, bindings, reading);
}

std::vector<Member*> Scope::member_or_family(const Syntax& reference) {
  if (!reference.operands.empty()) return {&member(reference, {}, Reading::running)};
  std::vector<Member*> found;
  for (const auto& entry : expanded(reference).members) found.push_back(entry.second);
  return found;
}

void Scope::for_each(std::span<const Range> ranges, const Bindings& outer, Reading reading,
                     const std::function<void(const Bindings&)>& visit) {
  if (ranges.empty()) {
    visit(outer);
    return;
  }
  const Range& range = ranges.front();
  if (!range.variable.empty() && std::ranges::count(outer, range.variable, &Binding::variable) > 0) {
    range.first.reject(fmt::format("'{}' runs over two ranges; give each its own letter", range.variable));
  }
  const long first = whole_constant(range.first, outer, reading, "the start of a range");
  const long last = whole_constant(range.last, outer, reading, "the end of a range");
  count_expansion(range.first, first, last);
  Bindings inner = outer;
  inner.push_back({range.variable, 0, index_of(range.first, outer)});
  for (long i = first; i <= last; ++i) {
    inner.back().value = i;
    for_each(ranges.subspan(1), inner, reading, visit);
  }
}

void Scope::check_names(const Syntax& syntax, std::vector<std::string> variables) const {
  if (is_neighbours(syntax)) {  // a second argument is the name of a layer
    if (!syntax.operands.empty()) check_names(syntax.operands.front(), std::move(variables));
    return;
  }
  if (syntax.kind == Syntax::Kind::call && !is_function(syntax.name) && find_draw(syntax.name) == nullptr &&
      !series_.contains(syntax.name)) {
    std::vector<std::string> more = calls_ != nullptr ? calls_->names() : std::vector<std::string>();
    if (std::ranges::count(more, syntax.name) > 0) return;
    for (const auto& entry : series_) more.push_back(entry.first);
    if (agents_ != nullptr) more.emplace_back("neighbours");
    reject_unknown_function(syntax, std::move(more));
  }
  if (syntax.kind == Syntax::Kind::name && !families_.contains(syntax.name) && !places_.contains(syntax.name)) {
    variables.insert(variables.end(), {"t", "pi"});
    if (truth_) variables.emplace_back("truth");
    if (added_ != nullptr) std::ranges::move(added_->names(), std::back_inserter(variables));
    if (std::ranges::count(variables, syntax.name) == 0) reject_unknown(syntax, variables);
  }
  for (const Syntax& operand : syntax.operands) {
    if (syntax.kind == Syntax::Kind::sum && &operand == &syntax.operands.back()) variables.push_back(syntax.name);
    check_names(operand, variables);
  }
}

void Scope::reject_unknown(const Syntax& reference, std::vector<std::string> candidates) const {
  if (reference.name == "random()") reference.reject(R"(only the "attributes" of individual agents can be random)");
  if (const auto other = places_.find(reference.name); other != places_.end()) {
    reference.reject(fmt::format("'{}' is no parameter or species, but the index, label or series at {}",
                                 reference.name, other->second));
  }
  for (const auto& entry : families_) candidates.push_back(entry.first);
  for (const auto& entry : places_) candidates.push_back(entry.first);
  std::string hint = reference.name == "time" ? "; the time is called 't'" : did_you_mean(reference.name, candidates);
  if (hint.empty()) hint = "; the names known here are " + list_some(candidates, 20);
  reference.reject(fmt::format("unknown name '{}'{}", reference.name, hint));
}

Scope::Family& Scope::expanded(const Syntax& reference) {
  const auto found = families_.find(reference.name);
  if (found == families_.end()) reject_unknown(reference, {});
  Family& family = found->second;
  if (family.stage == Family::Stage::expanded) return family;
  if (family.stage == Family::Stage::expanding) {
    reference.reject(fmt::format("the indices of '{}' depend on the family itself, in a cycle", reference.name));
  }
  family.stage = Family::Stage::expanding;
  const Apart apart(*this);
  for (const std::size_t number : family.declarations) expand_declaration(family, number);
  for (const auto& [target, formula] : family.replacements) {
    if (target.operands.empty()) {
      for (const auto& entry : family.members) entry.second->formula = &formula;
    } else {
      find_member(family, target, {}, Reading::initial).formula = &formula;
    }
  }
  family.stage = Family::Stage::expanded;
  return family;
}

void Scope::expand_declaration(Family& family, std::size_t number) {
  const Declaration& declaration = declarations_[number];
  foresee_copies(declaration.declared.indices, Reading::initial);
  for_each(declaration.declared.indices, {}, Reading::initial, [&](const Bindings& bindings) {
    const Index index = values_of(bindings);
    Member& member = members_[number].emplace_back(Member{.name = member_name(declaration.declared.name, bindings),
                                                          .role = declaration.role,
                                                          .place = declaration.formula.source->place,
                                                          .formula = &declaration.formula,
                                                          .bindings = bindings,
                                                          .is_signed = declaration.is_signed,
                                                          .is_reported = declaration.is_reported,
                                                          .key = declaration.key});
    const auto [entry, is_new] = family.members.emplace(index, &member);
    if (!is_new) reject_twin(declaration, member.name, entry->second->place);
  });
}

Member& Scope::find_member(Family& family, const Syntax& reference, const Bindings& bindings, Reading reading) {
  const std::size_t rank = declarations_[family.declarations.front()].declared.indices.size();
  if (rank == 0 && !reference.operands.empty()) {
    reference.reject(fmt::format("'{}' is not a family, so it takes no index", reference.name));
  }
  if (reference.operands.size() != rank) {
    reference.reject(fmt::format("'{}' is a family with {} {}; name one member, as in {}", reference.name, rank,
                                 rank == 1 ? "index" : "indices", indexed_name(reference.name, Index(rank, 1))));
  }
  Index index;
  for (const Syntax& operand : reference.operands)
    index.push_back(whole_constant(operand, bindings, reading, "an index"));
  const auto found = family.members.find(index);
  for (std::size_t k = 0; k < rank && !indices_.empty() && !family.members.empty(); ++k) {
    const NamedIndex* const own =
        (found != family.members.end() ? found : family.members.begin())->second->bindings[k].index;
    const NamedIndex* const given = index_of(reference.operands[k], bindings);
    if (own == nullptr || given == nullptr || own == given) continue;
    reference.operands[k].reject(
        fmt::format("'{}' has the index '{}' here, but this belongs to '{}'", reference.name, own->name, given->name));
  }
  if (found != family.members.end()) return *found->second;
  std::string cause = fmt::format("there is no {}", indexed_name(reference.name, index));
  for (const Binding& binding : bindings) {
    if (!binding.variable.empty()) cause += fmt::format(" ({} = {})", binding.variable, binding.text());
  }
  if (family.members.empty()) reference.reject(cause + "; the family is empty");
  reference.reject(fmt::format("{}; the family runs from {} to {}", cause, family.members.begin()->second->name,
                               family.members.rbegin()->second->name));
}

}  // namespace shoal
