// The backward half of forward-backward by uniformisation. With the powers a_n of a distribution and their Poisson
// weights w_n,
//   b_n = w_n worth + P b_{n+1},
// and the expected time in x and jumps from x to y are sums of a_n(x) b_{n+1}(x) and a_n(x) Q(x, y) b_{n+1}(y), over
// the rate. Only the states that the distribution has reached cost anything.
#pragma once

#include "host/numerics/markov/uniformisation.hpp"

namespace shoal::inference {

/// Expectations over the posterior.
struct SufficientStatistics {
  std::vector<double> dwell;  ///< the time in each state
  std::vector<double> jumps;  ///< along each link of the chain
};

class BackwardPass {
 public:
  /// The chain and the uniformisation must outlive it.
  BackwardPass(const AbsorbingChain& chain, const Uniformisation& uniformisation, Poll poll);

  /// `worth` is the likelihood of what follows the stretch, by state, and becomes that at its beginning, where the
  /// distribution is `distribution`. If their product at the end is the posterior, the stretch is added to the traffic.
  void retrace(std::vector<double> distribution, Uniformisation::Stretch stretch, std::vector<double>& worth);

  [[nodiscard]] const SufficientStatistics& expected() const { return expected_; }

 private:
  struct Kept {
    double weight;
    std::vector<std::uint32_t> held;
    std::size_t first;  ///< in `entries_`
  };

  void step_back(const Kept& power, double rate, std::span<const double> worth);
  void clear_blocks(std::vector<double>& values, const Kept& power) const;

  const AbsorbingChain& chain_;
  const Uniformisation& uniformisation_;
  Poll poll_;
  std::vector<double> outflows_;
  std::vector<Kept> powers_;
  std::vector<double> entries_;
  std::vector<double> later_;  ///< b_{n+1}
  std::vector<double> present_;
  SufficientStatistics expected_;
};

}  // namespace shoal::inference
