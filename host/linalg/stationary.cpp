#include "host/linalg/stationary.hpp"

#include <algorithm>
#include <numeric>

#include "host/linalg/eigenpairs.hpp"

namespace shoal {
namespace {

/// Elimination with no subtraction (Grassmann, Taksar and Heyman 1985). Returns unnormalised weights.
std::vector<double> by_elimination(const CountMatrix& chain) {
  const std::size_t size = chain.size();
  std::vector<std::vector<double>> p(size, std::vector<double>(size));
  chain.for_each(Side::right, [&](std::size_t i, std::size_t j, double value) { p[i][j] = value; });
  std::vector<double> leaving(size);
  for (std::size_t k = size - 1; k > 0; --k) {
    for (std::size_t j = 0; j < k; ++j) leaving[k] += p[k][j];
    leaving[k] = std::max(leaving[k], 1e-290);
    for (std::size_t i = 0; i < k; ++i) {
      const double through = p[i][k] / leaving[k];
      for (std::size_t j = 0; through > 0 && j < k; ++j) p[i][j] += through * p[k][j];
    }
  }
  std::vector<double> weights{1};
  for (std::size_t k = 1; k < size; ++k) {
    double arriving = 0;
    for (std::size_t i = 0; i < k; ++i) arriving += weights[i] * p[i][k];
    weights.push_back(arriving / leaving[k]);
    const double largest = std::max(weights.back(), 1.0);  // rescaled as it goes, against overflow
    for (double& weight : weights) weight /= largest;
  }
  return weights;
}

std::vector<double> by_eigenvector(const CountMatrix& chain) {
  const std::vector<Complex> vector = leading_eigenpairs(chain, Side::left, 1).pairs.front().vector;
  const Complex sum = std::accumulate(vector.begin(), vector.end(), Complex{});
  std::vector<double> weights(vector.size());
  std::ranges::transform(vector, weights.begin(), [&](Complex entry) { return std::max(0.0, (entry / sum).real()); });
  return weights;
}

}  // namespace

std::vector<double> stationary_law(const CountMatrix& chain) {
  std::vector<double> law = chain.size() <= 1000 ? by_elimination(chain) : by_eigenvector(chain);
  const double total = std::accumulate(law.begin(), law.end(), 0.0);
  for (double& probability : law) probability /= total;
  return law;
}

}  // namespace shoal
