#include "host/analysis/assimilate/assimilate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <deque>

#include "host/analysis/assimilate/flips.hpp"
#include "host/analysis/assimilate/pivots.hpp"
#include "host/analysis/assimilate/posterior/free_model.hpp"
#include "host/analysis/assimilate/start.hpp"
#include "host/analysis/assimilate/summary.hpp"
#include "host/analysis/library_call.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/engine/ensemble/parallel.hpp"
#include "host/jobs/job.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

void check_request(const Model& model, const AssimilateOptions& options) {
  constexpr std::uint64_t most_chains = 256;
  constexpr std::uint64_t most_samples = 1'000'000'000'000;
  if (model.as<Rules>() == nullptr) {
    throw InputError(fmt::format(
        R"({}: assimilate needs time-stepping agents, in a section "stepping"; for this model use "shoal infer")",
        model.source));
  }
  check_options(stepper_for(model, options.engine.method), options.engine);
  if (!(options.path_share >= 0 && options.path_share <= 0.99)) {
    throw InputError(
        "`path-moves`: it is a share from 0 to 0.99; some flips must remain, since only they are sure to reach every trajectory"_message);
  }
  if (options.chains == 0 || options.chains > most_chains)
    throw InputError(fmt::format("`chains`: at least one is needed, and the limit is {}"_message, most_chains));
  const std::uint64_t fewest = Record::batch_count * options.chains;
  if (options.samples.value_or(fewest) < fewest)
    throw InputError(fmt::format("`samples`: {} need at least {}"_message, counted(options.chains, "chain"), fewest));
  if (std::max(options.samples.value_or(0), options.burn_in.value_or(0)) > most_samples) {
    throw InputError(
        fmt::format("`samples` and `burn-in`: the limit is {:g}"_message, static_cast<double>(most_samples)));
  }
  if (options.paths > options.samples.value_or(options.paths)) {
    throw InputError(fmt::format("`paths`: there are fewer samples than the {} paths to keep; raise `samples`"_message,
                                 options.paths));
  }
}

class Sampling {
 public:
  Sampling(const Model& model, std::span<const inference::Prior> priors, const AssimilateOptions& options)
      : options_(options),
        priors_(priors),
        quiet_(without_progress(options.engine)),
        problem_(model, read_evidence(model, options)),
        support_(possible_support(problem_, poll_of(quiet_.monitor))),
        form_(options.sampler == Sampler::pivot ? std::optional(StandardForm(problem_, support_)) : std::nullopt),
        guide_(problem_, support_, options.engine.seed),
        basis_(problem_, support_, guide_) {}

  Assimilation run() {
    start_chains();
    const std::uint64_t count = options_.chains;
    const std::uint64_t round = chains_.front().sampler().round();
    const std::uint64_t last = options_.samples.value_or(most_by_default());
    // A shorter run of a small problem might miss a mode altogether, and look accurate.
    const std::uint64_t first = options_.samples.value_or(std::max({count * round * 25, last / 8, options_.paths}));
    result_.burn_in = options_.burn_in.value_or(std::max(count * round * 20, first / 10));
    draws_ = draw_count(first / count);
    planned_ = static_cast<double>(result_.burn_in + std::max(first, last));

    std::vector<std::string> warnings;
    for (std::uint64_t more = first; more > 0;) {
      if (!run_chains(result_.samples == 0 ? result_.burn_in : 0, more)) return {.stats = result_.stats};
      result_.samples += more;
      std::vector<const Record*> records;
      for (const Chain& chain : chains_) records.push_back(&chain.record());
      warnings = summarise(problem_, support_, priors_, records, result_);
      more = is_accurate() || 2 * result_.samples > last ? 0 : result_.samples;
    }
    gather();
    std::ranges::move(warnings, std::back_inserter(result_.warnings));
    return std::move(result_);
  }

