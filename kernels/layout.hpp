// How the steppers see a reaction network: plain tables, and a file of numbered slots with one Real each.
#pragma once

#include "kernels/series.hpp"
#include "kernels/tables.hpp"

namespace shoal::kernels {

/// The groups of expressions that a stepper can ask for. All read the state and the slot `time`.
enum class Program : unsigned char {
  rates,        ///< writes `rates`
  factors,      ///< writes the slots that Factors name; of a sparse network, the `rates` that read the time
  ceilings,     ///< over [time, window_end]: writes `ceilings` and `rough`
  calm,         ///< over [time, window_end]: writes `calm`
  step_limit,   ///< reads `rates`; writes `step_limit` and `critical`
  triggers,     ///< writes `triggers`
  assignments,  ///< writes `assigned`
  observables,  ///< writes `observed`
  updates,      ///< of a recursion: writes `next_state`
  start,        ///< writes the slots of `assigned` that the stores of the start name
  noise,        ///< reads the length of a step from `window_end`; writes the factors of the rates to `part_firings`
  next_knot,    ///< writes `next_knot`
  forcings,     ///< writes `forcings`
  derivatives,  ///< of the continuous variables: writes `derivatives`
  switches,     ///< writes OdeSlots::switches, whose changes end a step of those
};
constexpr int program_count = 15;

/// Where things stand in the slot file. Slots from 0 hold the species, then the parameters that events
/// set, then the constants. Plural names are the first slots of rows.
struct Slots {
  int time;
  int window_end;
  int rough;       ///< nonzero if the rates vary too much over the window
  int calm;        ///< nonzero if no condition on time switches in the window
  int step_limit;  ///< the longest leap that keeps the tolerance, or the step of a recursion
  int safe_total;  ///< a constant: below this total rate, the precision can draw every reaction
  // One slot for each reaction.
  int rates;
  int running_sums;
  int ceilings;  ///< bounds on |rate| over the window; the same slots as `rates` if no rate reads the time
  int critical;  ///< nonzero if the reaction must fire singly
  int firings;
  int part_firings;
  int normals;  ///< `normal_slots` of them
  // One slot for each species.
  int next_state;
  int spare_state;
  /// What rounding has left out: of each count of an SDE in single precision, or of each reaction's hybrid flow.
  int remainders;
  // One slot for each event, assignment and observable.
  /// 0 while the condition is false. Then it is 1; or 1/2 for an event that does not fire at the start, and 4 for one
  /// that fires as long as its condition holds.
  int triggers;
  int armed;  ///< 1 at the start, 2 once the condition is false, 1/4 once it is true; a product of 1 or more fires
  int assigned;
  int observed;
  int averages;    ///< `average_slots` slots for each species and observable
  int attributes;  ///< the results of AgentFormulas, and then what those read of the agents
  int headroom;    ///< of a sparse network: a bound on each entry of the state, and then 1
  int brackets;    ///< of a sparse network: see brackets.hpp
  // Only networks that are tables have these.
  int next_knot;       ///< the next time at which some series has a knot that matters
  int pieces;          ///< `series_slots` for each series
  int sojourns;        ///< `sojourn_slots` for each rule with a sojourn time
  int repeats;         ///< two for each Repeat: the time of its next firing, and the number of that
  int forcings;        ///< one for each
  int forcing_bounds;  ///< likewise
  int derivatives;     ///< one for each continuous variable
  int odes;            ///< see OdeSlots

  bool operator==(const Slots&) const = default;
};
constexpr int average_slots = 5;
constexpr int sojourn_slots = 3;

/// In the hybrid stepper, the flow of one step raises the rate of a jump by less than this factor.
constexpr double hybrid_margin = 1.5;

/// The length of the row `remainders`.
SHOAL_INLINE constexpr int remainder_slots(const auto& shape, bool is_single) {
  if (shape.is_hybrid) return shape.reactions;
  return is_single && !shape.whole_counts ? shape.species : 0;
}

/// The normal draws that an SDE makes at once. They come in pairs, and SIMD lanes draw for several steps.
SHOAL_INLINE constexpr int normals_per_step(int directions) {
  return directions == 1 ? 1 : directions + (directions % 2);
}
constexpr int normal_batch = 16;
SHOAL_INLINE constexpr int normal_slots(int directions) { return normals_per_step(directions) + normal_batch; }

/// The counts and features of a network.
struct Shape {
  int species;
  int reactions;
  int terms;       ///< of Gillespie's method: its Factors
  int directions;  ///< of an SDE
  int events;      ///< those whose conditions are tested
  int observables;
  int state_size;  ///< species, and parameters that events set
  int inputs;      ///< the slots that a trajectory's start fills: the state and the constants
  int slot_count;
  /// Numbers after the other values of an output and of a start. They hold the states of individual agents, or the
  /// queues of those who wait.
  int words;
  double largest_gain;  ///< the most that one firing adds to a species
  bool timed_rates;     ///< some rate reads the time
  bool has_switches;    ///< steps must stop where some condition on time switches
  bool signed_rates;    ///< some rate is not known to be nonnegative
  bool whole_counts;    ///< a jump process
  bool halts;           ///< a trajectory ends when an event makes the last entry of its state nonzero
  bool recurs;          ///< a recursion, whose rates are probabilities
  bool is_sparse;       ///< it has Dependencies
  bool draws;           ///< some formula calls a distribution
  bool noisy_rates;     ///< some rate has gamma white noise
  bool has_knots;       ///< it has a Program::next_knot
  bool knows_stops;     ///< Gillespie's method knows each time at which it must stop, and needs no search for one
  bool is_hybrid;       ///< some reactions flow while the others jump

