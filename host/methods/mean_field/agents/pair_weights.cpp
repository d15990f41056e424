#include "host/methods/mean_field/agents/pair_weights.hpp"

namespace shoal {

VectorXd vector_of(const Column& column, Index agents) { return column ? vector_of(*column) : VectorXd::Ones(agents); }

PairWeights::PairWeights(const Population& population, const AgentRule& rule)
    : rule_(&rule),
      first_(vector_of(rule.weights[0], population.size)),
      second_(vector_of(rule.weights[1], population.size)),
      everyone_(population.multiplicity()),
      own_(population.cell_size ? 0 : 1) {}

void PairWeights::for_each_link(const auto& visit) const {
  for (std::uint32_t i = 0; i < first_.size(); ++i)
    rule_->links->for_each(i, [&](std::uint32_t j, double link) { visit(i, j, link); });
}

void PairWeights::gather(Party party, const Eigen::Ref<const VectorXd>& values, Eigen::Ref<VectorXd> sums) const {
  const VectorXd& own = party == Party::first ? first_ : second_;
  const VectorXd& partner = party == Party::first ? second_ : first_;
  if (!rule_->links) {
    sums = own.array() * ((everyone_ * partner.dot(values)) - (own_ * partner.array() * values.array()));
    return;
  }
  const VectorXd weighted = partner.cwiseProduct(values);
  if (party == Party::first || rule_->links->is_symmetric) {
    for (std::uint32_t i = 0; i < own.size(); ++i) {
      double sum = 0;
      rule_->links->for_each(i, [&](std::uint32_t j, double link) { sum += link * weighted[j]; });
      sums[i] = sum;
    }
  } else {
    sums.setZero();
    for_each_link([&](Index i, Index j, double link) { sums[j] += link * weighted[i]; });
  }
  sums.array() *= own.array();
}

VectorXd PairWeights::gather_pairs(Party party, const MatrixXd& values) const {
  const MatrixXd terms = scaled(VectorXd::Ones(first_.size()), VectorXd::Ones(first_.size())).cwiseProduct(values);
  return party == Party::first ? VectorXd(terms.rowwise().sum()) : VectorXd(terms.colwise().sum());
}

MatrixXd PairWeights::scaled(const VectorXd& left, const VectorXd& right) const {
  const VectorXd rows = left.cwiseProduct(first_);
  const VectorXd columns = right.cwiseProduct(second_);
  if (!rule_->links) {
    MatrixXd result = (everyone_ * rows) * columns.transpose();
    result.diagonal() -= own_ * rows.cwiseProduct(columns);
    return result;
  }
  MatrixXd result = MatrixXd::Zero(rows.size(), rows.size());
  for_each_link([&](Index i, Index j, double link) { result(i, j) = rows[i] * link * columns[j]; });
  return result;
}

}  // namespace shoal
