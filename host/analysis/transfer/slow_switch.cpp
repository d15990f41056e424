#include "host/analysis/transfer/slow_switch.hpp"

#include <algorithm>
#include <numeric>

#include "host/numerics/markov/balance.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// Per step: one over the mean time from one box to another. It is 0 if the way there may fail.
double switching_rate(const AbsorbingChain& chain, std::uint32_t from, std::uint32_t to, const Poll& poll) {
  std::vector<std::uint32_t> others(chain.size());
  std::iota(others.begin(), others.end(), 0);
  std::erase(others, to);
  const AbsorbingChain away = chain.within(others);
  if (!away.cut_off_from(away.leaks).empty()) return 0;
  const std::vector<WideFloat> steps =
      BalanceSolver(away, poll).solve(Side::right, std::vector<WideFloat>(away.size(), 1));
  return (1 / steps[from - (from > to ? 1 : 0)]).value();
}

/// The box where the chain spends most of its time, among those on each side of the switch. The slow mode is
/// a step function, but rounding mixes it with the constant one, so the sides are found by running the chain.
std::vector<std::uint32_t> cores_of(const AbsorbingChain& chain, const Poll& poll) {
  AbsorbingChain fading = chain;
  std::ranges::fill(fading.leaks, 1e-7);  // long beside the other timescales, and short beside the switch
  BalanceSolver balance(fading, poll);
  const std::vector<WideFloat> stays = balance.solve(Side::left, std::vector<WideFloat>(chain.size(), 1));
  const auto first = static_cast<std::uint32_t>(std::max_element(stays.begin(), stays.end()) - stays.begin());
  std::vector<WideFloat> at_first(chain.size());
  at_first[first] = 1;
  const std::vector<WideFloat> nearness = balance.solve(Side::right, at_first);
  std::vector<std::uint32_t> cores{first};
  for (std::uint32_t box = 0; box < chain.size(); ++box) {
    if (!(nearness[box] < nearness[first] * 0.5)) continue;
    if (cores.size() == 1) cores.push_back(box);
    if (stays[cores.back()] < stays[box]) cores.back() = box;
  }
  return cores;
}

}  // namespace

void resolve_slow_switch(std::span<const CountRow> rows, double lag, BoxModel& result, const Poll& poll) {
  const auto gap_of = [](const Mode& mode) { return std::abs(1.0 - mode.eigenvalue); };
  const std::span others = std::span(result.modes).subspan(std::min(result.closed_classes, result.modes.size()));
  if (others.empty() || gap_of(others.front()) > 1e-10) return;
  if (result.closed_classes == 1 && (others.size() == 1 || gap_of(others[1]) > 1e-5)) {
    const AbsorbingChain chain = chain_of_shares(rows);
    if (const std::vector<std::uint32_t> cores = cores_of(chain, poll); cores.size() == 2) {
      const double gap =
          switching_rate(chain, cores[0], cores[1], poll) + switching_rate(chain, cores[1], cores[0], poll);
      Mode& mode = others.front();
      mode.eigenvalue = 1 - gap;
      mode.timescale = lag / gap;
      if (mode.standard_error != 0) mode.timescale_error = not_a_number;
      return;
    }
  }
  for (Mode& mode : others) {
    if (gap_of(mode) < 1e-13) mode.timescale = mode.timescale_error = not_a_number;
  }
  result.diagnostics.warnings.emplace_back(
      "several eigenvalues lie so near 1 that rounding blurs their timescales; \"shoal passage\" gives each switch's "
      "time");
}

}  // namespace shoal