 private:
  void start_chains() {
    constexpr double most_action_counts = 2e6;
    constexpr double most_variables = 4e7;
    if (static_cast<double>(options_.chains) * problem_.variables > most_variables) {
      throw InputError(
          fmt::format("`chains`: each has {} counts of states and actions; the limit is {:g} in all"_message,
                      problem_.variables, most_variables));
    }
    std::vector<Stream> streams(options_.chains);
    for (std::size_t k = 0; k < streams.size(); ++k)
      streams[k].seed(0, {options_.engine.seed, k, kernels::Purpose::analysis});
    const std::vector<Trajectory> starts = find_starts(problem_, support_, guide_, basis_, streams, quiet_);
    std::uint64_t action_counts = 1;
    for (const ActionCount& action_count : starts.front()) action_counts += action_count.count;
    if (static_cast<double>(options_.paths) * static_cast<double>(starts.front().size() + 1) > most_action_counts) {
      throw InputError(
          fmt::format("`paths`: they would have too many rows; the limit is {:g}"_message, most_action_counts));
    }
    // A round visits each action count several times, and is long beside the pass over all variables that it begins
    // with.
    const auto round = std::max<std::uint64_t>({1000, 10 * action_counts, basis_.variables.size() / 20});
    const Chain::SamplerFactory make_sampler = [&](WeightedTrajectory& weighted,
                                                   Stream& stream) -> std::unique_ptr<ChainSampler> {
      if (form_) return std::make_unique<PivotSampler>(*form_, weighted, stream);
      return std::make_unique<FlipSampler>(problem_, guide_, basis_, weighted, stream, round, options_.path_share);
    };
    for (std::size_t k = 0; k < streams.size(); ++k)
      chains_.emplace_back(problem_, guide_, priors_, starts[k], streams[k], make_sampler);
  }

  /// The part of a number that falls to a chain.
  [[nodiscard]] std::uint64_t share(std::uint64_t all, std::size_t chain) const {
    return (all / options_.chains) + (chain < all % options_.chains ? 1 : 0);
  }

  /// How many draws each chain keeps of so many samples.
  [[nodiscard]] std::size_t draw_count(std::uint64_t samples) const {
    constexpr std::size_t most_values = 20'000'000;
    const std::size_t values =
        options_.chains * (1 + ((problem_.dynamics.steps + 1) * problem_.dynamics.model.observables.size()));
    if (values * Record::batch_count > most_values) {
      throw InputError(
          fmt::format("{}: there are too many observables for so many steps and chains; the limit is {} in all",
                      problem_.dynamics.model.source, most_values / Record::batch_count));
    }
    return std::bit_floor(std::min<std::uint64_t>({1024, samples, most_values / values}));
  }

