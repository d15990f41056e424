#include "host/methods/mean_field/flow/validity_monitor.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

std::optional<std::string> negative_count(const Drift& drift, std::span<const double> species, double peak,
                                          std::string_view when) {
  const Transitions& transitions = drift.transitions();
  for (Index i = 0; i < transitions.species(); ++i) {
    if (!transitions.model.is_count(i) || species[i] >= -1e-8 * peak) continue;
    std::string subject = transitions.model.source + ": an event, or a rate,";
    double steepest = 0;
    for_each_in_row(drift.changes(), i, [&](Index k, double jump) {
      if (!(jump * drift.fluxes()[k] < steepest)) return;
      steepest = jump * drift.fluxes()[k];
      subject = transitions.subject(k) + " does not fall to 0 with the count, and";
    });
    return fmt::format("{} takes the mean field of '{}' below 0 {}", subject, transitions.model.species[i].name, when);
  }
  return std::nullopt;
}

std::optional<std::string> excess_probability(const Drift& drift, std::string_view when) {
  const Transitions& transitions = drift.transitions();
  const double step = transitions.model.step_length().value_or(0);
  if (step == 0) return std::nullopt;
  std::vector<double> sums(transitions.fast_states.size());
  for (Index k = 0; k < drift.rates().size(); ++k) {
    if (!transitions.is_signed(k)) sums[transitions.list[k].from] += drift.rates().values()[k];
  }
  const std::size_t worst = std::ranges::max_element(sums) - sums.begin();
  if (sums[worst] * step <= 1 + 1e-6) return std::nullopt;
  return fmt::format("{}: the probabilities of the transitions from {} add up to more than 1 {}",
                     transitions.model.source, transitions.describe_fast(worst), when);
}

}  // namespace

std::optional<std::string> impossibility(const Drift& drift, std::span<const double> species, double peak,
                                         std::string_view when) {
  if (std::optional<std::string> count = negative_count(drift, species, peak, when)) return count;
  const VectorXd& rates = drift.rates().values();
  const SparseRows slopes = drift.rates().slopes();
  for (Index k = 0; k < rates.size(); ++k) {
    if (rates[k] >= 0 || drift.transitions().is_signed(k)) continue;
    double rounding = 0;
    for_each_in_row(slopes, k, [&](Index, double slope) { rounding += 1e-8 * peak * std::abs(slope); });
    if (rates[k] < -rounding - (1e-12 * rates.cwiseAbs().maxCoeff()))
      return fmt::format("{} is negative {}", drift.transitions().subject(k), when);
  }
  return excess_probability(drift, when);
}

std::string warning_of_kink(std::string_view subject, std::string_view when) {
  return fmt::format(
      "{} is not smooth within reach of the noise {}. The corrections know only one side of its kink or "
      "step, and may be far off; compare with `simulate`"_message,
      subject, when);
}

ValidityMonitor::ValidityMonitor(Drift& drift, int order)
    : drift_(drift), peak_(scale_of(drift.transitions())), stops_(drift), missing_(drift.transitions()) {
  if (order == 0) return;
  kinks_.emplace(drift.transitions());
  const std::vector<bool> makes_itself = drift.transitions().self_making();
  for (Index i = 0; i < std::ssize(makes_itself); ++i) {
    if (makes_itself[i]) mortal_.push_back(i);
  }
}

void ValidityMonitor::restart(const Snapshot& snapshot) {
  drift_.move_to(snapshot.state, snapshot.time, 0);
  const std::string fault = drift_.fault(fmt::format("at t = {:.9g}, in the state {}",
                                                     snapshot.time + drift_.transitions().model.initial_time,
                                                     drift_.transitions().describe(snapshot.state)));
  if (!fault.empty()) throw ComputationError(fault);
  check_signs(snapshot);
  last_counts_ = snapshot.state;
}

// The drift is still where the step last tried it, which is near enough to raise a suspicion.
void ValidityMonitor::after_step(const Integrator& integrator) {
  const std::span species = integrator.species();
  for (const double count : species) peak_ = std::max(peak_, count);
  const VectorXd& rates = drift_.rates().values();
  if (kinks_ && !drift_.rates().singular().empty())
    note_kink(drift_.transitions().subject(drift_.rates().singular()[0]), integrator.time());
  const bool is_suspect = drift_.transitions().model.traits().in_discrete_time ||
                          std::ranges::min(species) < -1e-8 * peak_ ||
                          (rates.size() > 0 && rates.minCoeff() < -1e-9 * rates.maxCoeff());
  if (is_suspect && sign_warning_.empty()) check_signs(integrator.at(integrator.time()));
  if (kinks_ && !kinks_->empty() && kink_warning_.empty())
    note_kink(kinks_->within_reach(integrator.at(integrator.time())), integrator.time());
  const double now = integrator.time();
  if (missing_.are_possible()) missing_.add(integrator.at(now).state, now, now - std::exchange(last_time_, now));
  if (!mortal_.empty() && extinction_warning_.empty()) check_survival(integrator);
}

void ValidityMonitor::at_output(const Snapshot& snapshot) {
  if (kinks_ && kink_warning_.empty()) note_kink(stops_.within_reach(snapshot), snapshot.time);
}

std::vector<std::string> ValidityMonitor::warnings() const {
  std::vector<std::string> all{sign_warning_.empty() ? missing_.warning().value_or("") : sign_warning_, kink_warning_,
                               extinction_warning_};
  std::erase(all, "");
  return all;
}

void ValidityMonitor::check_signs(const Snapshot& snapshot) {
  drift_.move_to(snapshot.state, snapshot.time, 1);
  const std::optional<std::string> cause =
      impossibility(drift_, snapshot.state, peak_,
                    fmt::format("by t = {:.6g}", snapshot.time + drift_.transitions().model.initial_time));
  if (!cause || !sign_warning_.empty()) return;
  if (kinks_) {
    throw ComputationError(*cause +
                           ", so there is no noise to correct for; change the rate, or use \"shoal simulate\"");
  }
  sign_warning_ = *cause + ". From there on the equations describe no random process";
}

// A branching process whose variance has reached half its squared mean dies out in up to 2% of its runs.
void ValidityMonitor::check_survival(const Integrator& integrator) {
  const Snapshot now = integrator.at(integrator.time());
  for (const Index i : mortal_) {
    const double count = now.state[i];
    const bool grows = count > (1 + 1e-6) * last_counts_[i] && last_counts_[i] > 0;
    if (!grows || 2 * now.moments[part::w](i, i) < count * count) continue;
    extinction_warning_ = fmt::format(
        "the noise may extinguish '{}' before it can grow, which the corrections cannot know: at t = {:.6g} its mean field is {:.3g} and its sd {:.3g}; compare with `simulate`"_message,
        drift_.transitions().model.species[i].name, now.time + drift_.transitions().model.initial_time, count,
        std::sqrt(now.moments[part::w](i, i)));
    return;
  }
  last_counts_ = now.state;
}

void ValidityMonitor::note_kink(const std::optional<std::string>& subject, double time) {
  if (subject && kink_warning_.empty()) {
    kink_warning_ =
        warning_of_kink(*subject, fmt::format("from t = {:.6g}", time + drift_.transitions().model.initial_time));
  }
}

}  // namespace shoal
