#include "host/numerics/markov/stationary.hpp"

#include <algorithm>
#include <numeric>

#include "host/numerics/linalg/eigenpairs.hpp"
#include "host/numerics/markov/balance.hpp"

namespace shoal {
namespace {

std::optional<std::vector<WideFloat>> by_elimination(const CountMatrix& matrix, const Poll& poll) {
  std::size_t entries = 0;
  for (const CountRowView row : matrix.rows) entries += row.size();
  if (entries > 2'000'000) return std::nullopt;
  AbsorbingChain chain;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (const CountEntry& entry : matrix.rows[i]) {
      if (entry.column() != i) chain.links.push_back({entry.column(), matrix.scale[i] * entry.count()});
    }
    chain.end_state(0);
  }
  return stationary_by_elimination(chain, 5e9, poll);
}

std::vector<WideFloat> by_eigenvector(std::span<const Complex> vector) {
  const Complex sum = std::accumulate(vector.begin(), vector.end(), Complex{});
  std::vector<WideFloat> weights(vector.size());
  std::ranges::transform(vector, weights.begin(), [&](Complex entry) { return std::max(0.0, (entry / sum).real()); });
  return weights;
}

}  // namespace

std::vector<double> stationary_distribution(const CountMatrix& chain, std::span<const Complex> eigenvector,
                                            const Poll& poll) {
  if (const std::optional<std::vector<WideFloat>> weights = by_elimination(chain, poll)) return shares_of(*weights);
  if (!eigenvector.empty()) return shares_of(by_eigenvector(eigenvector));
  return shares_of(by_eigenvector(leading_eigenpairs(chain, Side::left, 1, {.poll = poll}).pairs.front().vector));
}

}  // namespace shoal
