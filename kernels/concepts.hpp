// The three things that each stepper is a template over, and the stepper itself. A CPU and a GPU each supply their own
// lanes, network and observer.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// One number for each lane, with the vocabulary of lanes.hpp: a double, a float, or a block of SIMD vectors.
template <class Real>
concept LaneNumbers = requires(Real x, MaskOf<Real> mask, int lane) {
  x = fma(x + x, x * x, x / x);
  x = sqrt(abs(min(x, max(x, floor(x)))));
  mask = x < x;
  x = select(mask, x, x);
  x = from_bits(to_bits(x));
  any(mask);
  set_lane(x, lane, get_lane(x, lane));
};

/// A network as tables and numbered slots. `layout()` has the members of Layout, in generated code as constants, and
/// `run` evaluates a group of expressions from slots into slots. Given a function draw(op, a, b) as well, it can
/// evaluate those that have draws. A network of tables also runs any Tape, and has queue(lane, sojourn) and
/// enlarge(queue), which says whether it found more room.
template <class Network>
concept SlotNetwork =
    LaneNumbers<typename Network::Real> && requires(Network& net, typename Network::Real x, int slot) {
      net[slot] = x;
      net.run(Program::rates);
      slot = net.layout().species;
    };

/// Whether a network has individual agents, and keeps more of them than their states: see agents/local_tables.hpp.
template <class Network>
constexpr bool has_local_state = requires { requires Network::has_local_state; };

/// Decides which trajectories run, and what is kept of them. If it also has `bool wants_states()`, that is asked at
/// each report, and `show(lane, time, net)` then hears of each unfinished trajectory.
template <class Observer, class Network>
concept ObserverOf = requires(Observer& observer, Network& net, int lane, Uint64 number, const Fault& fault,
                              const StepperDiagnostics& diagnostics, bool answer) {
  answer =
      observer.begin(lane, net, number);  // fills the input slots and numbers the trajectory; false if none is left
  observer.record(lane, /*output=*/0, net);
  observer.finish(lane, diagnostics);
  observer.fail(lane, fault, net);
  answer = observer.proceed(/*steps=*/number, /*under_way=*/0.0);  // false to stop
};

/// Advances each live trajectory by a step or a few. `bridges` says whether it draws the state at an output that falls
/// inside a step, which takes a second random stream. It may have `start(paths)`, for trajectories that have just
/// begun.
template <class Stepper, class Paths>
concept StepperOf = requires(Paths& paths, bool bridges) {
  Stepper::step(paths);
  bridges = Stepper::bridges;
};

}  // namespace shoal::kernels
