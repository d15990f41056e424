// Exact simulation of a large network, at a cost per event that does not grow with its size: composition-rejection
// (Slepoy, Thompson and Plimpton 2008) on bounds that outlast many events (Thanh, Zunino and Priami 2017).
//
// Candidates arrive at the sum of the bounds, and each fires with the probability rate / bound. That is exact for any
// bounds that hold, so they rise when they must, and fall only when a candidate shows one to be wasteful. Mass action
// is bounded at counts with some headroom, so most firings touch no other reaction, however many share a species.
// Many reactions of the same reactants share one bound, so that a rare species that appears has few bounds to raise.
#pragma once

#include "kernels/observers/averages.hpp"
#include "kernels/trajectory/brackets.hpp"
#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/lookahead.hpp"
#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

struct Sparse {
  static constexpr bool bridges = true;  ///< its second stream gives the words, so the size of a batch changes no draw

  template <class Paths>
  SHOAL_INLINE static void start(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    Brackets(net).clear();
    for (int i = 0; i <= layout.state_size; ++i) net[layout.slot.headroom + i] = with_headroom(net[i]);
    paths.evaluate(Program::rates, paths.now());
    for (int j = 0; j < layout.reactions; ++j) {
      // An event at the start may yet mend a bad rate. If none does, the first step finds it.
      const double rate = bound_on(net, j);
      Brackets(net).cover(j, rate >= 0 ? rate : infinity<double>());
    }
  }

  /// Candidates are chosen a batch ahead, so that their loads overlap. Once a bound changes, the rest are chosen anew.
  template <class Paths>
  SHOAL_INLINE static void step(Paths& paths) {
    const auto& layout = paths.layout();
    const Brackets brackets(paths.net);
    DrawnPair<double> draws[batch];
    Uint64 words[batch];
    Candidate ahead[batch]{};
    paths.stream.draw_pairs(draws);
    const bool looks_ahead = !is_on_gpu && brackets.total() > 0;
    SHOAL_KEEP_LOOP
    for (int k = 0; k < batch; ++k) {
      words[k] = paths.bridge_stream.word();
      if (!looks_ahead) continue;
      ahead[k] = brackets.choose(draws[k].uniform, words[k]);
      prefetch(layout.dependencies.reactions + ahead[k].reaction);
    }
    const int revision = looks_ahead ? brackets.revision() : -1;

    const bool timed = layout.timed_rates || layout.has_switches;
    SHOAL_KEEP_LOOP
    for (int k = 0; k < batch && paths.alive; ++k) {
      const bool arrives = wait(paths, draws[k].exponential, timed);
      if (!paths.alive) return;
      const bool is_current = brackets.revision() == revision;
      const bool has_fired =
          arrives && try_candidate(paths, is_current ? ahead[k] : brackets.choose(draws[k].uniform, words[k]));
      if (timed || (layout.events > 0 && has_fired)) arrive(paths);
    }
  }

 private:
  static constexpr int batch = is_on_gpu ? 1 : 8;
  /// A reaction keeps its bound while its rate is at least this share of it.
  static constexpr double least_share = 0.28;
  /// A wasted candidate costs about as much as checking so many bounds.
  static constexpr double checks_per_candidate = 16;

  /// Moves the clock on, and returns whether it got as far as the next candidate.
  template <class Paths>
  SHOAL_INLINE static bool wait(Paths& paths, double exponential, bool timed) {
    const auto& layout = paths.layout();
    const Brackets brackets(paths.net);
    if (paths.safe_steps == 0) follow_assignments(paths);
    const double window_end = layout.timed_rates ? cover_window(paths) : 0;
    if (!(brackets.total() < infinity<double>())) [[unlikely]] {
      cover_exactly(paths);
      if (!paths.alive) return false;
    }
    Stride<double> stride(paths.carried.clock, exponential / brackets.total());
    const bool stopped = timed && stop_in_time(paths, stride, layout.timed_rates, window_end);
    paths.pass(stride, StateStandsStill{});
    if (layout.timed_rates && paths.alive) evaluate_timed_rates(paths);
    return !stopped;
  }

