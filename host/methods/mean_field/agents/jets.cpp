#include "host/methods/mean_field/agents/jets.hpp"

#include "host/model/expression/derivative.hpp"

namespace shoal {

Jets::Jets(const Model& model, std::span<const NodeId> formulas)
    : evaluator_(evaluator_of(model.graph, formulas)),
      gradients_(MatrixXd::Zero(std::ssize(formulas), model.state_size())) {}

Evaluator Jets::evaluator_of(Graph graph, std::span<const NodeId> formulas) {
  Differentiator derivatives(graph);
  std::vector<NodeId> roots(formulas.begin(), formulas.end());
  std::vector<NodeId> bends;
  for (Index formula = 0; formula < std::ssize(formulas); ++formula) {
    for (const auto& [first, slope] : derivatives.gradient(formulas[formula])) {
      slopes_.push_back({formula, first, 0});
      roots.push_back(slope.id);
      for (const auto& [second, bend] : derivatives.gradient(slope.id)) {
        bends_.push_back({formula, first, second});
        bends.push_back(bend.id);
      }
    }
  }
  roots.insert(roots.end(), bends.begin(), bends.end());
  return {graph, roots};
}

void Jets::move_to(const VectorXd& state, double time) {
  const std::span<const double> all = evaluator_(entries_of(state), time);
  values_ = vector_of(all.first(gradients_.rows()));
  for (std::size_t k = 0; k < slopes_.size(); ++k)
    gradients_(slopes_[k].formula, slopes_[k].first) = all[values_.size() + k];
  bend_values_ = vector_of(all.last(bends_.size()));
}

VectorXd Jets::curvatures(const MatrixXd& covariance) const {
  VectorXd sums = VectorXd::Zero(values_.size());
  for (Index k = 0; k < bend_values_.size(); ++k) {
    const double moment = covariance(bends_[k].first, bends_[k].second);
    if (moment != 0)
      sums[bends_[k].formula] += 0.5 * bend_values_[k] * moment;  // a bend may be infinite at a certain 0
  }
  return sums;
}

}  // namespace shoal
