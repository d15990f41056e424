#include "host/numerics/optimise/anderson.hpp"

#include <Eigen/Cholesky>

#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

namespace {

constexpr Index cached_entries = 1024;

/// Short sums in single precision keep their digits.
double product_of(std::span<const float> a, std::span<const float> b) {
  double sum = 0;
  for (Index first = 0; first < std::ssize(a); first += cached_entries) {
    const Index size = std::min(cached_entries, std::ssize(a) - first);
    sum += Eigen::VectorXf::Map(&a[first], size).dot(Eigen::VectorXf::Map(&b[first], size));
  }
  return sum;
}

}  // namespace

Anderson::Iterate& Anderson::add(std::size_t size) {
  if (!known_.empty() && known_.back().relaxed.size() != size) forget();
  if (known_.size() < depth_)
    return known_.emplace_back(Iterate{std::vector<double>(size), std::vector<float>(size), {}});
  known_.push_back(std::move(known_.front()));
  known_.pop_front();
  for (Iterate& iterate : known_) iterate.products.pop_front();
  return known_.back();
}

std::span<const double> Anderson::next() {
  Iterate& newest = known_.back();
  newest.products.clear();
  for (const Iterate& iterate : known_) newest.products.push_back(product_of(iterate.residual, newest.residual));
  const auto count = std::ssize(known_);
  MatrixXd products(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) products(i, j) = products(j, i) = known_[i].products[j];
  }
  products.diagonal() *= 1 + 1e-5;  // residuals that are nearly alike would get huge weights
  VectorXd weights = products.ldlt().solve(VectorXd::Ones(count));
  weights /= weights.sum();
  if (!weights.allFinite()) return newest.relaxed;
  mixture_.resize(newest.relaxed.size());
  for (Index first = 0; first < std::ssize(mixture_); first += cached_entries) {
    auto part = VectorXd::Map(&mixture_[first], std::min(cached_entries, std::ssize(mixture_) - first));
    part.setZero();
    for (Index i = 0; i < count; ++i) part += weights[i] * VectorXd::Map(&known_[i].relaxed[first], part.size());
  }
  return mixture_;
}

}  // namespace shoal