  /// Returns whether it fires. A simple reaction takes no branch on that, since no processor could predict it.
  template <class Paths>
  SHOAL_INLINE static bool try_candidate(Paths& paths, const Candidate& candidate) {
    auto& net = paths.net;
    const SparseReaction& own = paths.layout().dependencies.reactions[candidate.reaction];
    const double rate = product(net, candidate.reaction, 0);
    const int firings = candidate.level < rate ? 1 : 0;
    const bool is_wasteful = rate < least_share * candidate.bound;
    paths.steps += firings;
    int crowded = 0;
    SHOAL_UNROLL_TERMS
    for (int k = 0; k < SparseReaction::most_shifts; ++k) {
      const double count = net[own.species[k]] += own.amounts[k] * firings;
      crowded += count > net[paths.layout().slot.headroom + own.species[k]] ? 1 : 0;
    }
    if (crowded > 0 || ((!own.is_simple || paths.schedule.averaging) && firings > 0)) finish_firing(paths, candidate);
    if (is_wasteful) tighten(net, candidate.reaction, 1 - (candidate.level / candidate.bound));
    return firings > 0;
  }

  SHOAL_INLINE static double with_headroom(double count) {
    return min(count + floor(count * 0.125), Format<double>::count_limit - 1);
  }

  /// A reaction's rate, in the counts that stand from the slot `counts` on.
  template <class Network>
  SHOAL_INLINE static double product(Network& net, int reaction, int counts) {
    const SparseReaction& term = net.layout().dependencies.reactions[reaction];
    return net[term.coefficient] * (net[counts + term.first] * (net[counts + term.second] - term.taken));
  }

  template <class Network>
  SHOAL_INLINE static double bound_on(Network& net, int reaction) {
    return product(net, reaction, net.layout().slot.headroom);
  }

  template <class Network>
  SHOAL_INLINE static void raise(Network& net, int reaction, double rate) {
    const Brackets brackets(net);
    if (!(rate <= brackets.bound(reaction) && rate >= 0))
      brackets.cover(reaction, rate >= 0 ? rate : infinity<double>());
  }

  /// Less headroom leaves the bounds of the other reactions valid. They must all be checked when the count rises again,
  /// so a species with many reactions gives up its headroom only at a small value of `uniform`, a draw from 0 to 1.
  template <class Network>
  SHOAL_OUTLINED static void tighten(Network& net, int reaction, double uniform) {
    const Dependencies& graph = net.layout().dependencies;
    const SparseReaction& term = graph.reactions[reaction];
    const auto lower = [&](int species) SHOAL_INLINE_LAMBDA {
      if (species < graph.multiplied.rows && uniform * graph.multiplied.size(species) > checks_per_candidate) return;
      double& room = net[net.layout().slot.headroom + species];
      room = min(room, with_headroom(net[species]));
    };
    lower(term.first);
    lower(term.second);
    Brackets(net).cover(reaction, bound_on(net, reaction));
  }

  /// The reaction that an accepted candidate fires. Its level is uniform below the rate of the whole pool.
  template <class Network>
  SHOAL_INLINE static int fired_by(Network& net, const Candidate& candidate) {
    const Dependencies& graph = net.layout().dependencies;
    if (graph.pools.is_empty(candidate.reaction)) return candidate.reaction;
    const SparseReaction& term = graph.reactions[candidate.reaction];
    const double counts = net[term.first] * (net[term.second] - term.taken);
    int place = graph.pools.begin[candidate.reaction];
    graph.pools.for_each(candidate.reaction, [&](const PooledReaction& member) SHOAL_INLINE_LAMBDA {
      place += candidate.level < net[member.coefficient] * counts ? 0 : 1;
    });
    return graph.pools.entries[place].reaction;
  }

