#include "host/analysis/action/field.hpp"

#include "host/model/expression/derivative.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

/// An orthonormal basis for the span of the columns, whose rank is known.
MatrixXd span_of(MatrixXd columns, Index rank) {
  MatrixXd basis(columns.rows(), rank);
  for (auto column : columns.colwise()) column.normalize();
  for (Index k = 0; k < rank; ++k) {
    Index longest = 0;
    columns.colwise().squaredNorm().maxCoeff(&longest);
    basis.col(k) = columns.col(longest).normalized();
    for (int pass = 0; pass < 2; ++pass) columns -= basis.col(k) * (basis.col(k).transpose() * columns);
  }
  return basis;
}

}  // namespace

Field::Field(const Model& model, const VectorXd& scales) : scales_(scales) {
  MatrixXd changes = MatrixXd::Zero(scales.size(), std::ssize(model.reactions));
  Graph graph = model.graph;
  Differentiator derivatives(graph);
  std::array<std::vector<NodeId>, 3> roots;
  for (int j = 0; j < changes.cols(); ++j) {
    for (const auto& [species, amount] : model.reactions[j].change) changes(species, j) = amount;
    const Term rate = mean_field_rate(graph, model, model.reactions[j]);
    const auto add = [&](int order, Term term, int species, int other_species) {
      roots[order].push_back(select(rate < 0, rate.number(0), term).id);
      entries_[order].push_back({j, species, other_species});
    };
    add(0, rate, 0, 0);
    for (const auto& [i, slope] : derivatives.gradient(rate.id)) {
      add(1, slope, i, 0);
      for (const auto& [k, bend] : derivatives.gradient(slope.id)) add(2, bend, i, k);
    }
  }
  for (const std::vector<NodeId>& nodes : roots) evaluators_.emplace_back(graph, nodes);
  const MatrixXd basis =
      span_of(scales.cwiseInverse().asDiagonal() * changes, scales.size() - std::ssize(conservation_laws(model)));
  to_counts_ = scales.asDiagonal() * basis;
  from_counts_ = basis.transpose() * scales.cwiseInverse().asDiagonal();
  jumps_ = from_counts_ * changes;
}

VectorXd Field::moved(const VectorXd& state, const VectorXd& move) const {
  const VectorXd change = to_counts_ * move;
  double share = 1;
  for (Index i = 0; i < change.size(); ++i) {
    if (change[i] < -1e-14 * scales_[i]) share = std::min(share, 0.9 * state[i] / -change[i]);
  }
  return (state + share * change).cwiseMax(0);
}

VectorXd Field::rates(const VectorXd& state) {
  return VectorXd::Map(evaluators_[0](entries_of(state)).data(), jumps_.cols());
}

MatrixXd Field::slopes(const VectorXd& state) {
  MatrixXd slopes = MatrixXd::Zero(jumps_.cols(), state.size());
  const double* value = evaluators_[1](entries_of(state)).data();
  for (const Entry& entry : entries_[1]) slopes(entry.reaction, entry.species) = *value++;
  return slopes;
}

MatrixXd Field::curvature(const VectorXd& state, const VectorXd& weights) {
  MatrixXd sum = MatrixXd::Zero(state.size(), state.size());
  const double* value = evaluators_[2](entries_of(state)).data();
  for (const Entry& entry : entries_[2]) sum(entry.species, entry.other_species) += weights[entry.reaction] * *value++;
  return to_counts_.transpose() * sum * to_counts_;
}

}  // namespace shoal