  bool operator==(const Shape&) const = default;
};

struct Layout : Shape {
  Slots slot;
  Rows<Change> changes;  ///< by species
  Rows<Need> needs;      ///< by reaction
  Rows<int> alike;       ///< by reaction: if it is the first with its change and its needs, all of those
  Rows<Store> stores;    ///< by event
  Rows<Store> starts;    ///< one row: the entries of the state that are computed at the start of each run
  Jumps jumps;
  Directions noise;
  Dependencies dependencies;
  Timetable timetable;
  const SeriesTable* series;
  Bursts bursts;
  Sojourns sojourns;
  Forcings forcings;
  Odes odes;
  Scores scores;
};

/// Generated code has none of the tables from `dependencies` on. NVRTC misjudges such a test of a member function's
/// result, so it goes by the type.
template <class AnyLayout>
constexpr bool is_tabled = requires(AnyLayout layout) { layout.timetable; };

template <class AnyLayout>
SHOAL_INLINE bool has_timetable([[maybe_unused]] const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.timetable.count + layout.timetable.repeat_count > 0;
  } else {
    return false;
  }
}

template <class AnyLayout>
SHOAL_INLINE bool has_sojourns([[maybe_unused]] const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.sojourns.count > 0;
  } else {
    return false;
  }
}

template <class AnyLayout>
SHOAL_INLINE bool has_bursts([[maybe_unused]] const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.bursts.count > 0;
  } else {
    return false;
  }
}

template <class AnyLayout>
SHOAL_INLINE bool has_scores([[maybe_unused]] const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.scores.count > 0;
  } else {
    return false;
  }
}

/// The continuous variables are the first of the species, so this is also the slot of the first count.
template <class AnyLayout>
SHOAL_INLINE int continuous_count([[maybe_unused]] const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.odes.count;
  } else {
    return 0;
  }
}

SHOAL_INLINE bool has_odes(const auto& layout) { return continuous_count(layout) > 0; }

/// Whether some rate changes while the counts stand still.
template <class AnyLayout>
SHOAL_INLINE bool rates_move(const AnyLayout& layout) {
  if constexpr (is_tabled<AnyLayout>) {
    return layout.timed_rates || layout.odes.moves_rates;
  } else {
    return layout.timed_rates;
  }
}

SHOAL_INLINE bool has_events(const auto& layout) { return layout.events > 0 || has_timetable(layout); }

/// What every trajectory of a run has in common.
struct Schedule {
  Uint64 seed;
  const double* times;  ///< the output times, increasing
  int outputs;
  bool adaptive;      ///< whether leaps and SDE steps choose their own length
  double fixed_step;  ///< their length if not
  double tolerance;   ///< of adaptive ones
  bool averaging;     ///< also report time averages between outputs
  bool resumes;       ///< the starts are outputs of an earlier run, whose events have fired
  double resumed_at;  ///< the time of those outputs
  bool draws_start;   ///< each run computes the entries in Layout::starts
};

enum class FaultKind : unsigned char {
  bad_rate,          ///< index: the reaction whose rate is negative, NaN or infinite; -1 if only the sum overflows
  count_overflow,    ///< index: the species
  bad_assignment,    ///< index: the slot of `assigned`, which is that of an event, of the start or of a burst
  endless_events,    ///< events keep setting each other off at one instant
  stalled,           ///< the clock cannot move on
  diverged,          ///< index: the iterate or continuous variable that is not finite, or whose rate is not
  too_likely,        ///< the probabilities of a recursion's noise add up to over 1
  bad_delay,         ///< index: the Sojourn whose time is negative or NaN, or too short for the clock again and again
  too_many_waiting,  ///< index: the Sojourn whose queue is full
  short_ode_steps,   ///< the continuous variables need ever shorter steps
  // Of individual agents:
  unbounded_rate,   ///< index: the rule whose rate has no finite bound for some agent
  bad_agent_delay,  ///< index: the rule whose time is negative or NaN
  bad_move,         ///< index: the EventMove whose probability or count is none
  too_many_cases,   ///< the log of transmissions is full
};

/// Why a trajectory failed.
struct Fault {
  FaultKind kind;
  int index;
  double value;
  double time;
};

/// Where one trajectory met the limits of its method.
struct StepperDiagnostics {
  double unresolved;     ///< single precision: choices among rates too far apart for it
  double rationed;       ///< leaps that drew more firings than there were reactants
  double reflections;    ///< SDE steps that were reflected
  double boundary_time;  ///< time that an SDE path spent within one count of a boundary
};

}  // namespace shoal::kernels
