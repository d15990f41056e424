// What all steppers share: one trajectory in each lane, from its start through its outputs to its end.
#pragma once

#include "kernels/concepts.hpp"
#include "kernels/observers/averages.hpp"
#include "kernels/random/distributions.hpp"
#include "kernels/trajectory/continuous.hpp"
#include "kernels/trajectory/timetable.hpp"

namespace shoal::kernels {

template <SlotNetwork NetworkType, ObserverOf<NetworkType> Observer>
class Trajectories {
 public:
  using Network = NetworkType;
  using Real = typename Network::Real;
  using Mask = MaskOf<Real>;

  /// What a trajectory carries beside its slots.
  struct Carried {
    Compensated<Real> clock;
    Real window;  ///< the width over which rates that read the time were last bounded
    Real crawls;  ///< steps in a row that moved the clock by its resolution
    Real unresolved;
    Real rationed;
    Real reflections;
    Real has_died_out;  ///< 1 while a species of an SDE that has fallen to zero stays there
    Compensated<Real> boundary_time;
    Real next_listed;  ///< the number of the next firing in the timetable's list
    Real next_listed_time;
    Real next_firing_time;  ///< of that or of a Repeat
    Real next_departure;    ///< the earliest end of a sojourn
    Real instant_sojourns;  ///< sojourns in a row that were too short for the clock
    Real window_end;        ///< until when the bounds of the forcings hold
    Real window_total;      ///< the rate of candidates at which that window ends early
  };

  Network& net;
  const Schedule schedule;
  Stream<Real> stream;
  Stream<Real> bridge_stream;
  Stream<Real> draw_stream;  ///< apart from `stream`, which a CPU reads some steps ahead
  Carried carried{};
  Mask alive{};
  Uint32 steps = 0;    ///< since the last report
  int safe_steps = 0;  ///< how many may skip their stepper's checks; a start and an assignment make it 0

  SHOAL_INLINE Trajectories(Network& network, Observer& observer, const Schedule& plan)
      : net(network), schedule(plan), observer_(observer) {}

  [[nodiscard]] SHOAL_INLINE const auto& layout() const { return net.layout(); }
  [[nodiscard]] SHOAL_INLINE const Real& now() const { return carried.clock.high; }
  [[nodiscard]] SHOAL_INLINE Real last_output_time() const { return Real(schedule.times[schedule.outputs - 1]); }
  [[nodiscard]] SHOAL_INLINE const Real& next_output() const { return due_; }
  [[nodiscard]] SHOAL_INLINE Real end_time() const { return due_time(last_output_time()); }

  /// Whether many reactions may fall between two times that the model can tell apart, so that the clock's rounding
  /// error must count in comparisons.
  [[nodiscard]] SHOAL_INLINE bool has_coarse_clock() const {
    return FormatOf<Real>::is_single && (layout().timed_rates || layout().has_switches);
  }

  /// The clock may run a rounding error past the last output, where a rate such as 1 - t is negative.
  [[nodiscard]] SHOAL_INLINE Real within_run(const Real& time) const { return min(time, last_output_time()); }

  SHOAL_INLINE void evaluate(Program program, const Real& time) {
    net[layout().slot.time] = time;
    net.run(program);
  }

  /// Runs a program or a tape at the present time, with new draws for the lanes of the mask.
  SHOAL_INLINE void draw(auto formulas, const Mask& mask) {
    net[layout().slot.time] = now();
    net.run(formulas, [&](Op op, const Real& a, const Real& b) SHOAL_INLINE_LAMBDA {
      // The counts of an SDE are real, and the nearest whole one stands for them as a number of trials.
      const bool rounds = op == Op::binomial && !layout().whole_counts;
      return sample<draw_from<Real>>(draw_stream, op, mask, rounds ? round(a) : a, b);
    });
  }

  [[nodiscard]] SHOAL_INLINE Uint32 alive_count() const {
    return static_cast<Uint32>(Lanes<Real>::count == 1 ? count(alive) : alive_count_);
  }

  /// Whether some lane waits for a trajectory.
  [[nodiscard]] SHOAL_INLINE bool has_vacancy() const { return vacancy_; }

