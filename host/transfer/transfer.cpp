#include "host/transfer/transfer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/gpu/survey.hpp"
#include "host/not_a_number.hpp"
#include "host/transfer/counting.hpp"
#include "host/transfer/spectrum.hpp"
#include "host/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_options(const TransferOptions& options) {
  constexpr std::size_t most_eigenvalues = 200;
  if (!(options.lag > 0) || std::isinf(options.lag))
    throw InputError(fmt::format("--lag: it must be a positive time, not {}", options.lag));
  if (options.runs > std::numeric_limits<std::uint32_t>::max())
    throw InputError("--runs: too many for one box; the limit is 2^32 - 1");
  if (options.eigenvalues == 0 || options.eigenvalues > most_eigenvalues) {
    throw InputError(fmt::format("--eigen: at least one eigenvalue is needed, and the limit is {}", most_eigenvalues));
  }
}

void warn_of_model(const Model& model, const StateSpace& space, std::vector<std::string>& warnings) {
  if (model.depends_on_time() || !model.variables.empty()) {
    warnings.emplace_back(
        "the model depends on the time or has events that set parameters, but every trajectory starts afresh "
        "at t = 0; the timescales hold only if it repeats itself after each lag");
  }
  if (const std::vector<std::string> unboxed = space.unboxed(); !unboxed.empty()) {
    warnings.push_back(
        fmt::format("not in --boxes: {}; starts are spread uniformly over all that the conservation laws allow "
                    "there, which can shorten the timescales",
                    list_some(unboxed, 5)));
  }
}

void account_for_strays(const TransitionCounts& counts, const StateSpace& space, std::uint64_t runs, BoxModel& result) {
  const double total = static_cast<double>(runs) * static_cast<double>(counts.rows.size());
  result.left_range = counts.outside;
  if (counts.outside > 0) {
    result.diagnostics.warnings.push_back(
        fmt::format("{} trajectories ({:.2g}%) left the boxed range and were counted in the nearest "
                    "box; widen the range in --boxes",
                    counts.outside, 100 * static_cast<double>(counts.outside) / total));
  }
  if (counts.lost > 0) {
    result.diagnostics.warnings.push_back(
        fmt::format("{} trajectories are left out of the counts, since the box nearest to their "
                    "end holds no state to start from",
                    counts.lost));
  }
  const auto deserted = std::ranges::find_if(counts.rows, &CountRow::empty);
  if (deserted != counts.rows.end()) {
    throw ComputationError(
        fmt::format("every trajectory from the box {} left the boxed range; widen the range in --boxes",
                    space.grid().describe(space.occupied()[deserted - counts.rows.begin()])));
  }
}

void account_for_classes(const Chain& chain, const StateSpace& space, BoxModel& result) {
  std::vector<std::string> closed;
  std::size_t first_transient = chain.size;
  for (const CommunicatingClass& own : chain.classes) {
    if (!own.closed) {
      result.transient_boxes += own.states.size();
      first_transient = std::min<std::size_t>(first_transient, own.states.front());
      continue;
    }
    const std::string first = space.grid().describe(space.occupied()[own.states.front()]);
    closed.push_back(own.states.size() == 1 ? "the absorbing box " + first
                                            : fmt::format("{} boxes from {} on", own.states.size(), first));
  }
  result.closed_classes = chain.closed_classes;
  if (closed.size() > 1) {
    result.diagnostics.warnings.push_back(fmt::format(
        "the boxes are disconnected: no trajectory left any of {} sets ({}). Each has an eigenvalue 1, and the "
        "stationary law "
        "is the one reached from a uniform start. If switches are only rare, take a longer --lag or more --runs",
        closed.size(), list_some(closed, 3)));
  } else if (result.transient_boxes > 0 && result.transient_boxes + 1 == chain.size) {
    result.diagnostics.warnings.push_back(
        fmt::format("no trajectory left {}, so it is disconnected from the others and holds the whole stationary law",
                    closed.front()));
  } else if (result.transient_boxes > 0) {
    result.diagnostics.warnings.push_back(fmt::format(
        "{} of the {} boxes (such as {}) were never reached from the others, so their stationary probability is 0",
        result.transient_boxes, chain.size, space.grid().describe(space.occupied()[first_transient])));
  }
}

