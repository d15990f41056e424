// Picks the build of the steppers that suits the instruction set of this processor.
#include "kernels/cpu/job.hpp"

namespace shoal::kernels::cpu {
namespace {

template <InstructionSet Set>
Worker in_precision(bool single) {
  return single ? compiled_worker<Set, float>() : compiled_worker<Set, double>();
}

}  // namespace

Client::~Client() = default;

bool is_available(InstructionSet set) {
#ifdef SHOAL_X86_WORKERS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (set == InstructionSet::avx2) return avx2;
  if (set == InstructionSet::avx512) {
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  }
#elif defined(SHOAL_ARM_WORKERS)
  if (set == InstructionSet::neon) return true;
#endif
  return set == InstructionSet::scalar;
}

Workers workers_for([[maybe_unused]] InstructionSet set, bool single) {
  using enum InstructionSet;
#ifdef SHOAL_X86_WORKERS
  if (set != scalar) {
    return {.wide = set == avx512 ? in_precision<avx512>(single) : in_precision<avx2>(single),
            .narrow = in_precision<avx2_narrow>(single),
            .alone = compiled_worker<fused, double>()};
  }
#elif defined(SHOAL_ARM_WORKERS)
  if (set == neon)
    return {in_precision<neon>(single), in_precision<neon_narrow>(single), compiled_worker<scalar, double>()};
#endif
  return {in_precision<scalar>(single), in_precision<scalar>(single), compiled_worker<scalar, double>()};
}

}  // namespace shoal::kernels::cpu
