#include "host/analysis/infer/mean_field/mean_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/infer/mean_field/grid.hpp"
#include "host/analysis/infer/mean_field/product_belief.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/numerics/factorised/paths.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"

namespace shoal::inference {
namespace {

std::unique_ptr<Chains> chains_of(const Problem& problem, std::span<const Bound> bounds) {
  constexpr std::string_view what = "the mean field of inference";
  try {
    require_kind(problem.model, Takes::jump_processes, what);
    require_constant_in_time(problem.model, what, "use `method particle`"_message);
    refuse(problem.model, all_additions, what, "`method particle`"_message);
    refuse(problem.model, {Addition::neighbours, Addition::edge_total}, what, "`method particle`"_message);
  } catch (const InputError& error) {
    throw NotFactorised(error.what());
  }
  if (!problem.model.events.empty()) {
    throw NotFactorised(fmt::format("{}: {} takes no events; use `method exact` or `method particle`"_message,
                                    problem.model.events.front().place, what));
  }
  return problem.model.as<Population>() != nullptr ? agent_chains(problem) : species_chains(problem, bounds);
}

/// Where that would leave what the numbers can be, the fine ones stand.
Belief extrapolated(const Belief& coarse, Belief fine, const Model& model) {
  const std::size_t states = model.species.size();
  for (std::size_t q = 0; q < fine.mean.size(); ++q) {
    const double mean = (2 * fine.mean[q]) - coarse.mean[q];
    const double variance = (2 * fine.variance[q]) - coarse.variance[q];
    if (variance < 0 || (model.is_count(q) && mean < 0)) continue;
    fine.mean[q] = mean;
    fine.variance[q] = variance;
  }
  for (std::size_t first = 0; first < fine.probabilities.size(); first += states) {
    const std::span own = std::span(fine.probabilities).subspan(first, states);
    double total = 0;
    for (std::size_t k = 0; k < states; ++k)
      total += own[k] = std::max((2 * own[k]) - coarse.probabilities[first + k], 0.0);
    for (double& probability : own) probability /= total;
  }
  return fine;
}

/// The same extrapolation of each chain's distribution, and then the distributions of the reported names.
std::vector<WeightedValues> distributions_at(const Chains& chains, std::size_t stop, const SmootherGrid& fine,
                                             const SmootherGrid* coarse) {
  const std::size_t kept = values_kept(chains.problem, InferenceMethod::meanfield);
  std::vector<factorised::Table> laws;
  for (int chain = 0; chain < std::ssize(chains.chains) && kept > 0; ++chain) {
    factorised::Table& law = laws.emplace_back(fine.marginal(stop, chain));
    if (coarse == nullptr) continue;
    const factorised::Table rough = coarse->marginal(stop, chain);
    double total = 0;
    for (long k = 0; k < std::ssize(law.values); ++k)
      total += law.values[k] = std::max((2 * law.values[k]) - rough.at(law.first + k), 0.0);
    for (double& probability : law.values) probability /= total;
  }
  return kept > 0 ? belief_of(chains, laws, chains.stops[stop].time, kept).distributions
                  : std::vector<WeightedValues>();
}

class MeanFieldSmoother final : public Smoother {
 public:
  explicit MeanFieldSmoother(const InferOptions& options) : options_(options), poll_(poll_of(options.engine.monitor)) {}

  Expectation expect(const Problem& problem) override {
    const std::unique_ptr<Chains> chains = chains_of(problem, options_.bounds);
    chains->stops.resize(problem.timeline->last_observed + 1);
    solve(*chains, Purpose::fit);
    std::vector<ChainExpectation> parts;
    for (const SmootherGrid* grid : {fine_.get(), coarse_.get()}) {
      if (grid != nullptr) parts.push_back(grid->expectation(*chains));
    }
    return {loglik(),
            [parts = std::move(parts), &bounds = options_.bounds](const Problem& other) {
              const std::unique_ptr<Chains> changed = chains_of(other, bounds);
              const double fine = parts.front()(*changed);
              return parts.size() > 1 && std::isfinite(fine) ? (2 * fine) - parts.back()(*changed) : fine;
            },
            fine_->steps()};
  }

