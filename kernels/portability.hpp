// What differs between a host compiler and NVRTC. Kernel headers include no standard header,
// because NVRTC has none and their CUDA counterparts take seconds to compile.
#pragma once

#ifdef __CUDACC__
// Everything is inlined and unrolled, so that arrays are indexed by constants and live in registers.
#define SHOAL_INLINE __device__ __forceinline__
#define SHOAL_OUTLINED __device__ __forceinline__
#define SHOAL_INLINE_LAMBDA
#define SHOAL_UNROLL _Pragma("unroll")
#define SHOAL_UNROLL_HOT _Pragma("unroll")
#define SHOAL_UNROLL_TERMS _Pragma("unroll")
#else
#define SHOAL_INLINE [[gnu::always_inline]] inline
#define SHOAL_OUTLINED [[gnu::noinline]]
#define SHOAL_INLINE_LAMBDA __attribute__((always_inline))
#define SHOAL_UNROLL                                 // a loop over the network
#define SHOAL_UNROLL_HOT _Pragma("GCC unroll 2")     // one of those in which exact simulation spends its time
#define SHOAL_UNROLL_TERMS _Pragma("GCC unroll 16")  // a short loop of fixed length
#endif

namespace shoal::kernels {

using Uint32 = unsigned int;
using Uint64 = unsigned long long;

}  // namespace shoal::kernels
