#include "host/analysis/transfer/errors.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/transfer/paths.hpp"
#include "host/analysis/transfer/resampling.hpp"
#include "host/analysis/transfer/sets.hpp"
#include "host/analysis/transfer/slow_switch.hpp"
#include "host/analysis/transfer/spectrum.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Roughly the nanoseconds for one resampled matrix.
double work_of_one(const BoxModel& result, bool has_spectrum) {
  double entries = 0;
  double band = 0;
  for (const CountRow& row : result.counts) {
    entries += static_cast<double>(row.size());
    band += std::pow(0.5 * (row.back().column() - row.front().column()), 2);
  }
  return (entries * (has_spectrum ? 600 : 200)) + band;
}

/// They may take a second or so by default, and half a minute for sets that the user has asked for.
std::size_t resamples_for(const BoxModel& result, bool has_spectrum, const TransferOptions& options) {
  const double most_work = result.sets.empty() ? 2e9 : 6e10;
  return options.resamples.value_or(usual_resamples * work_of_one(result, has_spectrum) <= most_work ? usual_resamples
                                                                                                     : 0);
}

/// Puts the sets in the order of those that they are most like.
void match_sets(const BoxModel& original, std::vector<MetastableSet>& sets) {
  std::vector<std::size_t> order;
  for (const MetastableSet& wanted : original.sets) {
    std::vector<double> likeness(sets.size(), -1);
    for (std::size_t k = 0; k < sets.size(); ++k) {
      if (std::ranges::count(order, k) > 0) continue;
      double both = 0;
      double squares = 0;
      for (std::size_t box = 0; box < wanted.membership.size(); ++box) {
        const double weighted = (original.stationary[box] + 1e-12) * sets[k].membership[box];
        both += weighted * wanted.membership[box];
        squares += weighted * sets[k].membership[box];
      }
      likeness[k] = both / std::sqrt(squares);
    }
    order.push_back(std::ranges::max_element(likeness) - likeness.begin());
  }
  std::vector<MetastableSet> matched;
  for (const std::size_t k : order) {
    MetastableSet& set = matched.emplace_back(MetastableSet{.weight = sets[k].weight, .lifetime = sets[k].lifetime});
    for (const std::size_t to : order) {
      set.transitions.push_back(sets[k].transitions[to]);
      set.rates.push_back(sets[k].rates[to]);
    }
  }
  sets = std::move(matched);
}

/// What a resampled matrix gives. It lacks what cannot be found for it.
BoxModel analyse_again(std::vector<CountRow> rows, double lag, bool has_spectrum, const BoxModel& original,
                       const Poll& poll) {
  const DenseAlgebra dense{.largest_dense = 48, .poll = poll};
  Chain chain = chain_of(std::move(rows));
  chain.is_sampled = false;
  BoxModel result{.closed_classes = chain.closed_classes};
  try {
    if (!original.stationary.empty()) result.stationary = long_run_distribution(chain, {}, dense);
    if (!has_spectrum) return result;
    result.modes = spectrum_of(chain, lag, original.modes.size(), dense).modes;
    result.counts = rows_of(std::move(chain));
    resolve_slow_switch(result.counts, lag, result, poll);
    if (!original.sets.empty() && !splits_pair(result.modes, original.sets.size())) {
      add_sets(original.sets.size(), lag, result);
      add_set_rates(lag, result, poll);
      match_sets(original, result.sets);
    }
  } catch (const ComputationError&) {
    result.sets.clear();
  }
  for (Mode& mode : result.modes) mode.eigenfunction = {};
  result.counts = {};
  return result;
}

void add_errors_of_mode(std::size_t number, std::span<const BoxModel> replicates, Mode& mode) {
  const auto read = [&](auto field) {
    return [&, field](std::size_t k) {
      return number < replicates[k].modes.size() ? field(replicates[k].modes[number]) : not_a_number;
    };
  };
  mode.standard_error = error_by_range(
      0, replicates.size(), read([&](const Mode& own) { return std::abs(own.eigenvalue - mode.eigenvalue); }));
  mode.timescale_error = error_by_range(mode.timescale, replicates.size(), read(std::mem_fn(&Mode::timescale)));
}

void add_errors_of_set(std::size_t number, std::span<const BoxModel> replicates, MetastableSet& set) {
  const auto read = [&](auto field) {
    return [&, field](std::size_t k) {
      return replicates[k].sets.empty() ? not_a_number : field(replicates[k].sets[number]);
    };
  };
  set.weight_error = error_of(set.weight, replicates.size(), read(std::mem_fn(&MetastableSet::weight)));
  set.lifetime_error = error_of_positive(set.lifetime, replicates.size(), read(std::mem_fn(&MetastableSet::lifetime)));
  for (std::size_t to = 0; to < set.transitions.size(); ++to) {
    set.transition_errors[to] = error_of(set.transitions[to], replicates.size(),
                                         read([&](const MetastableSet& own) { return own.transitions[to]; }));
    set.rates[to].error = error_of(set.rates[to].value, replicates.size(),
                                   read([&](const MetastableSet& own) { return own.rates[to].value; }));
  }
}

}  // namespace

void add_resampled_errors(double lag, const std::vector<bool>& are_close, const TransferOptions& options,
                          BoxModel& result) {
  std::vector<std::size_t> doubtful;
  for (std::size_t k = 0; k < std::min(result.modes.size(), options.eigenvalues); ++k) {
    const Mode& mode = result.modes[k];
    if (are_close[k] || (std::isfinite(mode.timescale) && std::isnan(mode.timescale_error))) doubtful.push_back(k);
  }
  const bool has_spectrum = !doubtful.empty() || !result.sets.empty();
  if (!has_spectrum && result.stationary.empty()) return;
  result.resamples = resamples_for(result, has_spectrum, options);
  std::vector<BoxModel> replicates(result.resamples);
  resample(result.counts, result.resamples, options.engine,
           [&](std::size_t k, std::vector<CountRow> rows, const Poll& poll) {
             replicates[k] = analyse_again(std::move(rows), lag, has_spectrum, result, poll);
           });

  for (std::size_t box = 0; box < result.stationary.size(); ++box) {
    result.stationary_error[box] = error_of_positive(result.stationary[box], result.resamples, [&](std::size_t k) {
      return replicates[k].stationary.empty() ? not_a_number : replicates[k].stationary[box];
    });
  }
  for (std::size_t k = 0; k < result.sets.size(); ++k) add_errors_of_set(k, replicates, result.sets[k]);
  if (result.resamples > 0) {
    for (const std::size_t k : doubtful) add_errors_of_mode(k, replicates, result.modes[k]);
  } else if (!doubtful.empty() || !result.sets.empty()) {
    result.diagnostics.warnings.emplace_back(
        "the counts were not resampled, so sets have no errors, and those of nearly equal eigenvalues may be far too large; add `resamples 64`"_message);
  }
}

}  // namespace shoal
