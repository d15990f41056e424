#include "host/engine/cuda/toolkit/counting.hpp"

#include "host/engine/cuda/toolkit/device.hpp"

namespace shoal::gpu {

KeyCounts count_keys_in(const KeySpace& space) {
  constexpr std::size_t fewest_keys = 1024;  // fewer are sorted on the CPU in the time of Thrust's launches
  if (space.size < fewest_keys || thrust_problem() != nullptr) return count_keys(download(space.keys, space.size));
  const std::size_t distinct = count_with_thrust(space);
  return {.keys = download(space.distinct, distinct), .counts = download(space.counts, distinct)};
}

}  // namespace shoal::gpu
