#include "host/analysis/transfer/box_shares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/model/expression/derivative.hpp"
#include "host/model/reactions/linear_change.hpp"

namespace shoal {
namespace {

Evaluator axis_values(const Model& model, const Grid& grid, bool with_changes) {
  Graph graph = model.graph;
  Differentiator derivatives(graph);
  std::vector<NodeId> roots;
  for (const Axis& axis : grid.axes) {
    const auto species = std::ssize(model.species);
    const NodeId node =
        (axis.quantity < species ? model.species[axis.quantity] : model.observables[axis.quantity - species]).node;
    roots.push_back(node);
    if (!with_changes) continue;
    const Gradient& slopes = derivatives.gradient(node);
    for (const Reaction& reaction : model.reactions) roots.push_back(abs(linear_change(graph, slopes, reaction)).id);
  }
  return {graph, roots};
}

}  // namespace

BoxShares::BoxShares(const Model& model, const Grid& grid, double spacing)
    : model_(model), grid_(grid), spacing_(spacing), values_(axis_values(model, grid, spacing > 0)) {}

// A cell is as wide on an axis as the shortest step along it. One at a boundary stays whole, so that it reaches into no
// box beyond the states.
std::span<const BoxShare> BoxShares::of(std::span<const double> state) {
  const std::span values = values_(state);
  const std::size_t each = values.size() / grid_.axes.size();
  const bool is_inside = std::ranges::count(state.first(model_.species.size()), 0.0) == 0;
  shares_ = {{.box = 0, .share = 1, .is_outside = false}};
  for (std::size_t axis = 0; axis < grid_.axes.size(); ++axis) {
    double step = 0;
    for (const double change : values.subspan((axis * each) + 1, each - 1)) {
      if (change > 0 && std::isfinite(change) && (step == 0 || change < step)) step = change;
    }
    cut_along(axis, values[axis * each], is_inside ? spacing_ * step : 0);
  }
  return shares_;
}

void BoxShares::cut_along(std::size_t axis, double value, double width) {
  const Axis& own = grid_.axes[axis];
  const kernels::BoxAxis locator = for_kernels(own);
  std::vector<double> cuts{value - (width / 2)};
  for (std::size_t edge = locator.index_of(cuts.front());
       edge <= own.count && own.edge(edge) < value + (0.4999 * width); ++edge) {
    if (own.edge(edge) > value - (0.4999 * width)) cuts.push_back(own.edge(edge));
  }
  cuts.push_back(value + (width / 2));
  for (const BoxShare& whole : std::exchange(shares_, {})) {
    for (std::size_t k = 1; k < cuts.size(); ++k) {
      const double middle = cuts.size() == 2 ? value : std::midpoint(cuts[k - 1], cuts[k]);
      shares_.push_back({.box = (whole.box * own.count) + locator.index_of(middle),
                         .share = cuts.size() == 2 ? whole.share : whole.share * (cuts[k] - cuts[k - 1]) / width,
                         .is_outside = whole.is_outside || !locator.covers(middle)});
    }
  }
}

}  // namespace shoal
