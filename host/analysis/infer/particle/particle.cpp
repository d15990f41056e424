#include "host/analysis/infer/particle/particle.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/engine/approximation_checks.hpp"
#include "host/numerics/statistics/draws.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

/// Independent filters of one problem, each weighted by its likelihood.
struct PooledIslands {
  PooledIslands(const ParticleModel& model, ParticleFilters& filters, double total, FilterOutputs outputs,
                Progress progress) {
    const double fewest = std::clamp(std::floor(total / 256), 4.0, 32.0);
    const double count = std::max(fewest, std::ceil(total / static_cast<double>(most_particles(model, outputs))));
    const auto each = static_cast<std::uint64_t>(std::ceil(total / count));
    const double before = filters.work;
    filters.diagnostics = {};
    islands = filters.run(std::vector(static_cast<std::size_t>(count), &model), each, outputs, progress);
    particles = each * islands.size();
    work = filters.work - before;
    weigh();
  }

  std::vector<Island> islands;
  std::vector<double> weights;
  std::uint64_t particles;
  double work;
  double loglik = 0;
  double error = std::numeric_limits<double>::infinity();

 private:
  // Uneven likelihoods hide their own spread, which their logs show better.
  void weigh() {
    const auto count = static_cast<double>(islands.size());
    loglik = std::ranges::max(islands, {}, &Island::loglik).loglik;
    if (std::isinf(loglik)) return;
    BeliefSum likelihoods;
    BeliefSum logs;
    for (const Island& island : islands) {
      likelihoods.add({&weights.emplace_back(std::exp(island.loglik - loglik)), 1}, {}, 0, 1);
      if (!island.died_at) logs.add({&island.loglik, 1}, {}, 0, 1);
    }
    const double mean = likelihoods.belief().mean[0];
    for (double& weight : weights) weight /= count * mean;
    loglik += std::log(mean);
    error =
        std::sqrt(std::max(likelihoods.belief().variance[0] / (mean * mean), logs.belief().variance[0]) / (count - 1));
  }
};

/// Each run shows how many particles the next needs.
PooledIslands run_to_accuracy(const ParticleModel& model, const InferOptions& options, ParticleFilters& filters,
                              FilterOutputs outputs) {
  constexpr double for_the_means = 50'000;
  const double accuracy = wanted_accuracy(options);
  const double before = filters.work;
  PooledIslands run(model, filters, 1024, outputs, Progress::hidden);
  for (int round = 0;; ++round) {
    const auto had = static_cast<double>(run.particles);
    const double affordable = had * ((2 * work_budget(options)) - (filters.work - before)) / run.work;
    const double needed = had * std::min(std::pow(run.error / (0.8 * accuracy), 2), round == 0 ? 16.0 : 1000.0);
    const double next = std::min(std::max(needed, round == 0 ? 8 * had : for_the_means), affordable);
    const bool is_hopeless = std::isinf(run.error) && 32 * run.work > work_budget(options);
    if (next < 1.3 * had || is_hopeless || (round > 1 && run.error <= accuracy)) return run;
    run = PooledIslands(model, filters, std::isinf(run.error) ? std::min(next, 16 * had) : next, outputs,
                        round == 0 ? Progress::hidden : Progress::shown);
  }
}

void report_islands(const Problem& problem, const PooledIslands& run, ParticleDiagnostics& account, Inference& result) {
  for (const Stop& stop : problem.stops()) {
    if (!stop.output) continue;
    const std::size_t output = *stop.output;
    std::vector<const Belief*> parts;
    std::vector<double> weights;
    double filter_size = 0;
    double smoother_squares = 0;
    for (std::size_t k = 0; k < run.islands.size(); ++k) {
      const Island& island = run.islands[k];
      if (island.died_at) continue;
      parts.push_back(&island.beliefs[output]);
      weights.push_back(run.weights[k]);
      filter_size += 1 / island.filter_squares[output];
      smoother_squares += run.weights[k] * run.weights[k] * island.smoother_squares[output];
    }
    const Mixture mixture(parts, weights);
    report_belief(problem, stop, mixture.belief, result, &mixture.errors);
    account.filter_sizes.push_back(filter_size);
    account.smoother_sizes.push_back(1 / smoother_squares);
  }
}

