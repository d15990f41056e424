// Eigenvalues and eigenvectors as Eigen and Spectra give them, paired.
#pragma once

#include <Eigen/Core>

#include "host/numerics/linalg/dense.hpp"

namespace shoal {

inline std::vector<Eigenpair> pairs_of(const Eigen::VectorXcd& values, const Eigen::MatrixXcd& vectors) {
  std::vector<Eigenpair> pairs;
  for (Eigen::Index k = 0; k < values.size(); ++k) {
    pairs.push_back({.value = values[k], .vector = {vectors.col(k).begin(), vectors.col(k).end()}});
  }
  return pairs;
}

}  // namespace shoal
