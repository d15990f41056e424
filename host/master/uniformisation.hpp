// p exp(t Q) as a Poisson mixture of the powers of 1 + Q / rate (Jensen 1953). Nothing is subtracted, so small
// probabilities keep their digits.
#pragma once

#include "host/linalg/leaky_chain.hpp"

namespace shoal {

class Uniformisation {
 public:
  explicit Uniformisation(const LeakyChain& chain);

  /// Products with the matrix per unit of time.
  [[nodiscard]] double rate() const { return rate_; }
  /// Multiplications, at most.
  [[nodiscard]] double work(double duration) const;

  /// Probabilities under 1e-120 are dropped. Threads may call this at the same time.
  void advance(std::vector<double>& law, double duration, const Poll& poll) const;

 private:
  /// The states from `first` up to `end`.
  struct Window {
    std::size_t first;
    std::size_t end;
  };

  static void narrow(Window& window, const std::vector<double>& law);
  Window multiply(const std::vector<double>& law, Window held, std::vector<double>& next) const;

  LeakyChain arrivals_;  ///< the links into each state, as probabilities of one step
  std::vector<double> staying_;
  std::vector<Window> reach_;  ///< the lowest state that this or a later one leads to, and the highest for earlier ones
  double rate_;
};

}  // namespace shoal
