// What this machine offers the engine.
#pragma once

#include <string>
#include <vector>

#include "host/support/monitor.hpp"
#include "kernels/cpu/job.hpp"

namespace shoal {

/// The instruction sets that run here, from the narrowest to the widest.
std::vector<std::string> available_simd();

struct Processor {
  std::string simd;
  kernels::cpu::Workers workers;
  int threads;
};

/// Throws InputError if the options ask for what is not here.
Processor choose_processor(const EngineOptions& options);

}  // namespace shoal