void warn_of_spectrum(const Spectrum& spectrum, std::vector<std::string>& warnings) {
  if (spectrum.nearest_to_one) {
    warnings.emplace_back(
        "the eigenvalues crowd together, so those nearest to 1 were sought, and a fast oscillation of larger "
        "modulus may be missing; a longer --lag separates them");
  }
  std::vector<std::string> vague;
  for (std::size_t k = 0; k < spectrum.modes.size(); ++k) {
    const Mode& mode = spectrum.modes[k];
    const double modulus = std::abs(mode.eigenvalue);
    // Past a tenth, transitions that were never drawn matter, and the error cannot know of them.
    if (std::isfinite(mode.timescale) &&
        !(3 * mode.standard_error < modulus && 10 * mode.timescale_error < mode.timescale)) {
      vague.push_back(std::to_string(k + 1));
    }
  }
  if (vague.empty()) return;
  warnings.push_back(
      fmt::format("too few transitions to pin down the timescale of eigenvalue {}, and its error bar may be too small; "
                  "take more --runs, or a --lag nearer to it",
                  list_some(vague, 5)));
}

/// From one value for each occupied box to one for each box.
template <class T>
std::vector<T> spread(std::vector<T> values, const StateSpace& space, const T& elsewhere) {
  std::vector<T> result(space.grid().size(), elsewhere);
  for (std::size_t k = 0; k < values.size(); ++k) result[space.occupied()[k]] = std::move(values[k]);
  return result;
}

BoxModel analyse(const Model& model, const StateSpace& space, TransitionCounts counts, const TransferOptions& options,
                 const DenseAlgebra& dense) {
  BoxModel result;
  result.grid = space.grid();
  result.empty_boxes = space.grid().size() - space.occupied().size();
  result.diagnostics = std::move(counts.outcome.diagnostics.front());
  warn_of_model(model, space, result.diagnostics.warnings);
  account_for_strays(counts, space, options.runs, result);

  Chain chain = chain_of(std::move(counts.rows));
  account_for_classes(chain, space, result);
  Spectrum spectrum = spectrum_of(chain, options.lag, options.eigenvalues, dense);
  warn_of_spectrum(spectrum, result.diagnostics.warnings);
  result.modes = std::move(spectrum.modes);
  for (Mode& mode : result.modes)
    mode.eigenfunction = spread(std::move(mode.eigenfunction), space, {not_a_number, not_a_number});
  result.stationary = spread(long_run_law(chain, dense), space, 0.0);
  result.counts = spread(rows_of(std::move(chain)), space, {});
  for (CountRow& row : result.counts) {
    for (CountEntry& entry : row) entry.column = static_cast<std::uint32_t>(space.occupied()[entry.column]);
  }
  return result;
}

}  // namespace

Transfer transfer(std::span<const Model> models, const TransferOptions& options) {
  check_options(options);
  std::vector<Network> networks;
  std::vector<StateSpace> spaces;
  for (const Model& model : models) {
    networks.push_back(compile(model, options.engine));
    spaces.emplace_back(model, options.boxes, options.engine.method == Method::sde ? Counts::real : Counts::whole);
  }
  Transfer result;
  std::uint64_t first_trajectory = 0;
  for (std::size_t m = 0; m < models.size(); ++m) {
    TransferOptions part = options;
    part.engine = for_part(options.engine, m, models.size());
    TransitionCounts counts = count_transitions(networks[m], spaces[m], part, first_trajectory);
    first_trajectory += counts.rows.size() * options.runs;
    result.effort.add(counts.outcome.effort);
    const std::vector<GpuName>& gpus = counts.outcome.effort.gpus;
    const DenseAlgebra dense{.card = gpus.empty() ? nullptr : &gpu::survey().cards[gpus.front().number],
                             .warn = [&](const std::string& warning) { result.effort.warn(warning); },
                             .poll =
                                 [&] {
                                   if (part.engine.monitor && !part.engine.monitor(1)) throw Interrupted();
                                 }};
    result.box_models.push_back(analyse(models[m], spaces[m], std::move(counts), options, dense));
  }
  return result;
}

}  // namespace shoal
