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

Worker worker_for([[maybe_unused]] InstructionSet set, bool single_precision) {
#ifdef SHOAL_X86_WORKERS
  if (set == InstructionSet::avx512) return in_precision<InstructionSet::avx512>(single_precision);
  if (set == InstructionSet::avx2) return in_precision<InstructionSet::avx2>(single_precision);
#elif defined(SHOAL_ARM_WORKERS)
  if (set == InstructionSet::neon) return in_precision<InstructionSet::neon>(single_precision);
#endif
  return in_precision<InstructionSet::scalar>(single_precision);
}

}  // namespace shoal::kernels::cpu