  template <class Paths>
  SHOAL_OUTLINED static void finish_firing(Paths& paths, const Candidate& candidate) {
    const Dependencies& graph = paths.layout().dependencies;
    const int reaction = fired_by(paths.net, candidate);
    if (!graph.reactions[candidate.reaction].is_simple) {
      graph.shifts.for_each(
          reaction, [&](const CountChange& shift) SHOAL_INLINE_LAMBDA { paths.net[shift.species] += shift.amount; });
    }
    graph.shifts.for_each(reaction,
                          [&](const CountChange& shift) SHOAL_INLINE_LAMBDA { follow(paths, shift.species); });
  }

  /// Restores all that depends on an entry of the state. Doing so twice changes nothing.
  template <class Paths>
  SHOAL_INLINE static void follow(Paths& paths, int entry) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Dependencies& graph = layout.dependencies;
    const bool is_species = entry < layout.species;
    if (paths.schedule.averaging && is_species) integrate_jump(net, entry, paths.next_output() - paths.now());
    if (net[entry] > net[layout.slot.headroom + entry] && is_species) {
      if (net[entry] >= Format<double>::count_limit) check_counts(paths, 0);
      net[layout.slot.headroom + entry] = with_headroom(net[entry]);
      graph.multiplied.for_each(entry, [&](int j) SHOAL_INLINE_LAMBDA { raise(net, j, bound_on(net, j)); });
    }
    if (graph.readers.is_empty(entry)) return;
    net.run(graph.laws.tape(entry));
    graph.readers.for_each(entry, [&](int j) SHOAL_INLINE_LAMBDA { raise(net, j, net[layout.slot.rates + j]); });
  }

  /// Events reset `safe_steps` when they change the state.
  template <class Paths>
  SHOAL_OUTLINED static void follow_assignments(Paths& paths) {
    paths.safe_steps = 1;
    const auto& stores = paths.layout().stores;
    for (int k = 0; k < stores.begin[stores.rows]; ++k) follow(paths, stores.entries[k].target);
    const Timetable& timetable = paths.layout().timetable;
    for (int k = 0; k < timetable.target_count; ++k) follow(paths, timetable.targets[k]);
  }

  /// A bad rate has an infinite bound. It is a fault if it is still there once the events have fired.
  template <class Paths>
  SHOAL_OUTLINED static void cover_exactly(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Brackets brackets(net);
    evaluate_rates(paths, paths.now());
    for (int j = 0; j < layout.reactions && paths.alive; ++j) {
      if (!(brackets.bound(j) < infinity<double>())) tighten(net, j, 0);
    }
    if (layout.timed_rates && paths.alive) cover_window(paths);
    if (paths.alive && !(brackets.total() < infinity<double>())) fail_bad_rates(paths, true, paths.now());
  }

  /// Covers the rates that read the time, and returns until when that holds.
  template <class Paths>
  SHOAL_OUTLINED static double cover_window(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const double window_end = bound_rates(paths, paths.alive);
    bool is_evaluated = false;
    for (int k = 0; k < layout.dependencies.timed_count; ++k) {
      const int j = layout.dependencies.timed[k];
      // A bound that is not finite comes with a window of one instant, where the rate bounds itself.
      const bool is_bounded = net[layout.slot.ceilings + k] < infinity<double>();
      if (!is_bounded && !is_evaluated) net.run(Program::factors);
      is_evaluated = is_evaluated || !is_bounded;
      raise(net, j, net[is_bounded ? layout.slot.ceilings + k : layout.slot.rates + j]);
    }
    return window_end;
  }

  template <class Paths>
  SHOAL_OUTLINED static void evaluate_timed_rates(Paths& paths) {
    const auto& layout = paths.layout();
    paths.evaluate(Program::factors, paths.within_run(paths.now()));
    bool is_fine = true;
    for (int k = 0; k < layout.dependencies.timed_count; ++k) {
      const double rate = paths.net[layout.slot.rates + layout.dependencies.timed[k]];
      is_fine = is_fine && rate >= 0 && rate < infinity<double>();
    }
    if (!is_fine) evaluate_rates(paths, paths.now());
  }
};

}  // namespace shoal::kernels
