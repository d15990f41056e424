#include "host/methods/mean_field/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/model/expression/derivative.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_derivative_count(const Model& model, std::size_t count, int order) {
  constexpr std::size_t most_derivatives = 4'000'000;
  if (count <= most_derivatives) return;
  throw InputError(fmt::format("{}: the formulas have too many derivatives of order {}; the limit is {}{}",
                               model.source, order, most_derivatives,
                               order > 1 ? "; take a lower `order`"_message : ""));
}

}  // namespace

Expansion::Expansion(Graph& graph, const Model& model, std::span<const NodeId> formulas, int highest_order)
    : forms_(in_linear_forms(graph, model, formulas)), values_(VectorXd::Zero(std::ssize(formulas))) {
  const int state_size = model.state_size();
  inputs_.resize(state_size + forms_.offsets.size());
  std::vector<NodeId> nodes = forms_.formulas;
  levels_.push_back({std::vector<Derivative>(nodes.size()), std::vector<std::size_t>(nodes.size() + 1)});
  std::iota(levels_[0].begin.begin(), levels_[0].begin.end(), 0);
  evaluators_.emplace_back(graph, nodes);

  Differentiator differentiator(graph);
  for (int order = 1; order <= highest_order; ++order) {
    const Level& lower = levels_.back();
    Level level{.derivatives = {}, .begin = {0}};
    std::vector<NodeId> derived;
    for (std::size_t formula = 0; formula < formulas.size(); ++formula) {
      for (std::size_t k = lower.begin[formula]; k < lower.begin[formula + 1]; ++k) {
        for (const auto& [entry, term] : differentiator.gradient(nodes[k])) {
          if (entry < state_size || term.node().is_zero()) continue;
          level.derivatives.emplace_back(lower.derivatives[k]).by[order - 1] = entry - state_size;
          derived.push_back(term.id);
        }
        check_derivative_count(model, derived.size(), order);
      }
      level.begin.push_back(derived.size());
    }
    nodes = std::move(derived);
    levels_.push_back(std::move(level));
    evaluators_.emplace_back(graph, nodes);
  }
}

void Expansion::move_to(std::span<const double> state, double time, int order) {
  std::ranges::copy(state, inputs_.begin());
  for (Index k = 0; k < forms_.offsets.size(); ++k)
    inputs_[state.size() + k] = forms_.offsets[k] + row_times(forms_.matrix, k, state);
  std::ranges::copy(evaluators_[0](inputs_, time), values_.data());
  singular_.clear();
  for (int at = 1; at <= order; ++at) {
    Level& level = levels_[at];
    const std::span values = evaluators_[at](inputs_, time);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const bool is_finite = std::isfinite(values[k]);
      level.derivatives[k].value = is_finite ? values[k] : 0;
      if (!is_finite) singular_.push_back(std::ranges::upper_bound(level.begin, k) - level.begin.begin() - 1);
    }
  }
}

std::span<const Derivative> Expansion::derivatives(Index formula, int order) const {
  if (order >= std::ssize(levels_)) return {};
  const Level& level = levels_[order];
  return std::span(level.derivatives).subspan(level.begin[formula], level.begin[formula + 1] - level.begin[formula]);
}

SparseRows Expansion::slopes() const {
  SparseRows by_form(size(), forms_.matrix.rows());
  for (Index formula = 0; formula < size(); ++formula) {
    by_form.startVec(formula);
    for (const Derivative& slope : derivatives(formula, 1)) by_form.insertBack(formula, slope.by[0]) = slope.value;
  }
  by_form.finalize();
  return product(by_form, forms_.matrix);
}

}  // namespace shoal
