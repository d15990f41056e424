#include "host/analysis/assimilate/chain_sampler.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::abm {

void ChainSampler::make_excursion(std::uint64_t longest) {
  // A temperature that is far too high need not be paid for in full.
  if (is_tuning_ && outside_ > 10 * (inside_ + round())) return;
  for (std::uint64_t length = 1; ++all_proposals_, !propose(); ++length) {
    ++outside_;
    if (length < longest) continue;
    return_to_start();
    break;
  }
  ++inside_;
  forget_start();
}

// The infeasible states grow about as exp(-penalty), and most are in a few long excursions. A step in proportion to
// their excess is right on average, where one in its logarithm would settle too hot.
void ChainSampler::tune() {
  constexpr std::uint64_t fewest = 200;
  if (inside_ == 0 || inside_ + outside_ < fewest) return;
  const double excess = (static_cast<double>(outside_) / (wanted_outside_ * static_cast<double>(inside_))) - 1;
  const double step = 0.5 * std::min(excess, 8.0) / std::sqrt(++tunings_);
  penalty_ = std::clamp(penalty_ + step, 0.5, 50.0);
  inside_ = outside_ = 0;
  reprice();
}

void ChainSampler::end_tuning() {
  is_tuning_ = false;
  inside_ = outside_ = 0;
  moves_ = path_moves_ = {};
}

void ChainSampler::archive(Archive& archive) {
  archive(penalty_, moves_, path_moves_, all_proposals_, is_tuning_, tunings_, inside_, outside_);
  if (archive.is_reading()) reprice();
}

ChainSummary ChainSampler::account() const {
  const auto share = [](std::uint64_t part, std::uint64_t all) {
    return static_cast<double>(part) / static_cast<double>(all);
  };
  return {.temperature = 1 / penalty_,
          .infeasible_share = share(outside_, inside_ + outside_),
          .acceptance = share(moves_.accepted, moves_.tried),
          .path_acceptance = share(path_moves_.accepted, path_moves_.tried),
          .log_posterior = {}};
}

}  // namespace shoal::abm
