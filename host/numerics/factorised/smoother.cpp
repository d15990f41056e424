#include "host/numerics/factorised/smoother.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "host/numerics/factorised/observations.hpp"

namespace shoal::factorised {
namespace {

/// The posterior probability of a jump out of a window, in one stage, that makes the window grow.
constexpr double most_spill = 1e-8;
/// The same limit before a stage has heard of later data. What might have happened is much wider than what did.
constexpr double most_first_spill = 1e-3;
/// The probability of leaving a state in a step, where the steps are free.
constexpr double most_outflow = 0.8;
constexpr double fewest_steps = 4;

Window widened(Window window, Window limits, double down, double up) {
  const auto margin = [&](double share) {
    return share > 0 ? 4 + std::lround(share * static_cast<double>(window.size())) : 0;
  };
  return {std::max(window.first - margin(down), limits.first), std::min(window.end + margin(up), limits.end)};
}

Window hull_of(Window a, Window b) { return {std::min(a.first, b.first), std::max(a.end, b.end)}; }

Window bulk_of(const Table& law, double spill) {
  const double least = std::min(0.01 * spill, 0.1 / static_cast<double>(law.values.size()) * std::sqrt(spill));
  const auto matters = [least](double probability) { return probability > least; };
  return {law.first + (std::ranges::find_if(law.values, matters) - law.values.begin()),
          law.first + (law.values.rend() - std::find_if(law.values.rbegin(), law.values.rend(), matters))};
}

double mean_under(std::span<const double> law, std::span<const double> values) {
  return std::inner_product(law.begin(), law.end(), values.begin(), 0.0);
}

}  // namespace

void reject_course(const System& system, std::size_t first_stop, int chain) {
  for (const bool must_see_it : {true, false}) {
    for (std::size_t k = 0; k < system.stops.size(); ++k) {
      const std::size_t stop = (first_stop + k) % system.stops.size();
      const std::vector<Observation>& observations = system.stops[stop].observations;
      const auto found = std::ranges::find_if(
          observations, [&](const Observation& s) { return !must_see_it || std::ranges::count(s.chains, chain) > 0; });
      if (found != observations.end()) throw NoPossiblePath(stop, found - observations.begin());
    }
  }
  throw ComputationError("the messages of the mean field have vanished");
}

long Smoother::steps() const {
  return std::accumulate(stages_.begin(), stages_.end(), 0L, [](long sum, const Stage& s) { return sum + s.steps(); });
}

double Smoother::entries() const {
  return std::accumulate(stages_.begin(), stages_.end(), 0.0,
                         [](double sum, const Stage& s) { return sum + static_cast<double>(s.entries()); });
}

double Smoother::allowed_spill() const { return has_evidence_ ? most_spill : most_first_spill; }

void Smoother::lay_out(std::size_t stop, std::vector<Window> windows, double steps) {
  double added = 0;
  for (const Window& window : windows) added += 2 * (steps + 1) * static_cast<double>(window.size());
  const bool is_new = stop == stages_.size();
  if (!(entries() + added - (is_new ? 0 : static_cast<double>(stages_[stop].entries())) <= options_.most_entries))
    throw TooLarge(fmt::format("its messages would take over {:.2g} GB", 8e-9 * options_.most_entries));
  if (is_new) {
    stages_.emplace_back(std::move(windows), static_cast<long>(steps));
  } else {
    stages_[stop] = Stage(std::move(windows), static_cast<long>(steps), stages_[stop]);
  }
}

void Smoother::halve(const Smoother& coarser) {
  has_evidence_ = coarser.has_evidence_;
  if (coarser.relaxation_ && !relaxation_) relaxation_ = coarser.relaxation_;
  for (std::size_t stop = 0; stop < coarser.stages_.size(); ++stop) {
    const Stage& model = coarser.stages_[stop];
    const double steps = 2 * static_cast<double>(model.steps());
    if (stop == stages_.size()) {
      stages_.push_back(model);
    } else if (stages_[stop].steps() == 2 * model.steps()) {
      continue;
    }
    lay_out(stop, stages_[stop].windows(), steps);
  }
}

void Smoother::start(const System& system) {
  std::vector<Window> windows;
  for (const Chain& chain : system.chains) {
    const Window own = chain.is_wide ? chain.start.window() : chain.states;
    windows.push_back(stages_.empty() ? own : hull_of(own, stages_[0].windows()[windows.size()]));
  }
  if (stages_.empty() || windows != stages_[0].windows()) lay_out(0, windows, 0);
  for (int chain = 0; chain < std::ssize(windows); ++chain) {
    long state = windows[chain].first;
    for (double& probability : stages_[0].part(stages_[0].alpha(0), chain))
      probability = system.chains[chain].start.at(state++);
  }
}

Window Smoother::window_on_entry(const System& system, std::size_t stop, int chain) const {
  const Window limits = system.chains[chain].states;
  if (!system.chains[chain].is_wide) return limits;
  const bool is_reset = std::ranges::count(system.stops[stop - 1].resets, chain) > 0;
  const Window bulk = is_reset ? Window{0, 1} : bulk_of(marginal(stop - 1, chain), allowed_spill());
  const Window roomy = widened(bulk, limits, 0.05, 0.05);
  if (stop == stages_.size()) return roomy;
  const Window known = stages_[stop].windows()[chain];
  return hull_of(known, bulk) == known ? known : hull_of(known, roomy);
}

/// Carries the forward messages over the stop before.
void Smoother::enter(const System& system, std::size_t stop) {
  const std::vector<int>& resets = system.stops[stop - 1].resets;
  const bool is_new = stop == stages_.size();
  std::vector<Window> windows;
  for (int chain = 0; chain < std::ssize(system.chains); ++chain)
    windows.push_back(window_on_entry(system, stop, chain));
  const double duration = system.stops[stop].time - system.stops[stop - 1].time;
  if (is_new) lay_out(stop, windows, options_.step ? std::ceil(duration / *options_.step * (1 - 1e-9)) : fewest_steps);
  if (windows != stages_[stop].windows()) lay_out(stop, windows, static_cast<double>(stages_[stop].steps()));

  const Stage& before = stages_[stop - 1];
  Stage& stage = stages_[stop];
  std::ranges::fill(stage.alpha(0), 0);
  for (int chain = 0; chain < std::ssize(windows); ++chain) {
    const std::span alpha = before.part(before.alpha(before.steps()), chain);
    const std::span likelihoods = before.part(before.likelihoods, chain);
    const std::span next = stage.part(stage.alpha(0), chain);
    const double total = mean_under(alpha, likelihoods);
    const bool is_reset = std::ranges::count(resets, chain) > 0;
    for (long k = 0; k < std::ssize(alpha); ++k) {
      const long state = is_reset ? 0 : before.windows()[chain].first + k;
      if (windows[chain].holds(state)) next[state - windows[chain].first] += alpha[k] * likelihoods[k] / total;
    }
  }
}

Step Smoother::step_of(System& system, std::size_t stop) const {
  const Stage& stage = stages_[stop];
  for (int chain = 0; chain < std::ssize(system.chains); ++chain) system.cover(chain, stage.windows()[chain].end);
  const double duration = system.stops[stop].time - system.stops[stop - 1].time;
  return {system, stage, duration / static_cast<double>(stage.steps()), options_.one_event};
}

bool Smoother::is_safe(const System& system, std::size_t stop, const Step& step) {
  const double allowed = options_.step ? 1 + 1e-9 : most_outflow;
  const double outflow = step.outflow(allowed);
  if (outflow <= allowed) return true;
  const auto steps = static_cast<double>(stages_[stop].steps());
  if (options_.step) throw StepTooLong((system.stops[stop].time - system.stops[stop - 1].time) / steps / outflow);
  lay_out(stop, stages_[stop].windows(), std::ceil(1.25 * steps * outflow / allowed));
  return false;
}

bool Smoother::try_stage(System& system, std::size_t stop) {
  Stage& stage = stages_[stop];
  Step step = step_of(system, stop);
  stage.coefficients.resize(stage.steps() * held_roles().size());
  std::vector<double> spills(2 * system.chains.size());
  for (long k = 1; k <= stage.steps(); ++k) {
    if (k % 64 == 1) options_.poll();
    system.prepare_step(stop, k);
    if (const int stuck = step.couple(stage.alpha(k - 1), stage.beta(k)); stuck >= 0)
      reject_course(system, stop, stuck);
    if (!is_safe(system, stop, step)) return false;
    step.add_spills(spills);
    step.record(held_roles(), stage.coefficients_of(k - 1));
    step.forward(stage.alpha(k));
    if (k % 16 == 0 && std::ranges::max(spills) > 30 * most_first_spill) break;
  }
  std::vector<Window> windows = stage.windows();
  for (std::size_t chain = 0; chain < windows.size(); ++chain) {
    const auto share = [&](double spill) {
      return spill > allowed_spill() ? 0.03 + (0.012 * std::log(spill / most_spill)) : 0;
    };
    windows[chain] =
        widened(windows[chain], system.chains[chain].states, share(spills[2 * chain]), share(spills[(2 * chain) + 1]));
  }
  if (windows == stage.windows()) return true;
  lay_out(stop, std::move(windows), static_cast<double>(stage.steps()));
  return false;
}

void Smoother::search_further(const System& system, std::size_t stop, std::size_t observation) {
  for (std::size_t k = 1; k <= stop; ++k) {
    std::vector<Window> windows = stages_[k].windows();
    for (const int chain : system.stops[stop].observations[observation].chains)
      windows[chain] = widened(windows[chain], system.chains[chain].states, 0.5, 0.5);
    const bool adds_steps = k == stop && !options_.step;
    lay_out(k, std::move(windows), (adds_steps ? 2 : 1) * static_cast<double>(stages_[k].steps()));
  }
}

void Smoother::forward(System& system) {
  constexpr int most_searches = 5;
  ++sweeps_;
  start(system);
  int searches = 0;
  for (std::size_t stop = 0; stop < system.stops.size();) {
    if (stop > 0) enter(system, stop);
    if (stop > 0 && !try_stage(system, stop)) continue;
    const std::optional<std::size_t> impossible =
        weigh(system.stops[stop], stages_[stop], stage_after(stop), power_).impossible;
    if (!impossible) {
      ++stop;
      continue;
    }
    if (++searches > most_searches) throw NoPossiblePath(stop, *impossible);
    try {
      search_further(system, stop, *impossible);
    } catch (const TooLarge&) {
      throw NoPossiblePath(stop, *impossible);
    }
    stop = 0;
  }
}

std::optional<double> Smoother::retrace(System& system, std::size_t stop, Pass pass, Measurement* measurement) {
  Stage& stage = stages_[stop];
  Step step = step_of(system, stop);
  std::vector<double> old;
  double change = 0;
  for (long k = stage.steps(); k-- > 0;) {
    if (k % 64 == 0) options_.poll();
    system.prepare_step(stop, k + 1);
    if (pass == Pass::held) {
      step.impose(stage.alpha(k), stage.beta(k + 1), held_roles(), stage.coefficients_of(k));
    } else {
      if (const int stuck = step.couple(stage.alpha(k), stage.beta(k + 1)); stuck >= 0)
        reject_course(system, stop, stuck);
      if (measurement == nullptr && !is_safe(system, stop, step)) return std::nullopt;
    }
    const bool is_watched = k == 0 || k == stage.steps() / 2 || k + 1 == stage.steps();
    if (is_watched) old.assign(stage.beta(k).begin(), stage.beta(k).end());
    if (const int stuck = step.backward(stage.beta(k)); stuck >= 0) reject_course(system, stop, stuck);
    if (is_watched) change = std::max(change, stage.change_from(k, old));
    if (measurement == nullptr) continue;
    measurement->loglik += step.log_evidence();
    step.add_to(measurement->tallies);
  }
  return change;
}

double Smoother::pass_backward(System& system, Pass pass, Measurement* measurement) {
  double change = 0;
  for (std::size_t stop = stages_.size(); stop-- > 0;) {
    for (std::optional<double> own; !own;) {
      const Weighing weighing = weigh(system.stops[stop], stages_[stop], stage_after(stop), power_);
      if (weighing.impossible) throw NoPossiblePath(stop, *weighing.impossible);
      if (measurement != nullptr) measurement->loglik += weighing.log_evidence;
      own = stop > 0 ? retrace(system, stop, pass, measurement) : 0.0;
      change = std::max(change, own.value_or(1));
    }
  }
  has_evidence_ = true;
  return change;
}

Measurement Smoother::measure(System& system) {
  Measurement measurement;
  measurement.tallies.events.resize(system.events.size() + system.mixings.size());
  for (const Role& role : system.roles) measurement.tallies.roles.emplace_back(role.factors.values.size());
  pass_backward(system, Pass::plain, &measurement);
  const Stage& first = stages_.front();
  for (int chain = 0; chain < std::ssize(system.chains); ++chain)
    measurement.loglik += std::log(mean_under(first.part(first.alpha(0), chain), first.part(first.beta(0), chain)));
  return measurement;
}

}  // namespace shoal::factorised