  void smooth(const Problem& problem, Inference& result) override {
    const std::unique_ptr<Chains> chains = chains_of(problem, options_.bounds);
    fine_.reset();
    solve(*chains, Purpose::smoothing);
    const SmootherGrid& fine = *fine_;
    result.loglik = loglik() + correction_;
    result.mean_field = {.chains = chains->chains.size(),
                         .steps = static_cast<std::uint64_t>(fine.steps()),
                         .sweeps = sweeps_,
                         .step_error = step_error_,
                         .has_edge_messages = messages_ == Messages::along_edges};
    for (std::size_t k = 0; k < problem.stops().size(); ++k) {
      if (!problem.stops()[k].output) continue;
      Belief belief = fine.belief(*chains, k);
      if (coarse_) belief = extrapolated(coarse_->belief(*chains, k), std::move(belief), problem.model);
      belief.distributions = distributions_at(*chains, k, fine, coarse_.get());
      report_belief(problem, problem.stops()[k], belief, result);
    }
    warn(*chains, fine, *result.mean_field, result.warnings);
    if (options_.paths > 0) add_paths(*chains, fine, *result.mean_field, result);
  }

 private:
  enum class Purpose : bool { smoothing, fit };

  [[nodiscard]] double loglik() const {
    const double fine = fine_->measurement.loglik;
    return coarse_ ? (2 * fine) - coarse_->measurement.loglik : fine;
  }

  [[nodiscard]] std::unique_ptr<SmootherGrid> new_grid(const Chains& chains, Purpose purpose, Messages messages) const {
    // A slow mode is some 50 times as far from its limit as one sweep moves it. This keeps that near the step error.
    const double beside_step_error = std::clamp(wanted_accuracy(options_) / 1000, 1e-6, 2e-5);
    // Messages along edges converge faster, and their log-likelihood is stationary in them.
    const double tolerance = (messages == Messages::along_edges ? 20 : 1) *
                             (purpose == Purpose::fit || options_.step ? 1e-6 : beside_step_error);
    return std::make_unique<SmootherGrid>(
        messages, factorised::SmootherOptions{
                      .step = options_.step,
                      .one_event = options_.step ? chains.events_in_fixed_step() : factorised::OneEvent::in_each_chain,
                      .tolerance = tolerance,
                      .poll = poll_});
  }

  void settle(SmootherGrid& grid, Chains& chains) {
    sweeps_ -= grid.sweeps();
    grid.settle(chains);
    sweeps_ += grid.sweeps();
  }

  void halve(Chains& chains, Purpose purpose) {
    std::unique_ptr<SmootherGrid> coarsest =
        std::exchange(coarse_, std::exchange(fine_, new_grid(chains, purpose, messages_)));
    fine_->halve(*coarse_);
    if (coarsest) fine_->predict(chains, *coarse_, *coarsest);
    coarsest.reset();
    settle(*fine_, chains);
  }

  /// Romberg's method. The error is put at that which the last extrapolation has removed, or down to a third of
  /// that if the terms fall fast.
  void refine(Chains& chains, Purpose purpose) {
    constexpr double most_entries = 6e7;
    constexpr double no_wait = 5e6;
    const double patience = (purpose == Purpose::fit ? 0.03 : 1) * work_budget(options_);
    halve(chains, purpose);
    correction_ = 0;
    step_error_ = std::abs(loglik() - fine_->measurement.loglik);
    const auto is_worth_halving = [&] {
      const SmootherGrid& fine = *fine_;
      // Coarse grids of small problems are the least like their limit, and finer ones cost next to nothing.
      if (2 * fine.work < no_wait && (correction_ == 0 || step_error_ > 1e-5) && step_error_ > 0) return true;
      return step_error_ > wanted_accuracy(options_) && 2 * fine.work < patience && fine.entries() < most_entries;
    };
    while (is_worth_halving()) {
      const double earlier = loglik();
      halve(chains, purpose);
      correction_ = (loglik() - earlier) / 3;
      const double gap = std::abs(loglik() - fine_->measurement.loglik) + 1e-300;
      step_error_ = std::abs(correction_) * std::clamp(4 * std::abs(correction_) / gap, 0.33, 1.0);
    }
  }

