#include "host/analysis/meanfield/steady_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/meanfield/attractor.hpp"
#include "host/methods/mean_field/flow/validity_monitor.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Solving for the residual a second time restores the digits that the large entries take from the small ones.
Corrections steady_moments(const MomentEquations& equations, const Linearisation& linearisation, Index species,
                           int order, const Poll& poll) {
  Corrections moments;
  for (std::size_t which = 0; which < part::count_by_order.at(order); ++which) {
    const int rank = part::ranks.at(which);
    moments.push_back(part::zero(which, species));
    for (int pass = 0; pass < (std::pow(species, rank + 1) < 1e8 ? 2 : 1); ++pass) {
      poll();
      moments.back() += linearisation.balance(equations.slopes(moments, which)[0], rank);
    }
  }
  return moments;
}

/// 201 over the decades that the eigenvalues span, and the peaks of the least damped modes.
std::vector<double> frequencies_around(std::span<const Complex> eigenvalues) {
  if (eigenvalues.empty()) return {0};
  const auto [slowest, fastest] = std::ranges::minmax(eigenvalues, {}, [](Complex z) { return std::abs(z); });
  std::vector<double> frequencies;
  for (int k = 0; k <= 200; ++k)
    frequencies.push_back(std::abs(slowest) / 30 * std::pow(900 * std::abs(fastest / slowest), k / 200.0));
  for (const Complex z : eigenvalues) {
    if (z.imag() > -3 * z.real() && frequencies.size() < 220)
      frequencies.insert(frequencies.end(), {z.imag() + z.real(), z.imag(), z.imag() - z.real()});
  }
  std::ranges::sort(frequencies);
  frequencies.erase(std::ranges::unique(frequencies).begin(), frequencies.end());
  return frequencies;
}

class SteadyState {
 public:
  SteadyState(Drift& drift, const MeanFieldOptions& options, Readout& readout, MeanField& result)
      : drift_(drift), transitions_(drift.transitions()), options_(options), readout_(readout), result_(result) {}

  void find() {
    rest_ = find_attractor(drift_, poll_, result_);
    now_.state = rest_.point.state;
    where_ = "at the fixed point " + transitions_.describe(now_.state);
    drift_.move_to(now_.state, 0, std::max(1, derivatives_for(options_.order)));
    if (const auto cause = impossibility(drift_, now_.state, scale_of(transitions_), where_)) {
      if (options_.order > 0) throw ComputationError(*cause + ", so there is no noise to correct for");
      result_.warnings.push_back(*cause + ", so the equations describe no random process there");
    }
    result_.fast_distribution.assign(drift_.chain().law().begin(), drift_.chain().law().end());
    if (const std::optional<double> step = transitions_.model.step_length()) check_step(*step);
    check_separation();
    if (options_.order == 0) {
      readout_.add(now_);
      return;
    }
    if (!drift_.rates().singular().empty()) refuse_kink(transitions_.subject(drift_.rates().singular()[0]));
    transitions_.fast.empty() ? refine() : refine_averaged();
    check_smoothness();
    std::optional<std::string> escape = warning_of_neighbour();
    if (!escape) escape = warning_of_extinction();
    if (escape) result_.warnings.push_back(*escape);
    if (options_.frequencies) add_spectra(*options_.frequencies);
  }

 private:
  void refine() {
    MomentEquations equations(drift_, options_.order);
    equations.move_to(now_.state, 0);
    now_.moments = steady_moments(equations, *rest_.linearisation, transitions_.species(), options_.order, poll_);
    readout_.add(now_);
  }

  void refine_averaged() {
    const AveragedMoments moments = refine_average(drift_, now_.state, *rest_.linearisation);
    now_.moments = {moments.covariance};
    readout_.add(now_.state, moments);
    for (std::size_t y = 0; y < result_.fast_distribution.size(); ++y)
      result_.fast_distribution[y] += moments.law_shift[y];
    if (transitions_.model.traits().in_discrete_time) return;
    TimescaleTerms& terms = result_.timescale_terms.emplace();
    for (const int i : result_.slow_species) {
      terms.v.push_back(moments.v[i] + 0.0);
      terms.t.push_back(moments.t[i] + 0.0);
      terms.s.push_back(moments.s[i] + 0.0);
    }
    if (options_.covariance)
      std::tie(terms.w, terms.u) = std::pair(readout_.among_slow(moments.w), readout_.among_slow(moments.u));
  }

  /// A step multiplies a mode by 1 + step * eigenvalue.
  void check_step(double step) const {
    for (const Complex value : rest_.point.eigenvalues) {
      const double longest = -2 * value.real() / std::norm(value);
      if (step < longest / 4) continue;
      result_.warnings.push_back(fmt::format(
          "the step {} is not small: from {:.3g} on the recursion itself is unstable {}", step, longest, where_));
      return;
    }
  }