  /// Starts a new trajectory in every idle lane, as long as the observer has any. Returns those lanes.
  SHOAL_OUTLINED Mask fill_lanes(bool bridging) {
    vacancy_ = false;
    safe_steps = 0;
    Real started(0);
    for_each_lane(!alive, [&](int lane) {
      Uint64 trajectory = 0;
      if (!observer_.begin(lane, net, trajectory)) return;
      stream.seed(lane, {schedule.seed, trajectory, Purpose::dynamics});
      if (bridging) bridge_stream.seed(lane, {schedule.seed, trajectory, Purpose::bridge});
      if (layout().draws) draw_stream.seed(lane, {schedule.seed, trajectory, Purpose::draws});
      set_lane(started, lane, 1);
    });
    const Mask fresh = started == Real(1);
    const auto reset = [&](Real& value, const Real& to) { value = select(fresh, to, value); };
    const Real start = schedule.resumes ? due_time(Real(schedule.resumed_at)) : Real(0);
    carried.clock.set_where(fresh, {start, Real(0)});
    carried.boundary_time.set_where(fresh, {});
    reset(carried.window, end_time());
    reset(carried.crawls, Real(0));
    reset(carried.unresolved, Real(0));
    reset(carried.rationed, Real(0));
    reset(carried.reflections, Real(0));
    reset(carried.has_died_out, Real(0));
    if constexpr (is_tabled<decltype(net.layout())>) {
      if (has_timetable(layout())) begin_timetable(*this, fresh, schedule.resumes ? start : Real(-1));
      reset(carried.instant_sojourns, Real(0));
      reset(carried.window_end, start);
      reset(carried.window_total, Real(0));
      for (int k = 0; k < layout().forcings.count; ++k) reset(net[layout().slot.forcing_bounds + k], Real(0));
      if (has_odes(layout())) {
        reset(net[OdeSlots(layout()).proposal], Real(0));
        reset(net[OdeSlots(layout()).short_steps], Real(0));
      }
    }
    reset(output_, Real(0));
    reset(window_start_, start);
    reset(output_time_, Real(schedule.times[0]));
    reset(due_, due_time(output_time_));
    SHOAL_UNROLL
    for (int e = 0; e < layout().events; ++e) reset(net[layout().slot.armed + e], Real(schedule.resumes ? 0 : 1));
    SHOAL_UNROLL
    for (int i = 0; i < remainder_slots(layout(), FormatOf<Real>::is_single); ++i)
      reset(net[layout().slot.remainders + i], Real(0));
    if (schedule.averaging) {  // or the first output would show what the lane's last trajectory left
      SHOAL_UNROLL
      for (int k = 0; k < average_slots * (layout().species + layout().observables); ++k)
        reset(net[layout().slot.averages + k], Real(0));
    }
    alive = alive || fresh;
    alive_count_ = count(alive);
    return fresh;
  }

  /// Moves the clock through a stride, and records the outputs that fall before its end. Before each,
  /// bridge(mask, part, left) moves the state on by `part` of the time `left` in the stride.
  template <class Bridge>
  SHOAL_INLINE void pass(const Stride<Real>& stride, Bridge bridge) {
    Real end = stride.end.high;
    if (has_coarse_clock()) end = select(stride.end.low > Real(0), next_above(end), end);
    if (schedule.averaging || any(end > due_)) [[unlikely]] {
      pass_outputs(stride.length, end, bridge);
    }
    carried.clock = {stride.end.high, stride.end.low};  // one load of both would have to wait for their two stores
  }

  /// Records the outputs at the present time.
  SHOAL_INLINE void record_arrivals() {
    while (any(alive && due_ <= now())) record(alive && due_ <= now());
  }

  /// Tells the condition of a halting model of the step that has just ended, so that it can allow for a crossing within
  /// that step. The last three entries of the state are this length, the time and the ending.
  SHOAL_INLINE void note_step(const Real& length) {
    if (!layout().halts) return;
    net[layout().state_size - 3] = length;
    net[layout().state_size - 2] = now();
  }