  /// The grids of an earlier call are kept.
  void settle_grids(Chains& chains, Purpose purpose) {
    const bool is_new = !fine_;
    if (is_new) {
      fine_ = new_grid(chains, purpose, messages_);
      coarse_.reset();
      sweeps_ = 0;
    }
    if (coarse_) {
      settle(*coarse_, chains);
      fine_->halve(*coarse_);
    }
    settle(*fine_, chains);
    if (is_new && !options_.step) refine(chains, purpose);
  }

  /// Returns false if they are too large or do not converge, which rules them out for all later calls.
  bool settle_along_edges(Chains& chains, Purpose purpose) {
    try {
      settle_grids(chains, purpose);
      return true;
    } catch (const factorised::TooLarge& failure) {
      edges_failed_ = failure.what();
    } catch (const factorised::NoAgreement& failure) {
      edges_failed_ = failure.what();
    }
    fine_.reset();
    return false;
  }

  void solve(Chains& chains, Purpose purpose) try {
    const bool may_use_edges = !options_.step && edges_failed_.empty() && suits_edge_messages(chains);
    if (const Messages wanted = may_use_edges ? Messages::along_edges : Messages::between_chains;
        std::exchange(messages_, wanted) != wanted)
      fine_.reset();
    if (may_use_edges && settle_along_edges(chains, purpose)) return;
    messages_ = Messages::between_chains;
    settle_grids(chains, purpose);
  } catch (const factorised::NoPossiblePath& failure) {
    fine_.reset();
    const std::span<const Datum> data = chains.data_of(failure.stop, failure.observation);
    if (data.empty()) throw InputError("`initial`: no start lies within the bounds"_message);
    throw Impossible(
        fmt::format("{} is impossible together with the other rows, or too unlikely for the mean field to find a "
                    "trajectory that gives it",
                    chains.problem.timeline->describe(chains.problem.stops()[failure.stop], data)));
  } catch (const factorised::NoAgreement&) {
    fine_.reset();
    throw NotSettled(fmt::format(
        "{}: the forward-backward sweeps of the mean field do not converge, even with damping. That happens where an unobserved species drives the observed ones, or the rates are far from the data; use `method particle`"_message,
        chains.problem.model.source));
  } catch (const factorised::StepTooLong& failure) {
    fine_.reset();
    throw InputError(
        fmt::format("`dt`: the rates need a step under {:.3g}, and perhaps a shorter one still; leave the `option` out "
                    "for one that is safe"_message,
                    failure.safe_step));
  } catch (const factorised::TooLarge& failure) {
    fine_.reset();
    throw NotFactorised(fmt::format("{}: the mean field is too large here, since {}; use `method particle`"_message,
                                    chains.problem.model.source, failure.what()));
  }

