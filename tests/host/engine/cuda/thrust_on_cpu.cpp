// Takes the place of thrust_counts.cu, whose runtime cannot start on the stand-in driver. It runs the same
// algorithm on Thrust's CPU system, and reaches the three arrays through the driver.
#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/cuda/toolkit/thrust_algorithm.hpp"

namespace shoal::gpu {

const char* thrust_problem() { return nullptr; }

std::size_t count_with_thrust(const KeySpace& space) {
  std::vector<std::uint64_t> keys = download(space.keys, space.size);
  std::vector<std::uint64_t> distinct(space.size);
  std::vector<std::uint64_t> counts(space.size);
  const std::size_t found = sort_and_count({keys.data(), distinct.data(), counts.data(), space.size});
  for (const auto& [to, from] : {std::pair(space.keys, &keys), {space.distinct, &distinct}, {space.counts, &counts}}) {
    bytes::upload(to, from->data(), space.size * sizeof(std::uint64_t));
  }
  return found;
}

}  // namespace shoal::gpu
