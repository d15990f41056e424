#include "host/engine/cuda/agreement.hpp"

#include <array>
#include <bit>
#include <map>
#include <tuple>

#include "host/engine/compile/steppers.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/ensemble/worker_pool.hpp"
#include "host/formats/load.hpp"

namespace shoal::gpu {
namespace {

constexpr const char* trial_json = R"json({
  "parameters": {"k": 1},
  "species": {"A": 600, "B": 2, "C": 0},
  "reactions": [
    {"rule": "A -> 0", "rate": "k"},
    {"rule": "B -> 2 B", "rate": 5},
    {"rule": "B -> 0", "rate": 6},
    {"rule": "0 -> C", "propensity": "9 * B * (1 + sin(3 * t)) + if(t > 0.1, 50, 0)"},
    {"rule": "C -> A", "propensity": "C^1.1 * exp(-B / 5) * tanh(C) * atan(C) * log1p(factorial(floor(B)))"}
  ],
  "observables": {"f": "log(1 + A) / 3 - sqrt(C)"},
  "events": [{"when": "mod(t, 0.125) >= 0.1", "set": {"k": "k + 0.1"}}, {"when": "B >= 4", "set": {"B": 1}}]
})json";

using Counts = std::map<std::uint64_t, std::uint64_t>;

void add_counts(Counts& counts, const KeyCounts& more) {
  for (std::size_t k = 0; k < more.keys.size(); ++k) counts[more.keys[k]] += more.counts[k];
}

/// What the one observer of an ensemble has heard.
struct Heard {
  using Cell = std::tuple<std::size_t, int, int>;

  std::map<std::pair<Cell, std::uint64_t>, std::uint64_t> paths;
  std::map<Cell, Moments> moments;
  std::map<Cell, Counts> values;
  Counts transitions;
};

class DistributionProbe final : public DistributionObserver {
 public:
  explicit DistributionProbe(Heard& heard) : heard_(heard) {}

  [[nodiscard]] std::uint64_t recorded_runs() const override { return 16; }
  [[nodiscard]] bool wants_values(int /*output*/) const override { return true; }

  void record(const RunId& id, int output, std::span<const double> values) override {
    for (std::size_t q = 0; q < values.size(); ++q) {
      const Heard::Cell cell(id.group, output, q);
      const auto bits = std::bit_cast<std::uint64_t>(values[q]);
      if (id.run < recorded_runs()) heard_.paths[{cell, id.run}] = bits;
      heard_.moments[cell].add(values[q]);
      ++heard_.values[cell][bits];
    }
  }

  void add_moments(const CellId& cell, const Moments& moments) override {
    heard_.moments[{cell.group, cell.output, cell.quantity}].merge(moments);
  }

  void add_values(const CellId& cell, const KeyCounts& values) override {
    add_counts(heard_.values[{cell.group, cell.output, cell.quantity}], values);
  }

  void flush() override {}

 private:
  Heard& heard_;
};

class TransitionProbe final : public TransitionObserver {
 public:
  explicit TransitionProbe(Heard& heard)
      : TransitionObserver(
            {{.quantity = 0, .count = 7, .range = {2, 35}}, {.quantity = 2, .count = 3, .range = {0, 4}}}),
        heard_(heard) {}

  void record(const RunId& id, int /*output*/, std::span<const double> values) override {
    ++heard_.transitions[key_of(id, values)];
  }

  void add_transitions(const KeyCounts& transitions) override { add_counts(heard_.transitions, transitions); }
  void flush() override {}

 private:
  Heard& heard_;
};

template <class Probe>
std::string compare(const GpuDevice& device, const Ensemble& ensemble, EngineOptions options,
                    const LaunchLimits& limits) {
  options.threads = 1;
  Heard expected;
  Heard found;
  const Outcome on_cpu = run_on_cpu(ensemble, options, [&] { return std::make_unique<Probe>(expected); });
  Outcome on_gpu;
  try {
    Session session;
    on_gpu = run_on_gpus({&device, 1}, session, ensemble, options, [&] { return std::make_unique<Probe>(found); },
                         {.checking = Checking::none, .limits = limits});
  } catch (const GpuError&) {
    throw;
  } catch (const ComputationError&) {
    return "a trajectory fails that does not on the CPU";
  }
  if (found.paths != expected.paths) return "its trajectories differ from the CPU's";
  if (found.moments != expected.moments) return "its moments differ from the CPU's";
  if (found.values != expected.values) return "its distributions differ from the CPU's";
  if (found.transitions != expected.transitions) return "its counts of transitions differ from the CPU's";
  const bool same_stats =
      on_gpu.stats.steps == on_cpu.stats.steps && diagnose(ensemble, on_gpu) == diagnose(ensemble, on_cpu);
  return same_stats ? "" : "its steps differ from the CPU's";
}

}  // namespace

const Model& trial_model() {
  static const Model model = instantiate({trial_json, "the trial model"});
  return model;
}

std::string compare_distributions(const GpuDevice& device, const Ensemble& ensemble, const EngineOptions& options) {
  return compare<DistributionProbe>(device, ensemble, options, {});
}

std::string compare_stepper(const GpuDevice& device, Method method, Precision precision, const Monitor& monitor) {
  const std::optional<double> dt = traits_of(method).has_equal_steps ? std::optional(0.01) : std::nullopt;
  const EngineOptions options = without_progress(
      {.method = method, .dt = dt, .tolerance = 0.05, .precision = precision, .seed = 1, .monitor = monitor});
  const Network network = compile(trial_model(), options);
  constexpr std::array times{0.0, 0.03, 0.1, 0.15};
  // Two full blocks, whose threads park every few steps and have more than one trajectory each to take.
  std::string difference = compare<DistributionProbe>(device, {.networks = {&network, 1}, .runs = 353, .times = times},
                                                      options, {.threads = 256, .steps = 7});
  if (!difference.empty()) return difference;

  // Two cuboids over A and B, in which C = 3 - B.
  const Starts starts{.free = {0, 1},
                      .hulls = {{0, 19}, {0, 3}, {20, 39}, {1, 5}},
                      .laws = {.begin = {0, 2}, .entries = {{2, 1}, {1, 1}}},
                      .totals = {3},
                      .whole = counts_of(method) == shoal::Counts::whole};
  constexpr std::array lag{0.01};
  return compare<TransitionProbe>(
      device, {.networks = {&network, 1}, .groups = 2, .runs = 515, .times = lag, .starts = &starts}, options, {});
}

}  // namespace shoal::gpu
