// How trajectories are computed: the options that every analysis on the ensemble engine shares.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace shoal {
class RunContext;
}

#pragma GCC visibility push(default)
namespace shoal {

enum class Method : unsigned char {
  ssa,       ///< Gillespie's exact method
  tau,       ///< tau-leaping
  sde,       ///< Euler-Maruyama for the chemical Langevin equation
  binomial,  ///< Euler-multinomial steps, which need `dt`
  hybrid,    ///< exact jumps for what is rare, and the Langevin equation for what is plentiful
};

enum class Precision : unsigned char { float64, float32 };

enum class Device : unsigned char {
  automatic,  ///< the GPUs, if there are any and the job is large enough to gain
  cpu,
  cuda,
};

/// Hears how much of the work is done, from 0 to 1, on the calling thread. It returns false to stop the
/// analysis, which then throws Interrupted.
using Monitor = std::function<bool(double done)>;

/// Hears of a warning that should not wait for the result. Any thread may call it.
using Notice = std::function<void(const std::string& warning)>;

struct EngineOptions {
  Method method = Method::ssa;
  std::optional<double> dt;  ///< a fixed step; by default tau and sde adapt theirs
  double tolerance = 0.01;   ///< adaptive steps: how much a rate is expected to change in one, relatively
  Precision precision = Precision::float64;
  std::uint64_t seed = 0;
  Device device = Device::automatic;
  double gpu_from_seconds = 1;  ///< automatic: a job that would take the CPU less than this stays there
  int threads = 0;              ///< 0 for all cores
  std::string simd;             ///< "scalar", "neon", "avx2" or "avx512"; empty for the widest that the processor has
  Monitor monitor;
  RunContext* context = nullptr;  ///< for the library's own use
  Notice notice;
};

/// Where the trajectories of one model met the limits of their method.
struct Diagnostics {
  std::uint64_t boundary_hits = 0;   ///< sde: steps that were reflected
  double boundary_share = 0;         ///< sde: the share of the time spent within one count of a boundary
  std::uint64_t rationed_leaps = 0;  ///< tau: leaps that drew more firings than there were reactants
  std::vector<std::string> warnings;

  bool operator==(const Diagnostics&) const = default;
};

struct GpuName {
  int number;  ///< among those that CUDA_VISIBLE_DEVICES shows
  std::string name;
  std::uint64_t steps = 0;  ///< that it took
};

/// What a computation took, and the devices that did it.
struct RunStats {
  std::uint64_t steps = 0;  ///< reaction events, leaps, Euler-Maruyama steps or proposals
  int threads = 0;
  std::string simd;
  std::vector<GpuName> gpus;
  std::vector<std::string> warnings;  ///< about the devices, and so no part of the result
  /// Those that this process took on the CPU. With those of its `gpus`, they leave out other ranks and saved work.
  std::uint64_t cpu_steps = 0;
  std::uint64_t dense_problems = 0;  ///< eigenproblems and linear equations that cuSOLVER solved
  /// Where the GPUs are slow in double precision, about how many times faster single would be; otherwise 0.
  int single_precision_gain = 0;

  void add(const RunStats& more);
  /// Adds a warning unless it is there already.
  void warn(const std::string& warning);
};

}  // namespace shoal
#pragma GCC visibility pop
