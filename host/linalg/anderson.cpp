#include "host/linalg/anderson.hpp"

#include <Eigen/Cholesky>

#include "host/linalg/vectors.hpp"

namespace shoal {

std::vector<double> Anderson::next(std::vector<double> relaxed, std::vector<float> residual) {
  if (!known_.empty() && known_.back().relaxed.size() != relaxed.size()) forget();
  if (known_.size() == depth_) {
    known_.pop_front();
    for (Iterate& iterate : known_) iterate.products.pop_front();
  }
  const auto residual_of = [](const Iterate& iterate) {
    return Eigen::VectorXf::Map(iterate.residual.data(), std::ssize(iterate.residual)).cast<double>();
  };
  Iterate& newest = known_.emplace_back(Iterate{std::move(relaxed), std::move(residual), {}});
  for (const Iterate& iterate : known_) newest.products.push_back(residual_of(iterate).dot(residual_of(newest)));

  const auto count = std::ssize(known_);
  MatrixXd products(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) products(i, j) = products(j, i) = known_[i].products[j];
  }
  products.diagonal() *= 1 + 1e-5;  // residuals that are nearly alike would get huge weights
  VectorXd weights = products.ldlt().solve(VectorXd::Ones(count));
  weights /= weights.sum();
  if (!weights.allFinite()) return newest.relaxed;
  std::vector<double> mixture(newest.relaxed.size());
  for (Index i = 0; i < count; ++i) {
    VectorXd::Map(mixture.data(), std::ssize(mixture)) +=
        weights[i] * VectorXd::Map(known_[i].relaxed.data(), std::ssize(mixture));
  }
  return mixture;
}

}  // namespace shoal
