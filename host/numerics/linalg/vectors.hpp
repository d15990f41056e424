// Eigen's dense types, and the way to them from plain numbers.
#pragma once

#include <Eigen/Core>
#include <span>

namespace shoal {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

inline std::span<const double> entries_of(const VectorXd& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}
inline VectorXd vector_of(std::span<const double> entries) {
  return VectorXd::Map(entries.data(), std::ssize(entries));
}

}  // namespace shoal
