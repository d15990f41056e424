#include "host/analysis/infer/problem/counters.hpp"

#include <fmt/format.h>

#include <Eigen/LU>

#include "host/model/checks/obstacles.hpp"
#include "host/model/expression/term.hpp"
#include "host/model/reactions/incidence.hpp"
#include "host/numerics/linalg/vectors.hpp"

namespace shoal::inference {
namespace {

/// A sum of the counts that each firing raises by its cases.
Term cases_so_far(Model& model, const Counted& counted) {
  const VectorXd cases = vector_of(cases_per_firing(model, counted.subject, counted.name()));
  MatrixXd changes = MatrixXd::Zero(cases.size(), std::ssize(model.species));
  for (Index j = 0; j < cases.size(); ++j) {
    for (const auto& [species, amount] : model.reactions[j].change) changes(j, species) = amount;
  }
  const VectorXd weights = changes.fullPivLu().solve(cases);
  if (!(changes * weights).isApprox(cases)) {
    throw InputError(
        fmt::format("{}: the new cases of individual agents are deduced from the counts of their states, which fails "
                    "in {}, since other transitions can undo them",
                    counted.name(), model.source));
  }
  Term sum{&model.graph, model.graph.number(0)};
  for (Index i = 0; i < weights.size(); ++i) sum = sum + (weights[i] * Term{&model.graph, model.species[i].node});
  return sum;
}

}  // namespace

Counter add_counter(Model& model, const Counted& counted) {
  require_kind(model, Takes::jump_processes, counted.name());
  if (model.as<Population>() != nullptr) {
    const Term total = cases_so_far(model, counted);
    const Term earlier = add_hidden_variable(model);
    model.observables.push_back({.name = counted.name(), .place = model.source, .node = (total - earlier).id});
    return {earlier.node().index, total.id, model.observables.back().node, model.reported_names().size() - 1};
  }
  const int entry = model.species_number(counted.name(), counted.name());
  return {entry, model.graph.number(0), model.species[entry].node, static_cast<std::size_t>(entry)};
}

}  // namespace shoal::inference