void warn_of_doubts(const Problem& problem, const InferOptions& options, const ParticleDiagnostics& account,
                    std::vector<std::string>& warnings) {
  if (account.standard_error > 0.2) {
    const auto least = std::ranges::min_element(account.filter_sizes);
    warnings.push_back(
        fmt::format("the standard error of the log-likelihood is {:.2g} or more, and the estimate tends to be too low: "
                    "few particles fit the data{}; raise `particles`, or check the noise and the rates"_message,
                    account.standard_error,
                    least == account.filter_sizes.end()
                        ? ""
                        : fmt::format(", the fewest at the time {}",
                                      problem.timeline->shown_times[least - account.filter_sizes.begin()])));
  } else if (account.standard_error > wanted_accuracy(options) && !options.particles) {
    warnings.push_back(
        fmt::format("the standard error of the log-likelihood is {:.2g}, since more particles would take long; "
                    "`accuracy` or `particles` allows more time"_message,
                    account.standard_error));
  }
  const auto fewest = std::ranges::min_element(account.smoother_sizes);
  if (fewest == account.smoother_sizes.end() || *fewest >= 50) return;
  warnings.push_back(
      fmt::format("at the time {} the smoothed state rests on {:.0f} effective particles; raise `particles`"_message,
                  problem.timeline->shown_times[fewest - account.smoother_sizes.begin()], *fewest));
}

}  // namespace

bool suits_particles(Problem problem, const InferOptions& options) {
  constexpr double trial = 2048;
  constexpr double hopeless = 0.6;  // an error above it is too uncertain to scale
  const ParticleModel model(std::move(problem), options.engine);
  EngineOptions engine = options.engine;
  engine.seed = 0;  // so that one command takes one method
  engine.context = nullptr;
  ParticleFilters filters(engine);
  const PooledIslands run(model, filters, trial, {}, Progress::hidden);
  // A fit needs some thousands of filters, each with an error near 1.
  const double allowed = options.fit.empty() ? 0.1 * std::sqrt(2 * work_budget(options) / run.work)
                                             : std::sqrt(work_budget(options) / 400 / run.work);
  return run.error < std::min(allowed, hopeless);
}

void reject_extinction(const Problem& problem, std::span<const Island> islands, std::uint64_t particles) {
  const Stop& stop = problem.stops()[std::ranges::max(islands, {}, &Island::died_at).died_at.value_or(0)];
  throw Impossible(
      fmt::format("{} is impossible, or so unlikely that none of {} particles gives it; check the row and the "
                  "`noise`, or raise `particles`"_message,
                  problem.timeline->describe(stop, stop.data), particles));
}

void report_path(const ParticleModel& model, const ParticlePath& path, Inference& result) {
  Evaluator reporter = reporter_of(model.problem.model);
  std::vector<std::uint8_t> agents;
  for (const Stop& stop : model.problem.stops()) {
    if (!stop.output) continue;
    const std::span particle = std::span(path).subspan(*stop.output * model.width(), model.width());
    model.unpack(particle, agents);
    report_state(model.problem, stop, reporter(particle, stop.time), agents, result);
  }
}

void smooth_by_particles(Problem problem, const InferOptions& options, ParticleFilters& filters, FilterOutputs outputs,
                         Inference& result) {
  const ParticleModel model(std::move(problem), options.engine);
  const PooledIslands run = options.particles ? PooledIslands(model, filters, static_cast<double>(*options.particles),
                                                              outputs, Progress::shown)
                                              : run_to_accuracy(model, options, filters, outputs);
  if (run.weights.empty()) reject_extinction(model.problem, run.islands, run.particles);
  result.loglik = run.loglik;
  ParticleDiagnostics account{.particles = run.particles, .standard_error = run.error};
  if (outputs.beliefs) report_islands(model.problem, run, account, result);
  Draws draws(options.engine.seed);
  for (std::uint64_t k = 0; k < outputs.paths; ++k)
    report_path(model, run.islands[draws.among(run.weights)].paths[k], result);
  result.statistics.diagnostics = filters.diagnostics;
  const auto warn = [&](std::string warning) {
    warning = spelt(warning, [](std::string_view name, std::string_view value) {
      return marked_option(name == "method" ? "stepper" : name, value);
    });
    result.warnings.push_back(std::move(warning));
  };
  for (const std::string& warning : filters.diagnostics.warnings) warn("between two of the times, " + warning);
  std::ranges::for_each(
      check_approximation(
          {.networks = {&model.network, 1}, .runs = run.particles, .times = model.problem.timeline->times}, 0,
          options.engine),
      warn);
  warn_of_doubts(model.problem, options, account, result.warnings);
  result.particle = std::move(account);
}

}  // namespace shoal::inference
