// Gamma white noise on rates (Breto, He, Ionides and King 2009): over a step h, a rate is multiplied by a gamma draw
// with the mean 1 and the variance noise^2 / h.
#pragma once

#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

/// Multiplies the row `rates` by the noise of a step with this length. It uses up the row `part_firings`.
template <class Paths, class Real>
SHOAL_INLINE void add_rate_noise(Paths& paths, const Real& length) {
  auto& net = paths.net;
  const auto& layout = paths.layout();
  if (!layout.noisy_rates) return;
  net[layout.slot.window_end] = length;
  paths.draw(Program::noise, paths.alive);
  SHOAL_UNROLL
  for (int j = 0; j < layout.reactions; ++j)
    net[layout.slot.rates + j] = net[layout.slot.rates + j] * net[layout.slot.part_firings + j];
  checked_total_rate(paths, paths.now());
}

}  // namespace shoal::kernels
