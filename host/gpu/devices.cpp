#include "host/gpu/devices.hpp"

#include "host/gpu/cache.hpp"
#include "host/gpu/compiler.hpp"
#include "host/gpu/device.hpp"
#include "host/gpu/error.hpp"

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
