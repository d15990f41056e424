#include "host/analysis/infer/infer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/infer/exact/exact.hpp"
#include "host/analysis/infer/maximum.hpp"
#include "host/analysis/infer/mean_field/mean_field.hpp"
#include "host/analysis/infer/particle/particle.hpp"
#include "host/analysis/infer/particle/posterior.hpp"
#include "host/analysis/infer/problem/readout.hpp"
#include "host/analysis/library_call.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/additions.hpp"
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
void describe_problem(const Problem& problem, InferenceWithModel& result) {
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
      result.columns[datum.channel].observations.push_back({stop.model_time, datum.value, datum.agent});
  }
  result.model = problem.model;
  result.origin = timeline.origin;
  result.times = timeline.shown_times;
  result.last_observed = timeline.stops[timeline.last_observed].model_time;
  result.warnings.insert(result.warnings.begin(), timeline.warnings.begin(), timeline.warnings.end());
}

InferenceWithModel solve_with(const InferenceSetup& setup, const InferOptions& options, Smoother& smoother,
                              InferenceMethod method) {
  InferenceWithModel result{{.method = method}, {}};
  const Problem problem = options.fit.empty() ? setup.at() : maximise_likelihood(setup, options, smoother, result);
  smoother.smooth(problem, result);
  describe_problem(problem, result);
  return result;
}

InferenceWithModel solve_exactly(const InferenceSetup& setup, const InferOptions& options, JointLimits limits = {}) {
  limits.bounds = options.bounds;
  limits.poll = poll_of(options.engine.monitor);
  return solve_with(setup, options, *exact_smoother(options, std::move(limits)), InferenceMethod::exact);
}

InferenceWithModel solve_by_mean_field(const InferenceSetup& setup, const InferOptions& options) {
  return solve_with(setup, options, *mean_field_smoother(options), InferenceMethod::meanfield);
}