  [[nodiscard]] std::uint64_t most_by_default() const {
    constexpr std::uint64_t most = 20'000'000;
    return form_ ? std::min(most, 200'000'000'000 / (form_->size() + 1)) : most;
  }

  [[nodiscard]] bool is_accurate() const {
    return result_.has_mixed && std::ranges::all_of(result_.occupancy, [](const PosteriorSummary& cell) {
             return cell.standard_error <= 0.004 * std::max(1.0, 2 * cell.sd);
           });
  }

  /// Returns whether this process has all the chains.
  bool run_chains(std::uint64_t burn_in, std::uint64_t samples) {
    const auto planned = static_cast<double>(burn_in + samples);
    EngineOptions engine = options_.engine;
    if (engine.monitor)
      engine.monitor = [&](double done) { return options_.engine.monitor((done_ + (done * planned)) / planned_); };
    for (Chain& chain : chains_) chain.begin();
    std::vector<std::uint8_t> has_moved(chains_.size());
    const auto work = [&](WorkItems& items) {
      const auto goes_on = [&](double share) {
        items.poll()();
        items.tell(share);
        return !items.is_closing();
      };
      for (std::optional<WorkItems::Item> item = items.next(); item;) {
        const std::size_t k = item->group;
        const std::uint64_t before = chains_[k].sampler().proposals();
        has_moved[k] = 1;
        const bool is_done =
            chains_[k].work({share(burn_in, k), share(samples, k), draws_, share(options_.paths, k)}, goes_on);
        items.steps += chains_[k].sampler().proposals() - before;
        item = is_done ? items.next() : std::nullopt;
      }
    };
    const auto tallies = [&](Archive& archive) {
      archive.marked(has_moved, [&](std::size_t k) { archive(chains_[k]); });
    };
    const Job job{options_.samples ? JobRole::last : JobRole::round, key_of("chains", burn_in, samples), chains_.size(),
                  1, tallies};
    const bool is_partial = share_job(job, engine, work, result_.stats);
    done_ += planned;
    return !is_partial;
  }

  void gather() {
    result_.steps = problem_.dynamics.steps;
    result_.origin = problem_.evidence.origin;
    result_.observations = problem_.evidence.observations;
    result_.warnings = problem_.evidence.warnings;
    result_.most_probable = chains_.front().record().best;
    for (const Chain& chain : chains_) {
      const Record& record = chain.record();
      ChainSummary& account = result_.chains.emplace_back(chain.sampler().account());
      for (const std::vector<double>& draw : record.draws) account.log_posterior.push_back(draw.front());
      std::ranges::copy(record.paths, std::back_inserter(result_.paths));
      if (record.best.log_posterior > result_.most_probable.log_posterior) result_.most_probable = record.best;
    }
    if (result_.fit) gather_fit(*result_.fit);
  }

  void gather_fit(Fit& fit) {
    fit.acceptance = 0;
    for (const Chain& chain : chains_)
      fit.acceptance += chain.parameter_moves().acceptance() / static_cast<double>(chains_.size());
    if (problem_.limit != Limit::none) {
      result_.warnings.emplace_back(
          "that the occupancy limit was kept counts as data, and favours parameters that give few agents; `limit none` lifts it"_message);
    }
    if (std::ranges::any_of(chains_, &Chain::has_met_faults)) {
      result_.warnings.emplace_back(
          "at some sampled parameters, the probabilities or the noise are not valid in some states; trajectories that "
          "meet those were given no weight");
    }
  }

  const AssimilateOptions& options_;
  std::span<const inference::Prior> priors_;
  EngineOptions quiet_;
  Problem problem_;
  Support support_;
  std::optional<StandardForm> form_;
  Guide guide_;
  Basis basis_;
  std::deque<Chain> chains_;
  std::size_t draws_ = 0;
  double planned_ = 1;  ///< samples, at most
  double done_ = 0;
  Assimilation result_{};
};

}  // namespace
}  // namespace shoal::abm

namespace shoal {

Assimilation assimilate(const Model& model, const AssimilateOptions& options) {
  abm::check_request(model, options);
  SHOAL_ASSERT(options.fit.empty() || !model.labels.empty() || model.parameters.empty());
  std::optional<abm::FreeModel> free;
  if (!options.fit.empty() || !options.priors.empty()) free = abm::with_free_parameters(model, options);
  Assimilation result =
      free ? abm::Sampling(free->model, free->priors, options).run() : abm::Sampling(model, {}, options).run();
  result.names = model.reported_names();
  for (const Reaction& action : model.reactions) result.actions.push_back(action.rule);
  return result;
}

Model model_to_assimilate(const ModelFile& file, std::span<const Setting> settings, const AssimilateOptions& options) {
  Model model = instantiate(file, settings, options.fit.empty() ? Labels::off : Labels::on);
  if (options.limit) abm::replace_limit(model, *options.limit);
  return model;
}

Assimilation assimilate(const ModelFile& model, const AssimilateOptions& options) {
  return library_call([&] {
    const Model loaded = model_to_assimilate(model, {}, options);
    Assimilation result = assimilate(loaded, options);
    finish_warnings(result.warnings, loaded, result.stats);
    return result;
  });
}

}  // namespace shoal
