// Kurtz's theorems (Kurtz 1978; Niemann, Winkelmann, Wolf and Schütte 2021, section II C). With u the integral of a
// reaction's rate so far, it has fired Y(u) times in the jump process, u + W(u) times in the SDE, and u times in the
// rate equations. If Y and W are coupled, the SDE stays within O(log N) counts of the jump process, and the rate
// equations within O(sqrt N).
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/analysis/compare/trials.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/engine/ensemble/parallel.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/numerics/statistics/coupled_noise.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "host/support/archive.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

void fire(const Reaction& reaction, double times, std::vector<double>& state) {
  for (const auto& [species, amount] : reaction.change) state[species] += times * amount;
}

/// The next reaction method, on the reactions' own clocks (Anderson 2007).
class JumpPath {
 public:
  JumpPath(const Model& model, std::span<const std::uint64_t> seeds)
      : state(model.initial_state()),
        model_(model),
        rates_(propensities_of(model, Counts::whole)),
        clocks_(seeds.size()) {
    for (const std::uint64_t seed : seeds) due_.push_back(arrivals_.emplace_back(seed).next());
  }

  void advance(double duration, const Poll& poll) {
    while (duration > 0) {
      const std::span rates = rates_(state);
      check_propensities(model_, rates, state, 0);
      double wait = duration;
      std::optional<std::size_t> first;
      for (std::size_t j = 0; j < rates.size(); ++j) {
        if (!(due_[j] - clocks_[j] < wait * rates[j])) continue;
        wait = std::max(due_[j] - clocks_[j], 0.0) / rates[j];
        first = j;
      }
      for (std::size_t j = 0; j < rates.size(); ++j) clocks_[j] += wait * rates[j];
      duration -= wait;
      if (!first) return;
      fire(model_.reactions[*first], 1, state);
      due_[*first] = arrivals_[*first].next();
      if (++events % 4096 == 0) poll();
    }
  }

  std::vector<double> state;
  std::uint64_t events = 0;

 private:
  const Model& model_;
  Evaluator rates_;
  std::vector<CoupledArrivals> arrivals_;
  std::vector<double> clocks_;
  std::vector<double> due_;
};

/// Euler's steps, in each of which no reaction's clock gains more than half a unit. A count below zero is read as zero.
class DiffusionPath {
 public:
  DiffusionPath(const Model& model, std::span<const std::uint64_t> seeds)
      : state(model.initial_state()),
        model_(model),
        rates_(propensities_of(model, Counts::real)),
        motions_(seeds.begin(), seeds.end()),
        clocks_(seeds.size()),
        firings_(seeds.size()) {}

  void advance(double duration, const Poll& poll) {
    std::vector<double> counts;
    for (std::uint64_t steps = 1; duration > 0; ++steps) {
      counts = state;
      has_left = has_left || std::ranges::min(counts) < 0;
      for (double& count : counts) count = std::max(count, 0.0);
      const std::span rates = rates_(counts);
      const double step = std::min(duration, 0.5 / std::max(std::ranges::max(rates), 0.0));
      if (!(step > 0)) check_propensities(model_, rates, counts, 0);
      for (std::size_t j = 0; j < rates.size(); ++j) {
        clocks_[j] += step * std::fmax(rates[j], 0.0);
        const double firings = clocks_[j] + motions_[j].at(clocks_[j]);
        fire(model_.reactions[j], firings - std::exchange(firings_[j], firings), state);
      }
      duration -= step;
      if (steps % 4096 == 0) poll();
    }
  }

  std::vector<double> state;
  bool has_left = false;  ///< some count has been negative

 private:
  const Model& model_;
  Evaluator rates_;
  std::vector<CoupledMotion> motions_;
  std::vector<double> clocks_;
  std::vector<double> firings_;
};

Sampled mean_of(std::span<const double> values) {
  Moments moments;
  for (const double value : values) moments.add(value);
  return {moments.mean(), moments.standard_error()};
}

/// As many as take some seconds.
std::uint64_t coupled_runs(const Model& model, const CompareOptions& options, const MethodResult& exact) {
  const double events = static_cast<double>(exact.steps) / static_cast<double>(exact.runs);
  if (events > 1e8) {
    throw InputError(fmt::format(
        "`coupled`: a path has some {:.2g} events, and the limit is 1e8; take a smaller size or a shorter `until`"_message,
        events));
  }
  const double cost = (events + 200) * (400 + (30 * static_cast<double>(model.reactions.size())));
  return options.runs.value_or(static_cast<std::uint64_t>(std::clamp(trial_budget / 2 / cost, 8.0, 400.0)));
}

}  // namespace

void check_coupling(const Model& model) {
  require_constant_in_time(model, "`coupled`"_message, "leave the `option` out"_message);
  if (model.events.empty()) return;
  throw InputError(fmt::format("{}: `coupled` follows the reactions alone, and cannot take an event"_message,
                               model.events.front().place));
}

void compare_coupled_paths(const Model& model, const CompareOptions& options, Comparison& result) {
  const std::vector<int> free = free_species(model);
  const int featured = free.empty() ? 0 : free.front();
  CoupledPaths paths{.runs = coupled_runs(model, options, result.of(ComparedMethod::ssa)),
                     .featured = model.species[featured].name,
                     .times = evenly_spaced_times(options.until, 201)};
  const std::vector<std::vector<Summary>> means =
      solve_mean_field(model, {.times = paths.times, .device = Device::cpu}).statistics.summaries;
  std::vector<double> of_sde(paths.runs);
  std::vector<double> of_mean_field(paths.runs);
  std::vector<std::uint64_t> events(paths.runs);
  std::vector<std::uint8_t> has_left(paths.runs);
  share_out(paths.runs, options.engine, [&](std::size_t run, const Poll& poll) {
    std::vector<std::uint64_t> seeds;
    for (std::uint64_t j = 0; j < model.reactions.size(); ++j)
      seeds.push_back(key_of("coupled", options.engine.seed, std::uint64_t{run}, j));
    JumpPath jump(model, seeds);
    DiffusionPath sde(model, seeds);
    for (std::size_t k = 0; k < paths.times.size(); ++k) {
      const double duration = k == 0 ? 0 : paths.times[k] - paths.times[k - 1];
      jump.advance(duration, poll);
      sde.advance(duration, poll);
      double to_sde = 0;
      double to_mean_field = 0;
      for (std::size_t i = 0; i < model.species.size(); ++i) {
        to_sde = std::hypot(to_sde, sde.state[i] - jump.state[i]);
        to_mean_field = std::hypot(to_mean_field, means[k][i].mean - jump.state[i]);
      }
      of_sde[run] = std::max(of_sde[run], to_sde);
      of_mean_field[run] = std::max(of_mean_field[run], to_mean_field);
      if (run > 0) continue;
      paths.jump.push_back(jump.state[featured]);
      paths.sde.push_back(sde.state[featured]);
      paths.mean_field.push_back(means[k][featured].mean);
    }
    events[run] = jump.events;
    has_left[run] = sde.has_left ? 1 : 0;
  });
  paths.of_sde = mean_of(of_sde);
  paths.of_mean_field = mean_of(of_mean_field);
  result.stats.steps += std::accumulate(events.begin(), events.end(), std::uint64_t{0});
  if (const auto left = static_cast<std::uint64_t>(std::ranges::count(has_left, 1)); 10 * left > paths.runs) {
    result.warnings.push_back(
        fmt::format("in {} of the {} coupled runs the SDE came to a count of zero, where Kurtz's bound on its distance "
                    "does not hold",
                    left, paths.runs));
  }
  result.coupled = std::move(paths);
}

}  // namespace shoal
