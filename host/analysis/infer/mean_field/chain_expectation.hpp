// The expected log-likelihood Q that EM maximises (Dempster, Laird and Rubin 1977), under the mean field.
#pragma once

#include "host/analysis/infer/mean_field/chains.hpp"
#include "host/numerics/factorised/edge_smoother.hpp"
#include "host/numerics/factorised/smoother.hpp"

namespace shoal::inference {

class ChainExpectation {
 public:
  /// Takes a Smoother or an EdgeSmoother, and copies what it needs of its arguments.
  template <class AnySmoother>
  ChainExpectation(const Chains& chains, const AnySmoother& smoother, factorised::Tallies tallies);

  /// Evaluates Q for the same chains at other parameters. Throws InputError if they are not the same.
  double operator()(Chains& other) const;

 private:
  struct Seen {
    std::size_t stop;
    std::size_t observation;
    std::vector<long> states;  ///< of its chains, for each probability
    std::vector<double> probabilities;
  };

  [[nodiscard]] double of_rates(Chains& other) const;

  factorised::Tallies tallies_;
  std::vector<double> constants_;  ///< of the events and then the mixings
  std::vector<factorised::Role> roles_;
  std::vector<factorised::Table> starts_;  ///< the posterior, by chain
  std::vector<Seen> seen_;
};

}  // namespace shoal::inference