InferenceWithModel solve_by_particles(const InferenceSetup& setup, const InferOptions& options) {
  if (options.optimiser) {
    throw InputError(
        "`optimiser`: this problem needs particle MCMC, which samples the posterior and does not maximise the likelihood; leave the `option` out, or name `method exact` or meanfield"_message);
  }
  InferenceWithModel result{{.method = InferenceMethod::particle}, {}};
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

InferenceWithModel because(std::string reason, InferenceWithModel result) {
  result.reason = std::move(reason);
  return result;
}

bool may_be_solved_quickly(const Problem& problem) {
  const Model& model = problem.model;
  if (model.traits().in_discrete_time || model.depends_on_time() || has_any(model, all_additions)) return false;
  if (model.as<Population>() != nullptr) return problem.counters.empty() && configurations_of(model) <= 1e5;
  double starts = 1;
  for (const UncertainCount& count : problem.start.uncertain)
    starts *= static_cast<double>(count.table.probabilities.size());
  return starts <= 1e5;
}

/// Particles have no bias, but they cannot follow many observed agents, and they take long to fit.
InferenceWithModel solve_as_suits(const InferenceSetup& setup, const InferOptions& options) {
  try {
    if (may_be_solved_quickly(setup.at())) {
      return because(
          "the state space is small",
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

InferenceWithModel solve(const InferenceSetup& setup, const InferOptions& options) {
  if (!options.method) return solve_as_suits(setup, options);
  if (options.method == InferenceMethod::exact) return solve_exactly(setup, options);
  return options.method == InferenceMethod::meanfield ? solve_by_mean_field(setup, options)
                                                      : solve_by_particles(setup, options);
}

void add_quantiles(std::span<const double> levels, InferenceWithModel& result) {
  std::vector<std::vector<Summary>>& summaries = result.statistics.summaries;
  for (std::size_t k = 0; k < result.distributions.size(); ++k) {
    for (std::size_t q = 0; q < summaries[k].size(); ++q) {
      for (const double level : levels) summaries[k][q].quantiles.push_back(result.distributions[k][q].quantile(level));
    }
  }
}

void check_options(const InferOptions& options) {
  constexpr std::uint64_t most_particles = 1'000'000'000;
  for (const auto& [option, value] :
       {std::pair("`dt`"_message, options.step), {"`accuracy`"_message, options.accuracy}}) {
    if (value && !(*value > 0))
      throw InputError(fmt::format("{}: expected a positive number, but found '{}'", option, *value));
  }
  check_quantiles(options.quantiles);
  if (options.particles.value_or(8) < 8) throw InputError("`particles`: at least 8 are needed"_message);
  if (options.particles > most_particles)
    throw InputError(fmt::format("`particles`: the limit is {}"_message, most_particles));
  for (const auto& [option, is_given] : {std::pair("`prior`"_message, !options.priors.empty()),
                                         {"`optimiser`"_message, options.optimiser.has_value()},
                                         {"`iterations`"_message, options.iterations.has_value()}}) {
    if (is_given && options.fit.empty())
      throw InputError(fmt::format("{}: nothing is fitted; add `fit` NAME"_message, option));
  }
}

void check_size(const InferenceSetup& setup, const InferOptions& options) {
  constexpr double most_values = 5e7;
  const Model model = setup.at().model;
  const auto times = static_cast<double>(setup.timeline().times.size());
  check_agent_results(model, setup.timeline().times.size());
  check_bounds(model, options.bounds);
  if (!options.quantiles.empty() && values_kept(setup.at(), InferenceMethod::exact) == 0) {
    throw InputError(
        "`quantiles`: the names and the times are too many to keep their distributions; the limit is 10000 of both together"_message);
  }
  const double width = static_cast<double>(model.reported_names().size()) + population_of(model).size;
  if (static_cast<double>(options.paths) * times * width > most_values / 32) {
    throw InputError(
        fmt::format("`paths`: they would hold too many values; the limit is {:.3g}"_message, most_values / 32));
  }
}

}  // namespace
}  // namespace inference

std::optional<InferenceMethod> method_for(const InferOptions& options, bool names_stepper) {
  using enum InferenceMethod;
  struct Use {
    const char* option;
    bool is_given;
    std::vector<InferenceMethod> users;
    const char* other_remedy = "";
  };
  std::optional<InferenceMethod> method = options.method;
  for (const Use& use : {Use{"`stepper`"_message, names_stepper, {particle}},
                         Use{"`particles`"_message, options.particles.has_value(), {particle}},
                         Use{"`prior`"_message, !options.priors.empty(), {particle}},
                         Use{"`dt`"_message, options.step.has_value(), {meanfield}, " or `stepper tau`"_message},
                         Use{"`bound`"_message, !options.bounds.empty(), {exact, meanfield}},
                         Use{"`device cuda`"_message, options.engine.device == Device::cuda, {particle}}}) {
    if (!use.is_given) continue;
    if (!method) method = use.users.front();
    if (std::ranges::count(use.users, *method) > 0) continue;
    throw InputError(fmt::format("{}: `method {}` has no use for it; leave it out, or use `method {}`{}"_message,
                                 use.option, name_of(*method), name_of(use.users.front()), use.other_remedy));
  }
  if (options.optimiser && method == particle) {
    throw InputError(
        "`optimiser`: `method particle` samples the posterior, and does not maximise the likelihood; leave the `option` out"_message);
  }
  return method;
}

InferenceWithModel infer(const ModelFile& file, std::span<const Setting> settings, InferOptions options) {
  options.method = method_for(options, options.engine.method != Method::ssa);
  inference::check_options(options);
  const inference::InferenceSetup setup(file, settings, options);
  inference::check_size(setup, options);
  InferenceWithModel result = inference::solve(setup, options);
  inference::add_quantiles(options.quantiles, result);
  return result;
}

Inference infer(const ModelFile& model, const InferOptions& options) {
  return library_call([&] {
    InferOptions own = options;
    own.engine = for_library(options.engine);
    InferenceWithModel result = infer(model, {}, std::move(own));
    finish_warnings(result.warnings, result.model, result.stats);
    for (std::string& warning : result.statistics.diagnostics.warnings) warning = with_fields(warning);
    return static_cast<Inference&&>(result);
  });
}

}  // namespace shoal
