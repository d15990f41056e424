#include "host/analysis/assimilate/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/methods/fitting/sampled_fit.hpp"
#include "host/numerics/statistics/chain_diagnostics.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal::abm {
namespace {

constexpr double highest_shown = 100;  // R-hat is infinite for chains that each stand still

/// The error is from the scatter of the batches about the mean of all, so it grows where chains disagree. R-hat is
/// the plain split one: the variance of all samples over that within the halves of the chains.
PosteriorSummary summarise_cell(std::span<const Record* const> records, int cell) {
  double samples = 0;
  double sum = 0;
  double squares = 0;
  for (const Record* record : records) {
    squares += record->squares[cell];
    for (const Batch& batch : record->batches) {
      samples += static_cast<double>(batch.samples);
      sum += batch.sums[cell];
    }
  }
  const double mean = sum / samples;
  const double variance = std::max((squares / samples) - (mean * mean), 0.0);
  // The mean square of the means of so many batches at a time, about the mean of all.
  const auto scatter = [&](std::size_t length) {
    double total = 0;
    for (const Record* record : records) {
      for (std::size_t first = 0; first < Record::batch_count; first += length) {
        double size = 0;
        double excess = 0;
        for (const Batch& batch : std::span(record->batches).subspan(first, length)) {
          size += static_cast<double>(batch.samples);
          excess += batch.sums[cell] - (mean * static_cast<double>(batch.samples));
        }
        total += excess * excess / (size * samples);
      }
    }
    return total;
  };
  if (variance == 0) return {mean, 0, 0, not_a_number, not_a_number};
  const auto error_by = [&](std::size_t length) {
    const std::size_t groups = Record::batch_count / length * records.size();
    return scatter(length) / static_cast<double>(groups - 1);
  };
  // Longer batches count where they scatter more than probability explains, since the short ones are then correlated.
  const double by_batches = error_by(1);
  const double by_quarters = error_by(Record::batch_count / 4);
  const double by_halves = error_by(Record::batch_count / 2);
  const double error = std::max(
      {by_batches, by_quarters > 2 * by_batches ? by_quarters : 0, by_halves > 3 * by_batches ? by_halves : 0});
  const double between = by_halves * static_cast<double>(2 * records.size());
  const double within = std::max(variance - scatter(Record::batch_count / 2), 0.0);
  return {.mean = mean,
          .sd = std::sqrt(variance),
          .standard_error = std::sqrt(error),
          .rhat = std::min(std::sqrt(1 + (between / within)), highest_shown),
          .effective_size = std::min(variance / error, samples)};
}

PosteriorSummary summarise_draws(std::span<const Record* const> records, std::size_t position) {
  std::vector<double> draws;
  Moments moments;
  for (const Record* record : records) {
    for (const std::vector<double>& draw : record->draws) moments.add(draws.emplace_back(draw[position]));
  }
  if (!(moments.sd() > 0)) return {moments.mean(), moments.sd(), moments.sd(), not_a_number, not_a_number};
  const auto [rhat, effective_size] = diagnose_chains(draws, records.size());
  return {moments.mean(), moments.sd(), moments.sd() / std::sqrt(effective_size), std::min(rhat, highest_shown),
          effective_size};
}

/// Finds the quantity that is furthest from having mixed.
class Critic {
 public:
  /// Checks the R-hat and the effective size of one quantity, which `name()` describes.
  void hear(const PosteriorSummary& summary, double highest_rhat, double fewest, const auto& name) {
    if (std::isnan(summary.rhat)) return;
    has_moved = true;
    worst_rhat = std::max(worst_rhat, summary.rhat);
    const double badness = std::max((summary.rhat - 1) / (highest_rhat - 1), fewest / summary.effective_size);
    if (badness <= worst_) return;
    worst_ = badness;
    complaint = fmt::format("the chains have not mixed: R-hat is {:.3g}, with {:.0f} effective samples, for {}",
                            summary.rhat, summary.effective_size, name());
  }

  bool has_moved = false;
  double worst_rhat = 1;
  std::string complaint;

 private:
  double worst_ = 1;
};

/// The free parameters are the last entries of each draw.
Fit fit_of(std::span<const inference::Prior> priors, std::span<const Record* const> records) {
  std::vector<std::vector<double>> draws(priors.size());
  for (const Record* record : records) {
    for (const std::vector<double>& draw : record->draws) {
      for (std::size_t k = 0; k < priors.size(); ++k) draws[k].push_back(draw[draw.size() - priors.size() + k]);
    }
  }
  return inference::sampled_fit(priors, std::move(draws), records.size());
}

}  // namespace

std::vector<std::string> summarise(const Problem& problem, const Support& support,
                                   std::span<const inference::Prior> priors, std::span<const Record* const> records,
                                   Assimilation& result) {
  const Model& model = problem.dynamics.model;
  std::vector<std::string> warnings;
  Critic critic;
  result.occupancy.clear();
  for (int cell = 0; cell < problem.cells; ++cell) {
    // The cells are many, so their worst is let off more lightly.
    critic.hear(result.occupancy.emplace_back(summarise_cell(records, cell)), 1.1, 0, [&] {
      return fmt::format("{} at the time {}", model.species[cell % problem.dynamics.states].name,
                         cell / problem.dynamics.states);
    });
  }
  result.log_posterior = summarise_draws(records, 0);
  critic.hear(result.log_posterior, 1.05, 100, [] { return "the log posterior"; });
  result.observables.clear();
  for (int time = 0; time <= problem.dynamics.steps; ++time) {
    for (const Quantity& observable : model.observables) {
      const PosteriorSummary& summary =
          result.observables.emplace_back(summarise_draws(records, result.observables.size() + 1));
      const auto name = [&] { return fmt::format("'{}' at the time {}", observable.name, time); };
      critic.hear(summary, 1.05, 100, name);
      if (std::isnan(summary.mean) && warnings.empty()) {
        warnings.push_back(
            fmt::format("the observable {} is NaN or infinite in some samples; guard it with if(...)", name()));
      }
    }
  }
  if (!priors.empty()) {
    Fit& fit = result.fit.emplace(fit_of(priors, records));
    for (const FittedValue& value : fit.values) {
      const bool has_moved = value.error > 0;
      critic.hear({.rhat = has_moved ? std::min(value.rhat, highest_shown) : highest_shown,
                   .effective_size = has_moved ? value.effective_size : 1},
                  1.02, 400, [&] { return fmt::format("the parameter '{}'", value.name); });
    }
    fit.converged = critic.complaint.empty();
  }
  const bool is_open = std::ranges::any_of(std::span(support.ranges).first(problem.cells),
                                           [](Bounds range) { return range.low < range.high; });
  result.worst_rhat = critic.has_moved ? critic.worst_rhat : not_a_number;
  result.has_mixed = critic.complaint.empty() && (critic.has_moved || !is_open);
  if (!critic.complaint.empty())
    warnings.push_back(critic.complaint + "; the results may be wrong; take more `samples`"_message);
  if (!critic.has_moved && is_open)
    warnings.emplace_back("the chains never moved: either one trajectory alone fits the data, or they have not mixed");
  return warnings;
}

}  // namespace shoal::abm
