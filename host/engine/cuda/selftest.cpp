#include "host/engine/cuda/selftest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "host/engine/compile/steppers.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/cuda/agreement.hpp"
#include "host/engine/cuda/run.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"
#include "host/engine/cuda/toolkit/counting.hpp"
#include "host/engine/cuda/toolkit/cusolver.hpp"
#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/cuda/trust.hpp"
#include "host/formats/load.hpp"
#include "host/numerics/linalg/sylvester.hpp"

namespace shoal::gpu {
namespace {

constexpr const char* voter_json = R"({
  "species": {"A": 500, "B": 500},
  "reactions": [{"rule": "A + B -> 2 B", "rate": 0.001}, {"rule": "A + B -> 2 A", "rate": 0.001},
                {"rule": "A -> B", "rate": 0.005}, {"rule": "B -> A", "rate": 0.005}]
})";

template <class Action>
double seconds_of(Action action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Lengthens the runs until they take long enough to time.
template <class Run>
double steps_per_second(const Network& network, std::uint64_t runs, Run run) {
  for (double until = 0.02;; until *= 2) {
    Outcome outcome;
    const double seconds = seconds_of([&] {
      outcome = run({.networks = {&network, 1}, .runs = runs, .times = {&until, 1}},
                    [] { return std::make_unique<NullObserver>(); });
    });
    if (seconds > 0.2) return static_cast<double>(outcome.stats.steps) / seconds;
  }
}

void try_stepper(const GpuDevice& device, EngineOptions options, Trial& trial) {
  trial.unit = "steps";
  trial.failure = judge(device, options.method, options.precision, options.monitor);
  if (!trial.failure.empty()) return;
  if (!traits_of(options.method).is_exact && !traits_of(options.method).is_hybrid) options.dt = 0.02;
  const Model voter = instantiate({voter_json, "the voter model"});
  const Network network = compile(voter, options);
  constexpr double until = 0.1;
  trial.failure =
      compare_distributions(device, {.networks = {&network, 1}, .runs = 200, .times = {&until, 1}}, options);
  if (!trial.failure.empty()) return;
  trial.note = "bit for bit";
  Session session;
  trial.gpu_rate =
      steps_per_second(network, 4 * device.threads(), [&](const Ensemble& ensemble, const ObserverFactory& make) {
        return run_on_gpus({&device, 1}, session, ensemble, options, make);
      });
  trial.cpu_rate = steps_per_second(network, 1U << 15U, [&](const Ensemble& ensemble, const ObserverFactory& make) {
    return run_on_cpu(ensemble, options, make);
  });
}

void try_thrust(const GpuDevice& device, Trial& trial) {
  const Context context(device);
  if (const char* const problem = thrust_problem()) {
    trial.has_run = false;
    trial.note = fmt::format("the CPU counts instead: {}", problem);
    return;
  }
  kernels::StartDraws draws(1, 0);
  std::vector<std::uint64_t> keys(std::min<std::size_t>(1U << 22U, free_memory() / 256));
  std::ranges::generate(keys, [&] { return kernels::to_bits(draws.next()) & 0x3FFFF000000001F0; });  // with repeats
  KeyCounts expected;
  trial.unit = "keys";
  trial.cpu_rate = static_cast<double>(keys.size()) / seconds_of([&] { expected = count_keys(keys); });
  for (int round = 0; round < 2; ++round) {  // the first loads Thrust's kernels
    const Buffer on_device(keys);
    const Buffer<std::uint64_t> results(3 * keys.size());
    const KeySpace space{on_device.data(), results.data(), results.data() + keys.size(),
                         results.data() + (2 * keys.size()), keys.size()};
    KeyCounter counter;
    KeyCounts found;
    trial.gpu_rate = static_cast<double>(keys.size()) / seconds_of([&] { found = counter.count(space); });
    if (found != expected) trial.failure = "its counts differ from the CPU's";
    if (!counter.failure().empty()) trial.failure = counter.failure();
  }
  trial.note = "exactly";
}

/// A random transition matrix less 2: far from singular, and with many complex eigenvalues.
DenseMatrix trial_matrix(std::size_t size = DenseAlgebra().gpu_from_size) {
  DenseMatrix matrix{size};
  kernels::StartDraws draws(1, 0);
  std::ranges::generate(matrix.entries, [&] { return 2 * draws.next() / static_cast<double>(matrix.size); });
  for (std::size_t k = 0; k < matrix.size; ++k) matrix(k, k) -= 2;
  return matrix;
}

/// solve(algebra) gives numbers in an order of its own, and each of the CPU's must be among the GPU's.
template <class Solve>
void try_cusolver(const GpuDevice& device, Trial& trial, Solve solve) {
  try {
    cusolver_version();
  } catch (const MissingLibrary& missing) {
    trial.has_run = false;
    trial.note = missing.cause();
    return;
  }
  bool is_used = false;
  const DenseAlgebra on_gpu{.accelerator = cusolver_on(device),
                            .warn = [&](const std::string& warning) { trial.failure = warning; },
                            .count_problem = [&] { is_used = true; },
                            .gpu_from_size = 1};
  std::vector<Complex> found = solve(on_gpu);  // loads its kernels
  if (!is_used && trial.failure.empty()) trial.failure = "it left the problem to the CPU";
  if (!trial.failure.empty()) return;
  std::vector<Complex> expected;
  trial.unit = "matrices";
  trial.gpu_rate = 1 / seconds_of([&] { found = solve(on_gpu); });
  trial.cpu_rate = 1 / seconds_of([&] { expected = solve(DenseAlgebra{}); });
  double worst = 0;
  for (const Complex x : expected) {
    worst = std::max(worst, std::abs(x - std::ranges::min(found, {}, [&](Complex y) { return std::abs(x - y); })));
  }
  trial.note = fmt::format("to {:.0e}", worst);
  if (!(worst < 1e-9)) trial.failure = fmt::format("it is {:.1e} from Eigen's result", worst);
}

/// The last column of the solution of the equation of this rank in a trial matrix.
auto tensor_equation(int rank, Index size) {
  const SparseRows matrix = sparse_of(MatrixXd::Map(trial_matrix(size).entries.data(), size, size));
  const MatrixXd b = MatrixXd::Identity(rank == 2 ? size : size * size, size);
  return [=](const DenseAlgebra& algebra) {
    const VectorXd last = SylvesterSolver(matrix, algebra).solve(b, rank).col(size - 1);
    return std::vector<Complex>(last.begin(), last.end());
  };
}

using Plan = std::vector<std::pair<std::string, std::function<void(const EngineOptions&, Trial&)>>>;

Plan plan_for(const GpuDevice& device) {
  Plan plan;
  for (std::size_t k = 0; k < methods().size(); ++k) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
      plan.emplace_back(fmt::format("{}, {}", methods()[k].name, precision == Precision::float64 ? "double" : "single"),
                        [&device, method = static_cast<Method>(k), precision](const EngineOptions& cpu, Trial& trial) {
                          try_stepper(device,
                                      {.method = method,
                                       .precision = precision,
                                       .threads = cpu.threads,
                                       .simd = cpu.simd,
                                       .monitor = cpu.monitor},
                                      trial);
                        });
    }
  }
  plan.emplace_back("Thrust counts", [&](const EngineOptions& /*cpu*/, Trial& trial) { try_thrust(device, trial); });
  plan.emplace_back("cuSOLVER eigenvalues", [&](const EngineOptions& /*cpu*/, Trial& trial) {
    try_cusolver(device, trial, [matrix = trial_matrix()](const DenseAlgebra& algebra) {
      std::vector<Complex> values;
      for (const Eigenpair& pair : algebra.eigenpairs(matrix)) values.push_back(pair.value);
      return values;
    });
  });
  plan.emplace_back("cuSOLVER linear system", [&](const EngineOptions& /*cpu*/, Trial& trial) {
    try_cusolver(device, trial, [matrix = trial_matrix()](const DenseAlgebra& algebra) {
      const std::vector<double> x =
          algebra.solve(matrix, std::vector<double>(matrix.size, 1)).value_or(std::vector{0.0});
      return std::vector<Complex>(x.begin(), x.end());
    });
  });
  plan.emplace_back("cuSOLVER Lyapunov equation", [&](const EngineOptions& /*cpu*/, Trial& trial) {
    try_cusolver(device, trial, tensor_equation(2, 400));
  });
  plan.emplace_back("cuSOLVER third moments", [&](const EngineOptions& /*cpu*/, Trial& trial) {
    try_cusolver(device, trial, tensor_equation(3, 40));
  });
  return plan;
}

}  // namespace

std::vector<GpuTrials> selftest(const EngineOptions& options) {
  if (!inventory().problem.empty()) throw InputError("there is no GPU to test: " + inventory().problem);
  try {
    compiler_version();
  } catch (const GpuError& error) {
    throw ComputationError(std::string("no kernel can be tested: ") + error.cause());
  }
  std::vector<GpuTrials> results;
  for (const GpuDevice& device : inventory().gpus) {
    const EngineOptions of_device = for_part(options, results.size(), inventory().gpus.size());
    const Plan plan = plan_for(device);
    std::vector<Trial> trials;
    for (const auto& [name, attempt] : plan) {
      const EngineOptions of_trial = without_progress(for_part(of_device, trials.size(), plan.size()));
      Trial& trial = trials.emplace_back(Trial{.name = name});
      try {
        attempt(of_trial, trial);
      } catch (const GpuError& error) {
        trial.failure = error.cause();
      }
    }
    results.push_back({.device = device, .trials = std::move(trials)});
  }
  return results;
}

}  // namespace shoal::gpu
