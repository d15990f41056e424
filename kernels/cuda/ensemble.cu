// One launch of the steppers. The grid is as large as the GPU holds at once, and its threads take one
// trajectory after another. When the launch's time is up they park what they have, for the next to resume.
#pragma once

#include "kernels/cuda/networks.cu"
#include "kernels/trajectory/run.hpp"

namespace shoal::kernels::cuda {

/// The observer of trajectories.hpp. It only writes to the output buffer, which digest.cu sums up afterwards.
template <class Network>
class BufferObserver {
 public:
  Uint32 column = 0;

  SHOAL_INLINE BufferObserver(const Launch& launch, bool averaging)
      : launch_(launch), averaging_(averaging), started_(clock64()) {}

  SHOAL_INLINE bool begin(int /*lane*/, Network& net, Uint64& trajectory) {
    const Uint64 claimed = atomicAdd(&launch_.progress->claimed, 1);
    if (claimed >= launch_.piece.count) return false;
    column = static_cast<Uint32>(claimed);
    trajectory = launch_.piece.trajectory(column);
    const double* inputs = launch_.inputs + (launch_.is_sweep ? launch_.piece.rank(column) * net.layout().inputs : 0);
    SHOAL_UNROLL
    for (int i = 0; i < net.first_shared(); ++i) net[i] = inputs[i];
    const auto word = [&](int k) { return launch_.starts.at(launch_.start_rows + k, column); };
    adopt_words(net, launch_.start_words, word);
    unpack_queues(net, 0, launch_.start_words, word);
    if (launch_.start_rows == 0) return true;
    SHOAL_UNROLL
    for (int i = 0; i < net.layout().state_size; ++i) {
      if (i < launch_.start_rows) net[i] = launch_.starts.at(i, column);
    }
    return true;
  }

  SHOAL_INLINE void record(int /*lane*/, int output, Network& net) {
    const Uint64 values = values_per_output(net.layout(), averaging_);
    const auto write = [&](int k, double value) SHOAL_INLINE_LAMBDA {
      launch_.values.at(diagnostics_rows + (output * values) + k, column) = value;
    };
    for_each_value(net, averaging_, write);
    pack_queues(net, 0, [&](int k, double word) SHOAL_INLINE_LAMBDA { write(values - net.layout().words + k, word); });
  }

  SHOAL_INLINE void finish(int /*lane*/, const StepperDiagnostics& diagnostics) {
    launch_.values.at(0, column) = diagnostics.unresolved;
    launch_.values.at(1, column) = diagnostics.rationed;
    launch_.values.at(2, column) = diagnostics.reflections;
    launch_.values.at(3, column) = diagnostics.boundary_time;
  }

  SHOAL_INLINE void fail(int /*lane*/, const Fault& fault, Network& net) {
    if (atomicAdd(&launch_.progress->failures, 1) > 0) return;
    launch_.progress->failed_column = column;
    launch_.progress->fault = fault;
    SHOAL_UNROLL
    for (int i = 0; i < net.layout().state_size; ++i) launch_.fault_state[i] = net[i];
  }

  SHOAL_INLINE bool proceed(Uint64 steps, double /*under_way*/) {
    steps_ += steps;
    return clock64() - started_ < launch_.cycles;  // unsigned, so a clock that jumps back ends the launch too
  }

  [[nodiscard]] SHOAL_INLINE Uint64 steps() const { return steps_; }

 private:
  const Launch& launch_;
  bool averaging_;
  Uint64 started_;
  Uint64 steps_ = 0;
};

/// One thread's words between launches, read or written in order.
template <class Real>
class Parking {
  using Word = BitsOf<Real>;

 public:
  SHOAL_INLINE explicit Parking(void* words) : next_(static_cast<Word*>(words) + thread_number()) {}

  template <class Value>
  SHOAL_INLINE Value& next() {
    static_assert(sizeof(Value) == sizeof(Word));
    next_ += thread_count();
    return *reinterpret_cast<Value*>(next_ - thread_count());
  }

 private:
  Word* next_;
};

/// The two flags stand for those of the launch's schedule, as constants.
template <class Stepper, class Network, bool Adaptive, bool Averaging>
SHOAL_INLINE void run_launch(const Launch& launch, const typename Network::Argument& argument) {
  using Real = typename Network::Real;
  using Word = BitsOf<Real>;
  Schedule schedule = launch.schedule;
  schedule.adaptive = Adaptive;
  schedule.averaging = Averaging;
  Network net(argument);
  BufferObserver<Network> observer(launch, Averaging);
  Trajectories<Network, BufferObserver<Network>> paths(net, observer, schedule);
  const auto for_each_kept = [&](auto visit) SHOAL_INLINE_LAMBDA {
    paths.for_each_kept(Stepper::bridges, visit);
    net.for_each_kept(Averaging, visit);
  };

  Parking<Real> in(launch.parked);
  const Word ticket = launch.resumes ? in.template next<Word>() : 0;  // 1 + the column, or 0 for no trajectory
  if (ticket != 0) {
    observer.column = static_cast<Uint32>(ticket - 1);
    for_each_kept([&]<class Value>(Value& value) SHOAL_INLINE_LAMBDA { value = in.template next<Value>(); });
    paths.resume(true);
  }

  run_trajectories<Stepper>(paths, launch.stretch);

  Parking<Real> out(launch.parked);
  out.template next<Word>() = paths.alive ? observer.column + 1 : 0;
  if (paths.alive) {
    for_each_kept([&]<class Value>(Value& value) SHOAL_INLINE_LAMBDA { out.template next<Value>() = value; });
    launch.progress->parked_column = observer.column;  // any one thread's will do
  }
  const double share = paths.alive ? static_cast<double>(paths.now() / paths.end_time()) : 0;
  add_from_warp(launch.progress->steps, observer.steps());
  add_from_warp(launch.progress->parked, paths.alive ? 1 : 0);
  add_from_warp(launch.progress->under_way, static_cast<Uint64>(min(share, 1.0) / share_unit));
}

}  // namespace shoal::kernels::cuda
