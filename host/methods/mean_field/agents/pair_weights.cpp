#include "host/methods/mean_field/agents/pair_weights.hpp"

#include <fmt/format.h>

#include "host/model/agents/leaves.hpp"
#include "host/model/reactions/propensity.hpp"
#include "shoal/error.hpp"

namespace shoal {

VectorXd vector_of(const Column& column, Index agents) { return column ? vector_of(*column) : VectorXd::Ones(agents); }

void PairWeights::for_each_link(const auto& visit) const {
  for (std::uint32_t i = 0; i < first_.size(); ++i)
    rule_->links->for_each(i, [&](std::uint32_t j, double link) { visit(i, j, link); });
}

PairWeights::PairWeights(const Model& model, const AgentRule& rule, const std::string& place)
    : rule_(&rule),
      first_(vector_of(rule.weights[0], model.get<Population>().size)),
      second_(vector_of(rule.weights[1], model.get<Population>().size)),
      everyone_(model.get<Population>().multiplicity()),
      own_(model.get<Population>().cell_size ? 0 : 1) {
  const auto& population = model.get<Population>();
  const bool has_many_links = rule.links && population.size <= most_agents_in_full &&
                              8 * rule.links->targets.size() > std::size_t{population.size} * population.size;
  if (!has_many_links && !rule.rest_by_pair) return;
  MatrixXd full = scaled(VectorXd::Ones(first_.size()), VectorXd::Ones(first_.size()));
  if (rule.rest_by_pair) {
    AgentEvaluator rate(model.graph, population, {&rule.rest_by_pair->second, 1});
    for (std::uint32_t j = 0; j < population.size; ++j) {
      for (std::uint32_t i = 0; i < population.size; ++i) {
        if ((i == j && own_ > 0) || full(i, j) == 0) continue;
        const double value = rate(std::array{i, j}).front();
        full(i, j) *= value;
        if (is_usable_rate(value)) continue;
        throw InputError(fmt::format("{}: a factor of the rate is {} for the agents {} and {}", place,
                                     describe_bad_rate(value), population.names[i], population.names[j]));
      }
    }
  }
  full_ = std::move(full);
}

MatrixXd PairWeights::gather_each(Party party, const MatrixXd& values) const {
  return party == Party::first ? product(full_, values) : MatrixXd(product(values.transpose(), full_).transpose());
}

void PairWeights::gather(Party party, const Eigen::Ref<const VectorXd>& values, Eigen::Ref<VectorXd> sums) const {
  if (is_full()) {
    sums = party == Party::first ? VectorXd(full_ * values) : VectorXd(full_.transpose() * values);
    return;
  }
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
  if (is_full()) return left.asDiagonal() * full_ * right.asDiagonal();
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
