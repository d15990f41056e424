// Indices with names. scope.cpp has the rest of Scope.
#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/scope.hpp"
#include "host/support/wording.hpp"

namespace shoal {

std::string Binding::text() const {
  return index != nullptr && value >= 0 && value < std::ssize(index->labels) ? index->labels[value]
                                                                             : std::to_string(value);
}

void Scope::declare_index(NamedIndex index, const std::string& place) {
  const auto claim = [&](const std::string& name) {
    require_unused(name, place, true);
    places_.emplace(name, place);
  };
  const std::string name = index.name;
  claim(name);
  const NamedIndex& kept = indices_.emplace(name, std::move(index)).first->second;
  for (long position = 0; position < std::ssize(kept.labels); ++position) {
    claim(kept.labels[position]);
    labels_of_indices_.emplace(kept.labels[position], Binding{"", position, &kept});
  }
}

const NamedIndex* Scope::index_of(const Syntax& formula, const Bindings& bindings) const {
  if (indices_.empty()) return nullptr;
  if (formula.kind == Syntax::Kind::index_end)
    return indices_.contains(formula.name) ? &indices_.at(formula.name) : nullptr;
  // A neighbour, such as a + 1.
  if (formula.kind == Syntax::Kind::chain && (formula.ops.front() == Op::add || formula.ops.front() == Op::subtract))
    return index_of(formula.operands.front(), bindings);
  if (formula.kind != Syntax::Kind::name || !formula.operands.empty()) return nullptr;
  const auto bound = std::ranges::find(bindings.rbegin(), bindings.rend(), formula.name, &Binding::variable);
  if (bound != bindings.rend()) return bound->index;
  const auto label = labels_of_indices_.find(formula.name);
  return label == labels_of_indices_.end() ? nullptr : label->second.index;
}

NodeId Scope::lower_index_end(const Syntax& end) {
  const auto found = indices_.find(end.name);
  if (found == indices_.end()) {
    std::vector<std::string> names;
    for (const auto& entry : indices_) names.push_back(entry.first);
    const std::string hint = did_you_mean(end.name, names);
    end.reject(fmt::format(R"('{}' is not among the "indices"{})", end.name,
                           hint.empty() ? "; a range of numbers has two ends, as in 1..n" : hint));
  }
  return graph_.number(end.value * static_cast<double>(found->second.labels.size() - 1));
}

}  // namespace shoal
