#include "host/analysis/transfer/lag_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/transfer/errors.hpp"
#include "host/analysis/transfer/slow_switch.hpp"
#include "host/analysis/transfer/spectrum.hpp"
#include "host/model/model.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

using Function = std::vector<double>;  // by box

/// The indicator functions of crisp sets.
std::vector<Function> tested_sets(const BoxModel& result) {
  const std::size_t boxes = result.stationary.size();
  if (result.modes.size() < 2) return {};
  std::vector<Function> sets(std::max<std::size_t>(result.sets.size(), 2), Function(boxes));
  const std::vector<Complex>& slowest = result.modes[1].eigenfunction;
  const auto [low, high] = std::ranges::minmax(slowest, {}, [](Complex x) { return x.real(); });
  const auto is_high = [&, middle = (low.real() + high.real()) / 2](std::size_t box) {
    return slowest[box].real() > middle;
  };
  for (std::size_t box = 0; box < boxes; ++box) {
    std::size_t own = is_high(box) == is_high(0) ? 0 : 1;
    if (result.sets.size() > 1) {
      own = std::ranges::max_element(result.sets, {}, [&](const MetastableSet& set) { return set.membership[box]; }) -
            result.sets.begin();
    }
    sets[own][box] = 1;
  }
  return sets;
}

/// The probability of being in the set after so many steps, from its stationary distribution. To first order, a change
/// dP moves it by the sum over m of start P^m dP P^(steps - 1 - m) set, and the rows of P are independent multinomials.
Sampled persistence_of(const std::vector<CountRow>& rows, const Function& set, const Function& stationary, int steps) {
  CountMatrix matrix{.rows = {rows.begin(), rows.end()}};
  for (const CountRow& row : rows) matrix.scale.push_back(1 / total_of(row));
  Function start(set.size());
  for (std::size_t box = 0; box < set.size(); ++box) start[box] = set[box] * (stationary[box] + 1e-300);
  const double mass = std::accumulate(start.begin(), start.end(), 0.0);
  for (double& weight : start) weight /= mass;

  std::vector<Function> laws(steps + 1, start);
  std::vector<Function> probabilities(steps + 1, set);
  for (int m = 0; m < steps; ++m) {
    matrix.multiply(Side::left, laws[m].data(), laws[m + 1].data());
    matrix.multiply(Side::right, probabilities[m].data(), probabilities[m + 1].data());
  }
  double variance = 0;
  for (std::size_t box = 0; box < rows.size(); ++box) {
    for (const CountEntry& entry : rows[box]) {
      double move = 0;
      for (int m = 0; m < steps; ++m)
        move += laws[m][box] * (probabilities[steps - 1 - m][entry.column()] - probabilities[steps - m][box]);
      variance += entry.count() * std::pow(move * matrix.scale[box], 2);
    }
  }
  return {std::inner_product(start.begin(), start.end(), probabilities.back().begin(), 0.0), std::sqrt(variance)};
}

/// Whether they differ by more than probability explains, and by more than a tenth of `scale`.
bool differ(Sampled a, Sampled b, double scale) {
  return std::abs(a.value - b.value) > std::max({4 * std::hypot(a.error, b.error), 0.1 * scale, 1e-9});
}

}  // namespace

void add_other_lag(double other_lag, std::vector<CountRow> rows, const TransferOptions& options,
                   const DenseAlgebra& dense, BoxModel& result) {
  constexpr double most_steps = 1000;
  OtherLag check{.lag = other_lag};
  const double steps = as_whole(other_lag / options.lag).value_or(0);
  for (const Function& set : steps >= 2 && steps <= most_steps ? tested_sets(result) : std::vector<Function>{}) {
    Persistence own{.predicted = persistence_of(result.counts, set, result.stationary, static_cast<int>(steps)),
                    .found = persistence_of(rows, set, result.stationary, 1)};
    if (options.is_exact) own.predicted.error = own.found.error = 0;
    check.persistence.push_back(own);
  }
  Chain chain = chain_of(std::move(rows));
  chain.is_sampled = !options.is_exact;
  Spectrum spectrum = spectrum_of(chain, other_lag, result.modes.size(), dense);
  BoxModel other{.modes = std::move(spectrum.modes), .closed_classes = chain.closed_classes};
  other.counts = rows_of(std::move(chain));
  resolve_slow_switch(other.counts, other_lag, other, dense.poll);
  if (!options.is_exact) add_resampled_errors(other_lag, spectrum.are_close, options, other);
  for (const Mode& mode : std::span(other.modes).subspan(1))
    check.timescales.push_back({mode.timescale, mode.timescale_error});
  result.other_lags.push_back(std::move(check));
}

void warn_of_other_lags(double lag, BoxModel& result) {
  if (result.other_lags.empty() || result.modes.size() < 2) return;
  const Sampled slowest{result.modes[1].timescale, result.modes[1].timescale_error};
  const auto moved = std::ranges::find_if(result.other_lags, [&](const OtherLag& other) {
    return other.lag > lag && differ(slowest, other.timescales.front(), slowest.value);
  });
  if (moved != result.other_lags.end()) {
    result.diagnostics.warnings.push_back(
        fmt::format("the slowest timescale is {:.4g} at the lag {} but {:.4g} at {}, so the boxes bias it; take a "
                    "longer `lag` or finer `boxes`"_message,
                    slowest.value, lag, moved->timescales.front().value, moved->lag));
  }
  for (const OtherLag& other : result.other_lags) {
    const auto failed = std::ranges::find_if(other.persistence, [](const Persistence& own) {
      return differ(own.predicted, own.found, 1 - own.found.value);
    });
    if (failed == other.persistence.end()) continue;
    result.diagnostics.warnings.push_back(
        fmt::format("the Chapman-Kolmogorov test fails: the Markov state model predicts a probability of {:.4g} to be "
                    "in set {} again after {}, but simulation gives {:.4g}",
                    failed->predicted.value, 1 + (failed - other.persistence.begin()), other.lag, failed->found.value));
    return;
  }
}

}  // namespace shoal
