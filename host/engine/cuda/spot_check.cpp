#include "host/engine/cuda/spot_check.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/cpu/explosion.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/cuda/toolkit/error.hpp"
#include "kernels/cuda/launch.hpp"

namespace shoal::gpu {
namespace {

/// The most runs that are repeated. They share a block of lanes, so they take little longer than one.
constexpr std::uint64_t most_runs = 8;

/// Gives nothing if it was stopped, and no values if a run fails.
std::optional<std::vector<double>> repeat(WorkerPool& pool, const RunId& first, std::uint32_t runs,
                                          const EngineOptions& options) {
  const Ensemble& whole = pool.ensemble;
  const std::optional<Starts> starts =
      whole.starts == nullptr ? std::nullopt : std::optional(whole.starts->of_group(first.group));
  Ensemble few = whole;
  few.networks = whole.networks.subspan(whole.network_of(first.group), 1);
  few.groups = 1;
  few.runs = runs;
  few.starts = starts ? &*starts : nullptr;
  few.first_trajectory = whole.trajectory(first.group, first.run);
  few.step_budget = Ensemble{}.step_budget;  // it is for all the runs together
  try {
    return record_on_cpu(few, options);
  } catch (const Interrupted&) {
    return std::nullopt;
  } catch (const Explosion&) {
    pool.fail(first, std::current_exception());  // the GPU would never get to its end
    return std::nullopt;
  } catch (const TrajectoryFailed&) {
    return std::vector<double>{};
  }
}

/// Devices make NaNs with different bits.
bool are_same(double a, double b) {
  return kernels::to_bits(a) == kernels::to_bits(b) || (std::isnan(a) && std::isnan(b));
}

}  // namespace

SpotCheck::SpotCheck(WorkerPool& pool, const RunId& first, std::uint64_t most) : runs_(std::min(most, most_runs)) {
  EngineOptions options = pool.options;
  options.monitor = [this, &pool](double /*done*/) { return is_wanted_ && !pool.is_stopping(); };
  expected_ = std::async(std::launch::async, repeat, std::ref(pool), first, runs_, std::move(options));
}

void SpotCheck::compare(std::span<const double> columns) {
  const std::optional<std::vector<double>> expected = expected_.get();
  if (!expected) return;
  const std::size_t values = expected->size() / runs_;
  for (std::size_t run = 0; run < runs_; ++run) {
    const std::span found = columns.subspan((run * values) + ((run + 1) * kernels::cuda::diagnostics_rows), values);
    if (values == 0 || !std::ranges::equal(found, std::span(*expected).subspan(run * values, values), are_same)) {
      throw GpuError(
          "its trajectories of this model differ from the CPU's, which is a fault of the card, of CUDA or of shoal");
    }
  }
}

}  // namespace shoal::gpu
