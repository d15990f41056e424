#include "host/analysis/transfer/sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "host/numerics/markov/pcca.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_count(std::size_t count, BoxModel& result) {
  const std::vector<Mode>& modes = result.modes;
  if (count > modes.size())
    throw InputError(fmt::format("`clusters`: {} sets cannot be made of {} boxes"_message, count, modes.size()));
  const Mode& last = modes[count - 1];
  if (splits_pair(modes, count)) {
    throw InputError(
        fmt::format("`clusters`: {} sets would split the complex pair of eigenvalues {:.4g} ± {:.4g}i, which is one "
                    "oscillation; take {} or {}"_message,
                    count, last.eigenvalue.real(), last.eigenvalue.imag(), count - 1, count + 1));
  }
  if (count == 1 || count == modes.size()) return;
  const Mode& next = modes[count];
  if (std::abs(last.eigenvalue - next.eigenvalue) <=
      1e-9 + (2 * std::hypot(last.standard_error, next.standard_error))) {
    result.diagnostics.warnings.push_back(
        fmt::format("eigenvalues {} and {} cannot be told apart, so sampling noise decides what the {} sets are; the "
                    "suggested number is {}",
                    count, count + 1, count, result.suggested_sets));
  }
}

/// A decay rate per lag, with the turning as its imaginary part.
Complex exponent_of(const Mode& mode, double lag) {
  return {-lag / mode.timescale, mode.eigenvalue.imag() == 0 ? 0 : std::arg(mode.eigenvalue)};
}

}  // namespace

bool splits_pair(const std::vector<Mode>& modes, std::size_t count) { return modes[count - 1].eigenvalue.imag() > 0; }

std::size_t suggested_sets(const std::vector<Mode>& modes, double lag) {
  std::size_t best = 1;
  double widest = 3;  // a single well has timescales in the ratios 1 : 1/2 : 1/3
  for (std::size_t count = 2; count < modes.size(); ++count) {
    const Mode& last = modes[count - 1];
    const double ratio = last.timescale / modes[count].timescale;
    if (last.timescale < lag || splits_pair(modes, count) || !(ratio > widest)) continue;
    best = count;
    widest = ratio;
  }
  return best;
}

void add_sets(std::size_t count, double lag, BoxModel& result) {
  check_count(count, result);
  std::vector<SlowMode> slow;
  for (const Mode& mode : std::span(result.modes).first(count))
    slow.push_back({mode.eigenvalue, exponent_of(mode, lag), mode.eigenfunction});
  const std::optional<FuzzySets> fuzzy = pcca(slow, result.stationary);
  if (!fuzzy) {
    throw ComputationError(
        fmt::format("`clusters`: the first {} eigenfunctions are not independent, since an eigenvalue repeats; take "
                    "another number"_message,
                    count));
  }
  const std::size_t boxes = result.stationary.size();
  const auto core_of = [&](std::size_t set) {
    const std::vector<double>& membership = fuzzy->memberships[set];
    const double top = std::ranges::max(membership);
    const auto claim = [&](std::size_t box) {
      return std::tuple(membership[box] > top / 2, membership[box] * result.stationary[box], membership[box]);
    };
    std::size_t core = 0;
    for (std::size_t box = 1; box < boxes; ++box) core = claim(box) > claim(core) ? box : core;
    return core;
  };
  std::vector<std::pair<std::size_t, std::size_t>> order;  // by their cores
  for (std::size_t set = 0; set < count; ++set) order.emplace_back(core_of(set), set);
  std::ranges::sort(order);
  for (const auto& [core, set] : order) {
    const double leaving = -fuzzy->generator[set][set];
    MetastableSet own{.membership = fuzzy->memberships[set], .core = core, .weight = 0, .lifetime = lag / leaving};
    double fastest = 0;
    for (const SlowMode& mode : slow) fastest = std::max(fastest, -mode.exponent.real());
    if (leaving <= 1e-12 * fastest) own.lifetime = std::numeric_limits<double>::infinity();
    for (std::size_t box = 0; box < boxes; ++box) own.weight += own.membership[box] * result.stationary[box];
    for (const auto& other : order) own.transitions.push_back(fuzzy->coarse[set][other.second]);
    own.transition_errors.resize(count);
    result.sets.push_back(std::move(own));
  }
}

}  // namespace shoal