  void warn(const Chains& chains, const SmootherGrid& fine, const MeanFieldDiagnostics& account,
            std::vector<std::string>& warnings) const {
    if (const std::vector<std::string> hidden = chains.hidden_species(); !hidden.empty()) {
      warnings.push_back(fmt::format(
          "no column shows {}, and for an unobserved species the mean field's sd can be wrong by a factor of 2 or more; `method particle` has no such bias"_message,
          list_some(hidden, 4)));
    }
    if (auto bias = chains.warning_of_bias(options_.engine, messages_)) warnings.push_back(std::move(*bias));
    if (!edges_failed_.empty()) {
      warnings.push_back(
          fmt::format("messages along the edges have failed, since {}, so the agents are taken as independent; "
                      "on a sparse graph that finds too many infected",
                      edges_failed_));
    }
    if (const auto count = first_use(chains.problem.model, Addition::start_count)) {
      warnings.push_back(
          *count + ", but the mean field lets each agent start independently; `method particle` keeps it"_message);
    }
    if (account.step_error > wanted_accuracy(options_)) {
      warnings.push_back(fmt::format(
          "the step error of the log-likelihood is up to {:.2g}, since shorter steps would take too long or "
          "too much memory; `accuracy` allows more time"_message,
          account.step_error));
    }
    for (const Bound& bound : options_.bounds) {
      const auto species =
          static_cast<std::size_t>(chains.problem.model.species_number(bound.species, "`bound`"_message));
      for (std::size_t stop = 0; stop < chains.stops.size(); ++stop) {
        const Belief belief = fine.belief(chains, stop);
        if (belief.mean[species] + (4 * std::sqrt(belief.variance[species])) <= bound.count) continue;
        warnings.push_back(fmt::format(
            "at the time {} the posterior is near the bound {} <= {}; raise `bound`, or leave it out"_message,
            chains.stops[stop].time, bound.species, bound.count));
        break;
      }
    }
  }

  /// A grid of independent chains with about the steps of this one.
  std::unique_ptr<SmootherGrid> proposer_of(Chains& chains, const SmootherGrid& fine) const {
    std::unique_ptr<SmootherGrid> grid;
    while (!grid || 2 * grid->steps() <= fine.steps()) {
      const std::unique_ptr<SmootherGrid> coarser =
          std::exchange(grid, new_grid(chains, Purpose::smoothing, Messages::between_chains));
      if (coarser) grid->halve(*coarser);
      grid->settle(chains);
    }
    return grid;
  }

  void add_paths(Chains& chains, const SmootherGrid& fine, MeanFieldDiagnostics& account, Inference& result) const {
    const Problem& problem = chains.problem;
    Draws draws(options_.engine.seed);
    // Independent chains propose the paths, and the test that accepts them makes up for their bias.
    const std::unique_ptr<SmootherGrid> proposer =
        fine.between_chains() != nullptr ? nullptr : proposer_of(chains, fine);
    const factorised::SampledPaths sampled =
        sample_paths(chains, *(proposer ? *proposer : fine).between_chains(), options_.paths, draws, poll_);
    account.proposals = sampled.proposals;
    account.acceptance = static_cast<double>(sampled.accepted) / static_cast<double>(sampled.proposals);
    if (sampled.paths.empty()) {
      result.warnings.push_back(
          fmt::format("there are no paths, since the model can take none of the {} that the mean field proposed; use "
                      "`method particle`"_message,
                      sampled.proposals));
    } else if (account.acceptance < 0.03 || 10 * sampled.distinct < 9 * options_.paths) {
      result.warnings.push_back(
          fmt::format("only {} of {} proposed paths were accepted, so the {} distinct ones are possible trajectories, "
                      "but not a fair sample of the posterior",
                      sampled.accepted, sampled.proposals, sampled.distinct));
    }
    Evaluator reporter(problem.model.graph, problem.model.reported_nodes());
    std::vector<std::uint8_t> agents;
    for (const factorised::Path& path : sampled.paths) {
      for (std::size_t k = 0; k < path.size(); ++k) {
        const Stop& stop = problem.stops()[k];
        agents.assign(path[k].begin(), path[k].begin() + population_of(problem.model).size);
        if (stop.output) report_state(problem, stop, reporter(chains.state_of(path[k]), stop.time), agents, result);
      }
    }
  }

  const InferOptions& options_;
  std::function<void()> poll_;
  std::unique_ptr<SmootherGrid> coarse_;  ///< none with a given step
  std::unique_ptr<SmootherGrid> fine_;
  double step_error_ = not_a_number;
  double correction_ = 0;  ///< of second order, from a third grid
  int sweeps_ = 0;
  Messages messages_ = Messages::between_chains;
  std::string edges_failed_;  ///< why
};

}  // namespace

std::unique_ptr<Smoother> mean_field_smoother(const InferOptions& options) {
  return std::make_unique<MeanFieldSmoother>(options);
}

}  // namespace shoal::inference
