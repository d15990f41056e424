#include "host/numerics/markov/implicit_step.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {

ImplicitStep::ImplicitStep(const AbsorbingChain& chain, std::shared_ptr<const Fronts> fronts, double length,
                           bool is_reused, Poll poll)
    : chain_(chain), fronts_(std::move(fronts)), length_(length), poll_(std::move(poll)) {
  for (int parts = 1; is_reused && parts <= order; ++parts) kept_.push_back(resolvent(parts));
}

Elimination ImplicitStep::resolvent(int parts) const {
  AbsorbingChain shifted = chain_;
  for (double& leak : shifted.leaks) leak += parts / length_;
  return {shifted, fronts_, poll_};
}

double ImplicitStep::advance(std::vector<double>& distribution) const {
  std::vector<std::vector<double>> table;
  for (int parts = 1; parts <= order; ++parts) {
    std::optional<Elimination> made;
    const Elimination& factors = kept_.empty() ? made.emplace(resolvent(parts)) : kept_[parts - 1];
    std::vector<WideFloat> x(distribution.begin(), distribution.end());
    for (int part = 0; part < parts; ++part) {
      x = factors.solve(Side::left, x);
      for (WideFloat& entry : x) entry = entry * (parts / length_);
    }
    std::ranges::transform(x, std::back_inserter(table.emplace_back()), &WideFloat::value);
    for (int k = parts - 1; k > 0; --k) {
      const double factor = static_cast<double>(k) / (parts - k);
      for (std::size_t i = 0; i < distribution.size(); ++i)
        table[k - 1][i] = table[k][i] + (factor * (table[k][i] - table[k - 1][i]));
    }
  }
  double error = 0;
  for (std::size_t i = 0; i < distribution.size(); ++i) error += std::abs(table[0][i] - table[1][i]);
  std::ranges::transform(table[0], distribution.begin(), [](double p) { return p < 1e-120 ? 0 : p; });
  return error;
}

}  // namespace shoal
