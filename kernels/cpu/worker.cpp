// The steppers on SIMD lanes, with the network as a tape. Compiled once for each SHOAL_INSTRUCTION_SET
// and SHOAL_SCALAR. It must emit no function that another translation unit emits too, or the linker could
// hand an AVX-512 copy to a processor without it: so it uses nothing from the standard library.
#include "kernels/cpu/job.hpp"
#include "kernels/interpreter.hpp"
#include "kernels/steppers/agents.hpp"
#include "kernels/steppers/euler_maruyama.hpp"
#include "kernels/steppers/euler_multinomial.hpp"
#include "kernels/steppers/gillespie.hpp"
#include "kernels/steppers/hybrid.hpp"
#include "kernels/steppers/piecewise_deterministic.hpp"
#include "kernels/steppers/recursion.hpp"
#include "kernels/steppers/sparse.hpp"
#include "kernels/steppers/tau_leaping.hpp"
#include "kernels/trajectory/run.hpp"

#ifdef SHOAL_SIMD
#include "kernels/cpu/pack.hpp"
#endif

namespace shoal::kernels::cpu {
namespace {

class TapeNetwork {
 public:
#ifdef SHOAL_NARROW
  using Real = Pack<Native<SHOAL_SCALAR>, 0>;
#elif defined(SHOAL_SIMD)
  using Real = Block<SHOAL_SCALAR>;
#else
  using Real = SHOAL_SCALAR;  // one lane, as in a CUDA thread
#endif

  explicit TapeNetwork(const Job& job)
      : layout_(job.layout), tapes_(job.tapes), slots_(static_cast<Real*>(job.slots)), job_(job) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  Real& operator[](int slot) { return slots_[slot]; }

  SHOAL_INLINE void run(Program program, const auto&... draw) { run(tapes_[static_cast<int>(program)], draw...); }
  SHOAL_INLINE void run(Tape tape, const auto& draw) { interpret_with_draws(*this, tape, draw); }

  SHOAL_INLINE void run(Tape tape) {
    if (tape.begin != tape.end) run_tape(tape, slots_, job_.layout);
  }

  [[nodiscard]] WaitingQueue& queue(int lane, int sojourn) const { return job_.queues[(sojourn * most_lanes) + lane]; }
  bool enlarge(WaitingQueue& full) const { return job_.enlarge(full); }

 private:
  SHOAL_OUTLINED static void run_tape(Tape tape, Real* slots, const Layout& layout) {
    interpret<Real>(tape, layout.series, layout.slot.pieces, [slots](int slot) -> Real& { return slots[slot]; });
  }

  Layout layout_;
  const Tape* tapes_;
  Real* slots_;
  const Job& job_;
};

/// Carries numbers between one lane of the slots and the client.
template <class Network>
class ClientObserver {
 public:
  ClientObserver(const Job& job, Client& client)
      : client_(client), values_(job.values), averaging_(job.schedule.averaging), start_words_(job.start_words) {}

  bool begin(int lane, Network& net, Uint64& trajectory) {
    const double* inputs = client_.begin(lane, trajectory);
    if (inputs == nullptr) return false;
    for (int i = 0; i < net.layout().inputs; ++i) set_lane(net[i], lane, inputs[i]);
    const auto word = [&](int k) { return inputs[net.layout().inputs + k]; };
    adopt_words(net, start_words_, word);
    unpack_queues(net, lane, start_words_, word);
    return true;
  }

  void record(int lane, int output, Network& net) {
    for_each_value(net, averaging_,
                   [&](int k, const typename Network::Real& value) { values_[k] = get_lane(value, lane); });
    const int first_word = values_per_output(net.layout(), averaging_) - net.layout().words;
    pack_queues(net, lane, [&](int k, double word) { values_[first_word + k] = word; });
    client_.record(lane, output, values_);
  }

  void finish(int lane, const StepperDiagnostics& diagnostics) { client_.finish(lane, diagnostics); }

  void fail(int lane, const Fault& fault, Network& net) { client_.fail(lane, fault, state_of(lane, net)); }

  [[nodiscard]] bool wants_states() const { return client_.wants_states(); }
  void show(int lane, double time, Network& net) { client_.show(lane, time, state_of(lane, net)); }

  bool proceed(Uint64 steps, double under_way) { return client_.proceed(steps, under_way); }

 private:
  const double* state_of(int lane, Network& net) {
    for (int i = 0; i < net.layout().state_size; ++i) values_[i] = get_lane(net[i], lane);
    return values_;
  }

  Client& client_;
  double* values_;
  bool averaging_;
  int start_words_;
};

template <class Stepper, class Network = TapeNetwork>
SHOAL_OUTLINED void run_with(const Job& job, Client& client, const auto&... more) {
  constexpr int steps_between_reports = 256;
  Network net(job, more...);
  ClientObserver<Network> observer(job, client);
  Trajectories paths(net, observer, job.schedule);
  run_trajectories<Stepper>(paths, steps_between_reports);
}

/// The steppers that only one lane in double precision can run.
template <class Network>
void run_alone(const Job& job, Client& client) {
  using Real = typename Network::Real;
  if constexpr (Lanes<Real>::count == 1 && !FormatOf<Real>::is_single) {
    if (job.stepper == Stepper::sparse) {
      run_with<Sparse, Network>(job, client);
    } else if (job.agents->has_local_state) {
      run_with<Agents, WithAgents<Network, true>>(job, client, AgentStates(*job.agents, job.scratch));
    } else {
      run_with<Agents, WithAgents<Network, false>>(job, client, AgentStates(*job.agents, job.scratch));
    }
  }
}

void run(const Job& job, Client& client) {
  switch (job.stepper) {
    case Stepper::gillespie: run_with<Gillespie>(job, client); return;
    case Stepper::tau_leaping: run_with<TauLeaping>(job, client); return;
    case Stepper::euler_maruyama: run_with<EulerMaruyama>(job, client); return;
    case Stepper::euler_multinomial: run_with<EulerMultinomial>(job, client); return;
    case Stepper::hybrid: run_with<Hybrid>(job, client); return;
    case Stepper::piecewise_deterministic: run_with<PiecewiseDeterministic>(job, client); return;
    case Stepper::recursion: run_with<Recursion>(job, client); return;
    case Stepper::agents:
    case Stepper::sparse: run_alone<TapeNetwork>(job, client); return;
  }
}

}  // namespace

template <>
Worker compiled_worker<InstructionSet::SHOAL_INSTRUCTION_SET, SHOAL_SCALAR>() {
  static_assert(Lanes<TapeNetwork::Real>::count <= most_lanes && alignof(TapeNetwork::Real) <= slot_alignment);
  return {.lanes = Lanes<TapeNetwork::Real>::count, .slot_bytes = sizeof(TapeNetwork::Real), .run = run};
}

}  // namespace shoal::kernels::cpu
