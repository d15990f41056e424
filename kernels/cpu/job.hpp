// The border between the host library and the code that is compiled once for each instruction set.
#pragma once

#include "kernels/agents/tables.hpp"
#include "kernels/layout.hpp"
#include "kernels/tape.hpp"
#include "kernels/trajectory/waiting_queue.hpp"

namespace shoal::kernels::cpu {

/// One thread's link to its ensemble: the observer of trajectories.hpp, on plain numbers.
class Client {
 public:
  Client() = default;
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  virtual ~Client();

  /// The values of the input slots for a new trajectory in `lane`, and then its words; or null if none is left.
  virtual const double* begin(int lane, Uint64& trajectory) = 0;
  /// `values` holds the species and observables; when averaging, then their means and their variances.
  virtual void record(int lane, int output, const double* values) = 0;
  virtual void finish(int lane, const StepperDiagnostics& diagnostics) = 0;
  virtual void fail(int lane, const Fault& fault, const double* state) = 0;
  virtual bool proceed(Uint64 steps, double under_way) = 0;
  /// Whether the next proceed() is to follow a show() of each unfinished trajectory.
  [[nodiscard]] virtual bool wants_states() const = 0;
  virtual void show(int lane, double time, const double* state) = 0;
};

enum class Stepper : unsigned char {
  gillespie,
  tau_leaping,
  euler_maruyama,
  euler_multinomial,
  hybrid,
  piecewise_deterministic,
  recursion,
  agents,
  sparse
};

constexpr int most_lanes = 64;
constexpr int slot_alignment = 64;

struct Job {
  Stepper stepper;
  Layout layout;
  Tape tapes[program_count];
  Schedule schedule;
  void* slots;     ///< zeroed room for layout.slot_count slots, aligned to slot_alignment
  double* values;  ///< room for the values of an output, and for the state
  // Of individual agents, which only the scalar steppers in double precision take:
  const AgentTables* agents;
  void* scratch;
  int start_words;
  // Of sojourns:
  WaitingQueue* queues;            ///< by rule, for `most_lanes` lanes
  bool (*enlarge)(WaitingQueue&);  ///< false if it finds no more room
};

/// The steppers for one instruction set and precision.
struct Worker {
  int lanes;
  int slot_bytes;
  void (*run)(const Job&, Client&);
};

/// `fused` has one lane like `scalar`, but need not call the C library to multiply and add. The narrow ones have one
/// register in place of four.
enum class InstructionSet : unsigned char { scalar, neon, avx2, avx512, fused, neon_narrow, avx2_narrow };

/// Whether this build has the instruction set, one of the first four, and this processor runs it.
bool is_available(InstructionSet set);

struct Workers {
  Worker wide;
  Worker narrow;  ///< takes a few trajectories through a step sooner
  Worker alone;   ///< one lane in double precision
};

/// The instruction set must be available.
Workers workers_for(InstructionSet set, bool single);

/// Defined by worker.cpp, each time that it is compiled.
template <InstructionSet Set, class Scalar>
Worker compiled_worker();

}  // namespace shoal::kernels::cpu