  /// Averaging makes errors of about the ratio of the two rates.
  void check_separation() const {
    if (rest_.point.eigenvalues.empty()) return;
    const auto [slowest, fastest] =
        std::ranges::minmax(rest_.point.eigenvalues, {}, [](Complex z) { return std::abs(z); });
    const double rate = drift_.chain().relaxation_rate();
    if (rate >= std::max(3 * std::abs(slowest), std::abs(fastest))) return;
    result_.warnings.push_back(
        fmt::format("the {} is not fast enough to average over: it settles at the rate {:.3g}, and the rest at up to "
                    "{:.3g}; compare with `simulate`"_message,
                    transitions_.model.traits().in_discrete_time ? "noise" : "fast chain", rate, std::abs(fastest)));
  }

  [[noreturn]] void refuse_kink(const std::string& subject) const {
    throw ComputationError(fmt::format(
        R"({} is not smooth {}, so the corrections do not exist; use `order 0` or "shoal simulate")"_message, subject,
        where_));
  }

  void check_smoothness() {
    Kinks kinks(transitions_);
    if (const std::optional<std::string> subject = kinks.touching(now_)) refuse_kink(*subject);
    std::optional<std::string> subject = kinks.within_reach(now_);
    if (!subject) subject = Stops(drift_).within_reach(now_);
    if (subject) result_.warnings.push_back(warning_of_kink(*subject, where_));
  }

  [[nodiscard]] bool is_within_reach(int species, double count) const {
    return std::pow(count - now_.state[species], 2) <= (16 * now_.moments[part::w](species, species)) + 1e-12;
  }

  [[nodiscard]] std::optional<std::string> warning_of_neighbour() const {
    for (const FixedPoint& other : result_.fixed_points) {
      const auto is_close = [&](int i) { return is_within_reach(i, other.state[i]); };
      if (&other == &result_.fixed_points[result_.chosen] || !std::ranges::all_of(result_.slow_species, is_close))
        continue;
      return fmt::format(
          "the fixed point {} is within four standard deviations, so the process will soon get there, and "
          "may not come back; compare with `simulate`"_message,
          transitions_.describe(other.state));
    }
    return std::nullopt;
  }

  /// The state without a species need not be a fixed point, nor one that the search lists. Moves the drift.
  std::optional<std::string> warning_of_extinction() {
    if (transitions_.model.traits().in_discrete_time) return std::nullopt;
    for (const int i : result_.slow_species) {
      const double variance = now_.moments[part::w](i, i);
      if (!transitions_.model.is_count(i) || now_.state[i] <= 0 || variance <= 0 || !is_within_reach(i, 0) ||
          can_return(i))
        continue;
      return fmt::format(
          "'{}' is within four standard deviations of 0, where nothing makes it, so it may soon die out: its "
          "mean field is {:.3g} and its sd {:.3g}; compare with `simulate`"_message,
          transitions_.model.species[i].name, now_.state[i], std::sqrt(variance));
    }
    return std::nullopt;
  }

  bool can_return(int species) {
    std::vector<double> without = now_.state;
    without[species] = 0;
    drift_.move_to(without, 0, 0);
    bool is_made = false;
    for_each_in_row(drift_.changes(), species,
                    [&](Index k, double jump) { is_made = is_made || jump * drift_.rates().values()[k] > 0; });
    return is_made;
  }

  void add_spectra(const std::vector<double>& given) {
    result_.frequencies = given.empty() ? frequencies_around(rest_.point.eigenvalues) : given;
    const MatrixXd spectra =
        rest_.linearisation->spectra(readout_.slopes(), now_.moments[part::w], result_.frequencies, poll_);
    for (Index q = 0; q < spectra.cols(); ++q) {
      std::vector<double>& densities = result_.spectra.emplace_back();
      const bool is_known = !readout_.is_fast(q) && std::isfinite(result_.statistics.summaries[0][q].sd);
      for (const double density : spectra.col(q)) densities.push_back(is_known ? std::max(0.0, density) : not_a_number);
    }
  }

  Drift& drift_;
  Transitions& transitions_;
  const MeanFieldOptions& options_;
  Readout& readout_;
  MeanField& result_;
  Poll poll_ = poll_of(options_.monitor);
  Classified rest_;
  Snapshot now_;
  std::string where_;
};

}  // namespace

void require_steady_model(const Model& model) {
  require_constant_in_time(model, "a steady state", "use `until`"_message);
  if (!model.events.empty()) {
    throw InputError(
        fmt::format("{}: a fixed point is that of the reactions alone, and cannot take an event; use `until`"_message,
                    model.events[0].place));
  }
  for (const Quantity& observable : model.observables) {
    if (model.graph[observable.node].reads_time) {
      throw InputError(
          fmt::format("{}: '{}' depends on the time, so it has no steady value", observable.place, observable.name));
    }
  }
}

void find_steady_state(Drift& drift, const MeanFieldOptions& options, Readout& readout, MeanField& result) {
  SteadyState(drift, options, readout, result).find();
}

}  // namespace shoal