  /// Ends the trajectories in the mask. The outputs that they had left show their present state.
  SHOAL_INLINE void halt(const Mask& mask) {
    if (!layout().whole_counts) {  // the time at a boundary becomes the same share of the whole run
      Real& time = carried.boundary_time.high;
      time = select(alive && mask && time > Real(0), min(time / now(), Real(1)) * end_time(), time);
    }
    while (any(alive && mask)) record(alive && mask);
  }

  /// Calls act() with only the trajectories in the mask alive. The others keep their species, in the row `spare_state`
  /// meanwhile, and all else that a step may change in an idle lane.
  template <class Act>
  SHOAL_INLINE void with_only(const Mask& mask, Act act) {
    const Mask paused = alive && !mask;
    if (Lanes<Real>::count == 1 || !any(paused)) {
      act();
      return;
    }
    const int spare = layout().slot.spare_state;
    const Stream<Real> own_stream = stream;
    const Carried own = carried;
    const Real own_due = due_;
    const bool had_vacancy = vacancy_;
    for (int i = 0; i < layout().species; ++i) net[spare + i] = net[i];
    retire(paused);
    vacancy_ = had_vacancy;
    act();
    for (int i = 0; i < layout().species; ++i) net[i] = select(paused, net[spare + i], net[i]);
    stream.set_where(paused, own_stream);
    carried.clock.set_where(paused, own.clock);
    carried.unresolved = select(paused, own.unresolved, carried.unresolved);
    due_ = select(paused, own_due, due_);
    alive = alive || paused;
    alive_count_ = count(alive);
  }

  /// Ends the trajectories in the mask with a fault.
  SHOAL_OUTLINED void fail(const Mask& mask, FaultKind kind, const Real& index, const Real& value, const Real& time) {
    for_each_lane(mask && alive, [&](int lane) {
      observer_.fail(lane, {kind, static_cast<int>(get_lane(index, lane)), get_lane(value, lane), get_lane(time, lane)},
                     net);
    });
    retire(mask && alive);
  }

  /// Reports to the observer, and returns whether to go on.
  SHOAL_OUTLINED bool report() {
    const Real share = now() / end_time();
    double under_way = 0;
    for_each_lane(alive, [&](int lane) { under_way += get_lane(share, lane); });
    if constexpr (requires { observer_.wants_states(); }) {
      if (observer_.wants_states())
        for_each_lane(alive, [&](int lane) { observer_.show(lane, get_lane(now(), lane), net); });
    }
    const Uint64 taken = steps;
    steps = 0;
    return observer_.proceed(taken, under_way);
  }

  /// Visits all that the trajectories keep from one step to the next, beside their slots: the same in the
  /// same order each time. What the run cannot change is left out, which saves a GPU its registers.
  template <class Visit>
  SHOAL_INLINE void for_each_kept(bool bridging, Visit visit) {
    const auto visit_if = [&](bool used, auto&... values) SHOAL_INLINE_LAMBDA {
      if (used) (visit(values), ...);
    };
    stream.for_each_word(visit);
    if (bridging) bridge_stream.for_each_word(visit);
    if (layout().draws) draw_stream.for_each_word(visit);
    visit_if(true, carried.clock.high, carried.clock.low, output_, output_time_, due_);
    visit_if(layout().timed_rates || layout().has_switches, carried.window, carried.crawls);
    visit_if(FormatOf<Real>::is_single, carried.unresolved);
    visit_if(bridging && layout().whole_counts, carried.rationed);
    visit_if(!layout().whole_counts, carried.reflections, carried.has_died_out, carried.boundary_time.high,
             carried.boundary_time.low);
    visit_if(has_timetable(layout()), carried.next_listed, carried.next_listed_time, carried.next_firing_time);
    visit_if(has_sojourns(layout()), carried.next_departure, carried.instant_sojourns);
    visit_if(layout().knows_stops, carried.window_end, carried.window_total);
    visit_if(schedule.averaging, window_start_);
  }

  /// Goes on with trajectories whose slots, and what for_each_kept visits, have been put back.
  SHOAL_INLINE void resume(const Mask& mask) {
    alive = mask;
    alive_count_ = count(alive);
    vacancy_ = any(!mask);
  }

 private:
  /// Whether agents wait with `after`, or have timed contacts.
  [[nodiscard]] SHOAL_INLINE bool has_agents_with_stops() const {
    if constexpr (has_local_state<Network>)
      return net.agent_states.tables.local.at.due != 0 || net.agent_states.tables.local.has_contacts;
    return false;
  }

