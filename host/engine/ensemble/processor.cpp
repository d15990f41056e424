#include "host/engine/ensemble/processor.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <thread>

#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::cpu::InstructionSet;

struct NamedSet {
  std::string_view name;
  InstructionSet set;
};

constexpr auto instruction_sets = std::to_array<NamedSet>({{"scalar", InstructionSet::scalar},
                                                           {"neon", InstructionSet::neon},
                                                           {"avx2", InstructionSet::avx2},
                                                           {"avx512", InstructionSet::avx512}});

/// The cores that this process may use, which under a batch system are fewer than the machine's.
int usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

std::vector<std::string> available_simd() {
  std::vector<std::string> names;
  for (const auto& [name, set] : instruction_sets) {
    if (is_available(set)) names.emplace_back(name);
  }
  return names;
}

Processor choose_processor(const EngineOptions& options) {
  constexpr int most_threads = 4096;
  if (options.threads < 0 || options.threads > most_threads) {
    throw InputError(
        fmt::format("`threads`: {} is out of range; the limit is {}"_message, options.threads, most_threads));
  }
  const std::vector<std::string> available = available_simd();
  const std::string& simd = options.simd.empty() ? available.back() : options.simd;
  if (std::ranges::count(available, simd) == 0) {
    throw InputError(fmt::format("`simd`: this processor has no '{}'; it has {}"_message, simd,
                                 list_some(available, available.size())));
  }
  const InstructionSet set = std::ranges::find(instruction_sets, simd, &NamedSet::name)->set;
  return {.simd = simd,
          .workers = workers_for(set, options.precision == Precision::float32),
          .threads = options.threads > 0 ? options.threads : usable_cores()};
}

}  // namespace shoal
