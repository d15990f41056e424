// A thread's place in its grid, and sums over its warp. Grids and blocks have one dimension.
#pragma once

#include "kernels/cuda/launch.hpp"

namespace shoal::kernels::cuda {

SHOAL_INLINE Uint32 thread_number() { return (blockIdx.x * blockDim.x) + threadIdx.x; }
SHOAL_INLINE Uint64 thread_count() { return gridDim.x * blockDim.x; }

/// Adds the terms of a whole warp with one atomic operation. Signed ones wrap round to the same bits.
template <class Integer>
SHOAL_INLINE void add_from_warp(Integer& total, Uint64 term) {
  SHOAL_UNROLL_TERMS
  for (int distance = warp_size / 2; distance > 0; distance /= 2) term += __shfl_xor_sync(~0U, term, distance);
  if (threadIdx.x % warp_size == 0 && term != 0) atomicAdd(reinterpret_cast<Uint64*>(&total), term);
}

}  // namespace shoal::kernels::cuda