  /// When the output for `time` is taken. An event within rounding of it, such as t > 5 at 5, comes first.
  [[nodiscard]] SHOAL_INLINE Real due_time(const Real& time) const {
    using F = FormatOf<Real>;
    const bool has_stops = (has_events(layout()) || has_sojourns(layout())) && layout().has_switches;
    if (!has_stops && !has_agents_with_stops()) return time;
    return fma(time, Real(1 + (4 * F::epsilon)), Real(F::smallest_normal));
  }

  /// Records the outputs within a stride. The arguments are passed by value, so that the caller's copies can stay in
  /// registers.
  template <class Bridge>
  SHOAL_OUTLINED void pass_outputs(Real left, Real end, Bridge bridge) {  // NOLINT(*-unnecessary-value-param)
    const Real length = left;
    // A hybrid flow moves the counts all through a step, so they count half as they were and half as they become.
    const bool has_flow = layout().is_hybrid && schedule.averaging;
    const auto move_on = [&](const Mask& mask, const Real& part) SHOAL_INLINE_LAMBDA {
      if (schedule.averaging) hold(mask, length - left, part, has_flow ? Real(0.5) : Real(1));
      bridge(mask, part, left);
      if (has_flow) hold(mask, length - left, part, Real(0.5));
    };
    for (Mask due = due_ < end; any(due); due = due_ < end) {
      const Real part = min(max(carried.clock.distance_to(due_), Real(0)), left);
      move_on(due, part);
      left = select(due, left - part, left);
      place_continuous(net, length - left);
      carried.clock.set_where(due, {due_, Real(0)});
      record(due);
    }
    if (has_flow) {
      move_on(alive, left);
    } else if (schedule.averaging) {
      hold(alive, length - left, left, Real(1));
    }
  }

  /// Adds a stretch of the step with the present counts to the averages, with this weight.
  SHOAL_INLINE void hold(const Mask& mask, const Real& from, const Real& span, const Real& weight) {
    const auto add = [&](const Real& offset, const Real& share) SHOAL_INLINE_LAMBDA {
      place_continuous(net, offset);
      evaluate(Program::observables, now());
      integrate_averages(net, mask, span * (weight * share));
    };
    if (has_odes(layout())) {
      for_each_gauss_point(from, span, add);
    } else {
      add(from, Real(1));
    }
  }

  SHOAL_OUTLINED void record(const Mask& mask) {
    evaluate(Program::observables, output_time_);
    if constexpr (has_local_state<Network>) net.agent_states.course().now = now();
    if (schedule.averaging) close_averages(net, mask, output_time_ - window_start_);
    window_start_ = select(mask, output_time_, window_start_);
    for_each_lane(mask, [&](int lane) {
      const int output = static_cast<int>(get_lane(output_, lane));
      observer_.record(lane, output, net);
      if (output + 1 < schedule.outputs) {
        set_lane(output_time_, lane, schedule.times[output + 1]);
      } else {
        observer_.finish(lane, {get_lane(carried.unresolved, lane), get_lane(carried.rationed, lane),
                                get_lane(carried.reflections, lane), get_lane(carried.boundary_time.high, lane)});
      }
    });
    if (schedule.averaging) restart_averages(net, mask);
    output_ = add_where(mask, output_, Real(1));
    due_ = select(mask, due_time(output_time_), due_);
    retire(mask && output_ == Real(schedule.outputs));
  }

  SHOAL_INLINE void retire(const Mask& mask) {
    alive = alive && !mask;
    alive_count_ = count(alive);
    due_ = select(mask, infinity<Real>(), due_);
    vacancy_ = vacancy_ || any(mask);
  }

  Observer& observer_;
  Real output_{};                ///< the number of the next output
  Real output_time_{};           ///< its time
  Real due_ = infinity<Real>();  ///< when it is taken; infinite in idle lanes
  Real window_start_{};          ///< the time of the last output
  int alive_count_ = 0;          ///< kept, since counting SIMD lanes takes time
  bool vacancy_ = true;
};

}  // namespace shoal::kernels
