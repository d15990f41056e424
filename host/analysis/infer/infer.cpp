#include "host/analysis/infer/infer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/infer/exact/exact.hpp"
#include "host/analysis/infer/maximum.hpp"
#include "host/analysis/infer/mean_field/mean_field.hpp"
#include "host/analysis/infer/particle/particle.hpp"
#include "host/analysis/infer/particle/posterior.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace inference {
namespace {

double gain_of(const Problem& problem, std::size_t number) {
  const ParametricDistribution& law = problem.timeline->channels.laws[number];
  if (law.categories > 0) return not_a_number;
  if (law.names.empty() || (law.names.back() != "scale" && law.names.back() != "chance")) return 1;
  const Node scale = problem.model.graph[problem.arguments[number].back()];
  return scale.is_constant() ? scale.value : not_a_number;
}

/// What a result says of the problem itself.
void describe_problem(const Problem& problem, Inference& result) {
  const Timeline& timeline = *problem.timeline;
  const std::vector<std::string>& names = result.statistics.names = problem.model.reported_names();
  for (const Channel& channel : timeline.channels.list) {
    const auto name = std::ranges::find(names, channel.shows);
    result.columns.push_back(
        {.name = channel.name,
         .shows = channel.shows.empty() ? "state" : channel.shows,
         .noise = timeline.channels.laws[channel.law].text,
         .reported = name == names.end() ? std::nullopt : std::optional<std::size_t>(name - names.begin()),
         .gain = gain_of(problem, channel.law)});
  }
  for (const Stop& stop : timeline.stops) {
    for (const Datum& datum : stop.data)
      result.columns[datum.channel].observations.push_back({stop.time, datum.value, datum.agent});
  }
  result.model = problem.model;
  result.origin = timeline.origin;
  result.times = timeline.times;
  result.last_observed = timeline.stops[timeline.last_observed].time;
  result.warnings.insert(result.warnings.begin(), timeline.warnings.begin(), timeline.warnings.end());
}

Inference solve_with(const InferenceSetup& setup, const InferOptions& options, Smoother& smoother,
                     InferenceMethod method) {
  Inference result{.method = method};
  const Problem problem = options.fit.empty() ? setup.at() : maximise_likelihood(setup, options, smoother, result);
  smoother.smooth(problem, result);
  describe_problem(problem, result);
  return result;
}

Inference solve_exactly(const InferenceSetup& setup, const InferOptions& options, JointLimits limits = {}) {
  limits.bounds = options.bounds;
  limits.poll = poll_of(options.engine.monitor);
  return solve_with(setup, options, *exact_smoother(options, std::move(limits)), InferenceMethod::exact);
}

Inference solve_by_mean_field(const InferenceSetup& setup, const InferOptions& options) {
  return solve_with(setup, options, *mean_field_smoother(options), InferenceMethod::meanfield);
}

Inference solve_by_particles(const InferenceSetup& setup, const InferOptions& options) {
  if (options.optimiser) {
    throw InputError(
        "`optimiser`: this problem needs particles, which sample a posterior and seek no maximum; leave "
        "the `option` out, or name `method exact` or meanfield"_message);
  }
  Inference result{.method = InferenceMethod::particle};
  ParticleFilters filters(options.engine);
  Problem problem = options.fit.empty() ? setup.at() : sample_posterior(setup, options, filters, result);
  describe_problem(problem, result);
  InferOptions last = options;
  if (result.fit) last.particles.reset();  // they were those of the chains
  smooth_by_particles(std::move(problem), last, filters,
                      result.fit ? FilterOutputs{} : FilterOutputs{true, options.paths}, result);
  filters.finish();
  result.stats = filters.sequence.stats;
  return result;
}

Inference because(std::string reason, Inference result) {
  result.reason = std::move(reason);
  return result;
}

bool may_be_solved_quickly(const Problem& problem) {
  const Model& model = problem.model;
  if (model.recursion || model.depends_on_time()) return false;
  if (model.agents) return problem.counters.empty() && configurations_of(model) <= 1e5;
  double starts = 1;
  for (const UncertainCount& count : problem.start.uncertain) starts *= static_cast<double>(count.chances.size());
  return starts <= 1e5;
}

/// Particles have no bias, but they cannot follow many observed agents, and they take long to fit.
Inference solve_as_suits(const InferenceSetup& setup, const InferOptions& options) {
  try {
    if (may_be_solved_quickly(setup.at())) {
      return because(
          "the states are few",
          solve_exactly(setup, options, {.most_work = options.fit.empty() ? 2e9 : 4e8, .most_entries = 1e6}));
    }
  } catch (const TooManyStates&) {  // NOLINT(bugprone-empty-catch): the next method takes over
  } catch (const TooMuchWork&) {    // NOLINT(bugprone-empty-catch)
  }
  const bool suits_mean_field = setup.timeline().observes_agents()
                                    ? !suits_particles(setup.at(), options)
                                    : !options.fit.empty() && setup.timeline().channels.counters.empty();
  if (!suits_mean_field)
    return because("the exact method would take long, or cannot take the model", solve_by_particles(setup, options));
  try {
    return because(setup.timeline().observes_agents()
                       ? "too many agents are observed for the unbiased methods; it is an approximation"
                       : "an exact fit would take long; it is an approximation",
                   solve_by_mean_field(setup, options));
  } catch (const NotFactorised&) {  // NOLINT(bugprone-empty-catch)
  } catch (const NotSettled&) {     // NOLINT(bugprone-empty-catch)
  }
  return because("neither the exact method nor the mean field can take the problem",
                 solve_by_particles(setup, options));
}

Inference solve(const InferenceSetup& setup, const InferOptions& options) {
  if (!options.method) return solve_as_suits(setup, options);
  if (options.method == InferenceMethod::exact) return solve_exactly(setup, options);
  return options.method == InferenceMethod::meanfield ? solve_by_mean_field(setup, options)
                                                      : solve_by_particles(setup, options);
}

void check_size(const InferenceSetup& setup, const InferOptions& options) {
  constexpr double most_values = 5e7;
  const Model model = setup.at().model;
  const auto times = static_cast<double>(setup.timeline().times.size());
  if (model.agents) check_per_agent(model, setup.timeline().times.size());
  if (model.agents && !options.bounds.empty())
    throw InputError(
        "`bound`: individual agents have finitely many configurations, and need none; leave the `option` "
        "out"_message);
  const double width = static_cast<double>(model.reported_names().size()) + (model.agents ? model.agents->size : 0);
  if (static_cast<double>(options.paths) * times * width > most_values / 32)
    throw InputError(
        fmt::format("`paths`: they would hold too many values; the limit is {:.3g}"_message, most_values / 32));
}

}  // namespace
}  // namespace inference

Inference infer(const ModelFile& file, std::span<const Setting> settings, const InferOptions& options) {
  const inference::InferenceSetup setup(file, settings, options);
  inference::check_size(setup, options);
  return inference::solve(setup, options);
}

}  // namespace shoal
