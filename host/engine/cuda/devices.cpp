#include "host/engine/cuda/devices.hpp"

#include "host/engine/cuda/toolkit/cache.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"
#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/cuda/toolkit/error.hpp"

namespace shoal::gpu {

Devices devices() {
  Devices found{.problem = survey().problem, .driver = survey().driver_version, .cache = Cache::of_user().folder()};
  for (const Card& card : survey().cards) {
    CardStatus& status = found.cards.emplace_back(CardStatus{.card = card});
    try {
      found.compiler = compiler_version();
      status.target = target_for(card.capability);
      const Context context(card);
    } catch (const GpuError& error) {
      status.problem = error.cause();
    }
  }
  return found;
}

}  // namespace shoal::gpu
