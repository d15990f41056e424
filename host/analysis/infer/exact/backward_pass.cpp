#include "host/analysis/infer/exact/backward_pass.hpp"

#include <algorithm>
#include <limits>

namespace shoal::inference {
namespace {

constexpr std::size_t block_size = Uniformisation::block_size;

}  // namespace

BackwardPass::BackwardPass(const AbsorbingChain& chain, const Uniformisation& uniformisation, Poll poll)
    : chain_(chain),
      uniformisation_(uniformisation),
      poll_(std::move(poll)),
      outflows_(chain.outflows()),
      expected_{std::vector<double>(chain.size()), std::vector<double>(chain.links.size())} {}

void BackwardPass::clear_blocks(std::vector<double>& values, const Kept& power) const {
  for (const std::size_t block : power.held)
    std::fill_n(&values[block * block_size], std::min(block_size, chain_.size() - (block * block_size)), 0);
}

void BackwardPass::step_back(const Kept& power, double rate, std::span<const double> worth) {
  const double step = 1 / rate;
  const double* entries = entries_.data() + power.first;
  for (const std::size_t block : power.held) {
    for (std::size_t state = block * block_size; state < std::min((block + 1) * block_size, chain_.size()); ++state) {
      const double share = entries[state % block_size] * step;
      double sum = (rate - outflows_[state]) * later_[state];
      expected_.dwell[state] += share * later_[state];
      for (std::size_t k = chain_.begin[state]; k < chain_.begin[state + 1]; ++k) {
        const double term = chain_.links[k].weight * later_[chain_.links[k].to];
        expected_.jumps[k] += share * term;
        sum += term;
      }
      sum = (sum * step) + (power.weight * worth[state]);
      present_[state] = sum < 1e-100 ? 0 : sum;
    }
    entries += block_size;
  }
}

void BackwardPass::retrace(std::vector<double> distribution, Uniformisation::Stretch stretch,
                           std::vector<double>& worth) {
  const auto keep = [&](std::size_t number, const Uniformisation::Power& power, double weight) {
    if (number == 0) {
      powers_.clear();
      entries_.clear();
    }
    powers_.push_back({weight, power.held, entries_.size()});
    for (const std::size_t block : power.held) {
      entries_.insert(entries_.end(), &power.distribution[block * block_size],
                      power.distribution.data() + ((block + 1) * block_size));
    }
  };
  distribution.resize(chain_.size());
  const double rate =
      uniformisation_.advance_closely(distribution, stretch, std::numeric_limits<double>::infinity(), poll_, keep).rate;
  later_.assign(chain_.size(), 0);
  present_.assign(chain_.size(), 0);
  for (std::size_t n = powers_.size(); n-- > 0;) {
    if (n + 2 < powers_.size()) clear_blocks(present_, powers_[n + 2]);
    step_back(powers_[n], rate, worth);
    std::swap(present_, later_);
    if (n % 16 == 0) poll_();
  }
  worth = later_;
}

}  // namespace shoal::inference
