// p exp(t Q) as a Poisson mixture of the powers of 1 + Q / rate (Jensen 1953). Nothing is subtracted, so small
// probabilities keep their digits. Blocks of states with a negligible probability cost nothing, and do not set the
// rate.
#pragma once

#include "host/numerics/markov/absorbing_chain.hpp"

namespace shoal {

/// So many multiplications take hours. A job that would take more is refused.
constexpr double hours_of_work = 5e12;

class Uniformisation {
 public:
  /// Probabilities under `negligible` are dropped.
  Uniformisation(const AbsorbingChain& chain, double negligible);

  /// Products with the matrix per unit of time, at most.
  [[nodiscard]] double rate() const { return rate_; }
  /// Multiplications, at most.
  [[nodiscard]] double work(double duration) const;

  /// Gives the multiplications that it took. Threads may call this at the same time.
  double advance(std::vector<double>& distribution, double duration, const Poll& poll) const;

  static constexpr std::size_t block_size = 32;

  /// A time that is covered at one rate.
  struct Stretch {
    double rate;
    double duration;
  };
  /// A distribution in whole blocks.
  struct Power {
    std::vector<double> distribution;
    std::vector<std::uint32_t> held;  ///< the blocks where it is not 0
  };
  /// Hears of each power in turn, with its number and its weight. The numbers start again if the rate must rise.
  using PowerCallback = std::function<void(std::size_t, const Power&, double)>;

  /// Advances by as much of the duration as takes about so many products. For distributions whose far tails matter, the
  /// Poisson mixture is kept down to `negligible` too. Every state may stay as it is, so each power holds what
  /// the one before it held.
  Stretch advance_closely(std::vector<double>& distribution, Stretch wanted, double products, const Poll& poll,
                          const PowerCallback& on_power = {}) const;

 private:
  struct Terms {
    double most_products;
    double least_weight;
    double headroom;  ///< of the rate over the fastest outflow
    const Poll& poll;
    const PowerCallback& on_power;
  };
  struct Block {
    double fastest = 0;                ///< of its outflows
    std::vector<std::uint32_t> reach;  ///< itself, and the blocks that it leads to
  };

  static std::vector<std::uint32_t> blocks_held(std::span<const double> distribution);
  /// Advances through one stretch of time. `wanted.rate` is the least rate to try.
  Stretch take_stretch(std::vector<double>& distribution, Stretch wanted, const Terms& terms, double& work) const;
  bool try_stretch(std::vector<double>& distribution, Stretch stretch, const Terms& terms, double& work) const;
  [[nodiscard]] bool mark_reach(const Power& power, double rate, std::span<unsigned char> is_reached) const;
  bool multiply(std::size_t block, const double* distribution, double rate, double* next) const;

  // The links into each state. Products are bound by memory, and this takes less than a AbsorbingChain.
  std::vector<std::uint32_t> begin_;
  std::vector<std::uint32_t> sources_;
  std::vector<double> weights_;
  std::vector<double> outflows_;
  std::vector<Block> blocks_;
  double rate_;
  double negligible_;
};

}  // namespace shoal
