#include "host/analysis/meanfield/course.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/meanfield/resets.hpp"
#include "host/methods/mean_field/flow/integrator.hpp"
#include "host/methods/mean_field/flow/validity_monitor.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/reactions/time_windows.hpp"
#include "host/support/monitor.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr double course_tolerance = 1e-11;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

class Course {
 public:
  Course(Drift& drift, int order, std::span<const double> times, std::span<const DrawNoise> noises,
         const std::function<void(const Snapshot&)>& visit)
      : times_(times),
        horizon_(due_time(times.back())),
        visit_(visit),
        equations_(drift, order, course_tolerance, Troughs::followed, drift.algebra()),
        integrator_(equations_, horizon_),
        timetable_(drift.transitions().model),
        windows_(drift.transitions().graph, drift.transitions().model, drift.transitions().rates[0], timetable_,
                 SpeciesMotion::continuous),
        resets_(drift.transitions(), order, timetable_, noises),
        validity_(drift, order) {}

  std::vector<std::string> run(const Monitor& monitor) {
    poll_ = poll_of([&](double /*done*/) { return !monitor || monitor(integrator_.time() / horizon_); });
    equations_.expect_amounts_by(horizon_);
    restart(equations_.start());
    int tiny_windows = 0;
    for (double from = 0; !times_.empty();) {
      const double end = windows_.end_of_window(state_, from, horizon_);
      if (!advance_to(end)) {
        from = integrator_.time();
        continue;
      }
      tiny_windows = end - from < 1e-12 * horizon_ ? tiny_windows + 1 : 0;
      if (tiny_windows > 10'000) throw ComputationError(integrator_.obstacle());
      const double just_after = std::nextafter(end, horizon_);
      if (!times_.empty() && windows_.switches_between(state_, end, just_after)) restart(integrator_.at(just_after));
      from = just_after;
    }
    std::vector<std::string> warnings = resets_.warnings();
    std::ranges::copy(validity_.warnings(), std::back_inserter(warnings));
    return warnings;
  }

 private:
  void restart(Snapshot snapshot) {
    resets_.settle(snapshot);
    state_ = snapshot.state;
    integrator_.restart(snapshot);
    validity_.restart(snapshot);
  }

  /// Integrates up to `end`. Returns false if an event has cut that short.
  bool advance_to(double end) {
    poll_();
    while (end - integrator_.time() > (1000 * epsilon * end) + 1e-100) {
      const double from = integrator_.time();
      // A solution as plain as X = t allows steps of any length, in which a condition could come and go.
      const double longest = resets_.read_species() ? horizon_ / 100 : horizon_;
      if (!integrator_.step(end - from < 1.5 * longest ? end : from + longest))
        throw ComputationError(integrator_.obstacle());
      if (resets_.read_species() && fires_after(from)) return false;
      validity_.after_step(integrator_);
      report_until(integrator_.time());
      poll_();
    }
    report_until(end);
    return true;
  }

  /// Looks through the last step for changes in the conditions, and fires the events at the first that sets one off.
  bool fires_after(double from) {
    constexpr int samples = 4;
    const double start = from;
    const auto is_quiet = [&](double time) { return resets_.is_quiet(integrator_.at(time)); };
    for (int k = 1; k <= samples; ++k) {
      const double until = std::lerp(start, integrator_.time(), 1.0 * k / samples);
      while (from < until && !is_quiet(until)) {
        const double last = last_time_that(is_quiet, from, until);
        report_until(last);
        from = std::nextafter(last, until);
        if (Snapshot snapshot = integrator_.at(from); resets_.settle(snapshot)) {
          restart(std::move(snapshot));
          return true;
        }
      }
      from = until;
    }
    return false;
  }

  void report_until(double time) {
    for (; !times_.empty() && due_time(times_.front()) <= time; times_ = times_.subspan(1)) {
      Snapshot snapshot = integrator_.at(due_time(times_.front()));
      snapshot.time = times_.front();
      validity_.at_output(snapshot);
      visit_(snapshot);
    }
  }

  std::span<const double> times_;  ///< those that are still to come
  double horizon_;
  const std::function<void(const Snapshot&)>& visit_;
  Equations equations_;
  Integrator integrator_;
  Timetable timetable_;
  TimeWindows windows_;
  Resets resets_;
  ValidityMonitor validity_;
  std::vector<double> state_;  ///< at the last restart
  Poll poll_;
};

}  // namespace

std::vector<std::string> follow_course(Drift& drift, int order, std::span<const double> times,
                                       std::span<const DrawNoise> noises, const Monitor& monitor,
                                       const std::function<void(const Snapshot&)>& visit) {
  const std::vector<double> elapsed = elapsed_times(drift.transitions().model, times);
  return Course(drift, order, elapsed, noises, visit).run(monitor);
}

}  // namespace shoal
