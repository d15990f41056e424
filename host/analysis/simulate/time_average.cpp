#include "host/analysis/simulate/time_average.hpp"

#include <cmath>
#include <mutex>
#include <utility>

#include "host/analysis/simulate/agent_tally.hpp"
#include "host/analysis/simulate/tally.hpp"
#include "host/engine/cpu/run.hpp"
#include "host/engine/engine.hpp"
#include "host/jobs/run_context.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/output_limits.hpp"

namespace shoal {
namespace {

/// How a run is cut into equal windows, between which the kernels report.
struct Windows {
  int batches;     ///< in each run
  int per_eighth;  ///< a multiple of `batches`

  [[nodiscard]] int per_batch() const { return 6 * per_eighth / batches; }
};

/// How often to look at the single agents in a run. Looking costs about as much as an event for every other agent, and
/// looking more often than that would show little that is new. A few short runs tell how many events there are.
double looks_in_a_run(const Network& network, double length, const EngineOptions& engine) {
  constexpr double most_looks = 2e6;
  constexpr std::uint64_t pilot_runs = 4;
  const double share = 1.0 / 64;
  const double duration = share * length;
  const Outcome pilot = run_on_cpu({.networks = {&network, 1}, .runs = pilot_runs, .times = {&duration, 1}},
                                   without_progress(engine), [] { return std::make_unique<NullObserver>(); });
  const double events = static_cast<double>(pilot.stats.steps) / pilot_runs / share;
  return std::min(events / (16 + (network.model->get<Population>().size / 2.0)), most_looks);
}

Windows windows_for(const Network& network, double length, const SteadyOptions& options) {
  const std::uint64_t runs = std::max<std::uint64_t>(options.runs, 1);
  // Quantiles, histograms and the probabilities of single agents read the windows' ends.
  std::uint64_t samples_wanted = options.detail.wanted() ? 400'000 : 0;
  if (options.per_agent) {
    samples_wanted =
        std::clamp<std::uint64_t>(200'000'000 / network.model->get<Population>().size, samples_wanted, 400'000);
    if (!continues_first_format(options.engine)) {
      samples_wanted =
          std::max(samples_wanted, runs * static_cast<std::uint64_t>(looks_in_a_run(network, length, options.engine)));
    }
  }
  const std::uint64_t batches = (fewest_batches + runs - 1) / runs;
  const std::uint64_t repeats = 1 + (samples_wanted / (6 * batches * runs));
  return {.batches = static_cast<int>(batches), .per_eighth = static_cast<int>(batches * repeats)};
}

/// What is kept of one species or observable.
struct Evidence {
  Moments batch_means;
  Moments batch_variances;
  Moments early_means;
  Tally samples;

  void merge(const Evidence& other) {
    batch_means.merge(other.batch_means);
    batch_variances.merge(other.batch_variances);
    early_means.merge(other.early_means);
    samples.merge(other.samples);
  }

  void archive(Archive& archive) { archive(batch_means, batch_variances, early_means, samples); }
};

/// The mean and the variance over equal windows so far (Welford).
struct OpenBatch {
  double mean = 0;
  double squares = 0;

  void add(int windows, double window_mean, double window_variance) {
    const double offset = window_mean - mean;
    mean += offset / windows;
    squares += (offset * (window_mean - mean)) + window_variance;
  }
};

struct GatheredBatches {
  std::mutex mutex;
  std::vector<Evidence> evidence;
  std::optional<AgentTally> agents;
};

class BatchObserver final : public Observer {
 public:
  BatchObserver(GatheredBatches& gathered, const Windows& windows, bool detailed)
      : gathered_(gathered),
        windows_(windows),
        detailed_(detailed),
        evidence_(gathered.evidence.size()),
        open_(most_lanes * evidence_.size()) {}

  void record(const RunId& id, int output, std::span<const double> values) override {
    const std::size_t names = evidence_.size();
    if (output <= windows_.per_eighth) return;
    const int kept = output - (2 * windows_.per_eighth);
    if (kept > 0 && gathered_.agents) {
      gathered_.agents->add_sample(values, open_agents_);
      if (kept % windows_.per_batch() == 0) gathered_.agents->add_batch(open_agents_);
    }
    for (std::size_t q = 0; q < names; ++q) {
      if (kept <= 0) {
        evidence_[q].early_means.add(values[names + q]);
        continue;
      }
      if (detailed_) evidence_[q].samples.add(values[q], true);
      const int in_batch = ((kept - 1) % windows_.per_batch()) + 1;
      OpenBatch& batch = open_[(id.lane * names) + q];
      batch.add(in_batch, values[names + q], values[(2 * names) + q]);
      if (in_batch < windows_.per_batch()) continue;
      evidence_[q].batch_means.add(batch.mean);
      evidence_[q].batch_variances.add(batch.squares / in_batch);
      batch = {};
    }
  }

  void flush() override {
    const std::scoped_lock lock(gathered_.mutex);
    for (std::size_t q = 0; q < evidence_.size(); ++q) gathered_.evidence[q].merge(std::exchange(evidence_[q], {}));
  }

 private:
  GatheredBatches& gathered_;
  Windows windows_;
  bool detailed_;
  std::vector<Evidence> evidence_;
  std::vector<OpenBatch> open_;    ///< by lane and name
  AgentTally::Batch open_agents_;  ///< agents have one lane
};

TimeAverage judge(const Evidence& evidence, const SteadyOptions& options) {
  const double mean = evidence.batch_means.mean();
  const double within = evidence.batch_variances.mean();
  const double between = std::pow(evidence.batch_means.sd(), 2);
  const double error = evidence.batch_means.standard_error();
  Summary summary = evidence.samples.summary(options.detail);
  summary.mean = mean;
  summary.sd = std::sqrt(within + between);
  summary.standard_error = error;

  const double rounding = (options.engine.precision == Precision::float32 ? 1e-5 : 1e-10) * std::abs(mean);
  const bool is_constant = std::sqrt(within) <= rounding;
  // The early eighth has 6 times the variance of the six that are kept.
  const double drift_error = std::sqrt(7.0) * error;
  // between / (within + between) is 2 tau / (length of a batch). Below 1 / 12, the quarter discarded is 8 tau.
  return {.summary = std::move(summary),
          .is_constant = is_constant,
          .is_drifting = std::abs(evidence.early_means.mean() - mean) > (4 * drift_error) + rounding,
          .is_mixed = !(11 * between > within) || std::sqrt(between) <= rounding};
}

}  // namespace

bool continues_first_format(const EngineOptions& engine) {
  return engine.context != nullptr && engine.context->plan.format == 1;
}

AveragingRound average_over_time(const Network& network, const RoundPlan& plan, const SteadyOptions& options) {
  const Windows windows = windows_for(network, plan.length, options);
  const std::vector<double> times = evenly_spaced_times(plan.length, (8 * windows.per_eighth) + 1);
  GatheredBatches gathered;
  gathered.evidence.resize(network.structure.shape.species + network.structure.shape.observables);
  if (options.per_agent) gathered.agents.emplace(*network.model);
  const Ensemble ensemble{.networks = {&network, 1},
                          .runs = options.runs,
                          .times = times,
                          .averaging = true,
                          .first_trajectory = plan.first_trajectory,
                          .stride = widest_stride(1),
                          .step_budget = plan.step_budget};
  const auto tallies = [&](Archive& archive) {
    archive.tallies(gathered.evidence, gathered.evidence.size());
    if (gathered.agents) gathered.agents->tallies(archive);
  };
  Outcome outcome =
      run_ensemble(ensemble, options.engine,
                   [&] { return std::make_unique<BatchObserver>(gathered, windows, options.detail.wanted()); },
                   {.role = options.until ? JobRole::last : JobRole::round,
                    .tallies = tallies,
                    .key = key_of("batches", windows.batches)});
  AveragingRound round{.length = plan.length, .averages = {}, .stats = outcome.stats, .diagnostics = {}};
  if (outcome.over_budget || outcome.is_partial) return round;
  round.diagnostics = std::move(outcome.diagnostics.front());
  for (const Evidence& evidence : gathered.evidence) round.averages.push_back(judge(evidence, options));
  if (gathered.agents) gathered.agents->summarise(round.agents);
  return round;
}

}  // namespace shoal
