// The two forms of a network on a GPU. Both are the Network of layout.hpp for one thread, and also provide
//   int first_shared();            input slots from here on are the same for all trajectories, and are filled
//   void for_each_kept(averaging, visit);  the slots that a launch must park
#pragma once

#include "kernels/agents/words.hpp"
#include "kernels/cuda/threads.cu"
#include "kernels/interpreter.hpp"

namespace shoal::kernels::cuda {

/// Calls visit(Fixed<k>) for k from First up to End. Loops that the optimiser unrolls would do for one level,
/// but for a table's rows and entries they take quadratic time, and leave the slots in local memory.
template <int First, int End, class Visit>
SHOAL_INLINE void for_each_fixed(const Visit& visit) {
  if constexpr (End - First == 1) {
    visit(Fixed<First>{});
  } else if constexpr (End > First) {
    for_each_fixed<First, (First + End) / 2>(visit);
    for_each_fixed<(First + End) / 2, End>(visit);
  }
}

/// The Rows of layout.hpp, with the table known to the compiler.
template <const auto& Begin, const auto& Entries>
struct FixedRows {
  template <class Visit>
  SHOAL_INLINE static void for_each_row(const Visit& visit) {
    for_each_fixed<0, (sizeof(Begin) / sizeof(int)) - 1>(visit);
  }

  template <int Row>
  SHOAL_INLINE static constexpr bool is_empty(Fixed<Row> /*row*/) {
    constexpr bool is_so = Begin[Row] == Begin[Row + 1];
    return is_so;
  }

  template <int Row, class Visit>
  SHOAL_INLINE static void for_each(Fixed<Row> /*row*/, const Visit& visit) {
    for_each_fixed<Begin[Row], Begin[Row + 1]>([&]<int K>(Fixed<K> /*k*/) SHOAL_INLINE_LAMBDA {
      constexpr auto entry = Entries[K];
      visit(entry);
    });
  }
};

/// The constants of a model as an argument of the kernel, where instructions read them with no register.
template <class Real, int Count>
struct Constants {
  Real value[Count + 1];
};

/// The network as code. Every slot is named by a constant, and so becomes a register or nothing.
template <class Code>
class GeneratedNetwork {
 public:
  using Real = typename Code::Real;
  using Argument = Constants<Real, Code::shared_constants>;

  SHOAL_INLINE explicit GeneratedNetwork(const Argument& constants) {
    SHOAL_UNROLL
    for (int i = 0; i < Code::slot_count; ++i) slots_[i] = 0;
    SHOAL_UNROLL
    for (int k = 0; k < Code::shared_constants; ++k) slots_[first_shared() + k] = constants.value[k];
  }

  [[nodiscard]] SHOAL_INLINE const Code& layout() const { return code_; }
  SHOAL_INLINE Real& operator[](int slot) { return slots_[slot]; }
  SHOAL_INLINE void run(Program program, const auto& draw) { Code::run(program, slots_, draw); }
  SHOAL_INLINE void run(Program program) {
    run(program, [](Op /*op*/, Real a, Real /*b*/) { return a; });  // such a program has no draws
  }
  [[nodiscard]] SHOAL_INLINE int first_shared() const { return layout().inputs - Code::shared_constants; }

  template <class Visit>
  SHOAL_INLINE void for_each_kept(bool averaging, Visit visit) {
    SHOAL_UNROLL
    for (int i = 0; i < first_shared(); ++i) visit(slots_[i]);
    SHOAL_UNROLL
    for (int e = 0; e < layout().events; ++e) visit(slots_[layout().slot.armed + e]);
    SHOAL_UNROLL
    for (int i = 0; i < remainder_slots(layout(), FormatOf<Real>::is_single); ++i)
      visit(slots_[layout().slot.remainders + i]);
    if (!averaging) return;
    SHOAL_UNROLL
    for (int k = 0; k < average_slots * (layout().species + layout().observables); ++k) {
      visit(slots_[layout().slot.averages + k]);
    }
  }

 private:
  Code code_;
  Real slots_[Code::slot_count];
};

/// The network as tables and tapes, as on a CPU. The slots stay in global memory from launch to launch.
template <class Scalar>
class TabledNetwork {
 public:
  using Real = Scalar;
  using Argument = Tables;

  SHOAL_INLINE explicit TabledNetwork(const Tables& tables)
      : tables_(tables), slots_(static_cast<Real*>(tables.slots) + thread_number()) {}

  [[nodiscard]] SHOAL_INLINE const Layout& layout() const { return tables_.layout; }
  SHOAL_INLINE Real& operator[](int slot) { return slots_[slot * thread_count()]; }
  SHOAL_INLINE void run(Program program, const auto&... draw) {
    run(tables_.tapes[static_cast<int>(program)], draw...);
  }
  SHOAL_INLINE void run(Tape tape, const auto& draw) { interpret_with_draws(*this, tape, draw); }
  SHOAL_INLINE void run(Tape tape) { run_tape(tape, slots_, layout().series, layout().slot.pieces); }
  [[nodiscard]] SHOAL_INLINE int first_shared() const { return layout().inputs; }

  template <class Visit>
  SHOAL_INLINE void for_each_kept(bool /*averaging*/, Visit /*visit*/) {}

  [[nodiscard]] SHOAL_INLINE WaitingQueue& queue(int /*lane*/, int sojourn) const {
    const Uint64 number = (thread_number() * layout().sojourns.count) + sojourn;
    return *reinterpret_cast<WaitingQueue*>(tables_.rooms + (number * queue_bytes(tables_.queue_capacity)));
  }

  /// A queue gets all its room at once. If that is too little, the host runs the trajectories again with more.
  SHOAL_INLINE bool enlarge(WaitingQueue& full) const {
    if (full.capacity > 0) return false;
    full = {reinterpret_cast<double*>(&full + 1), 0, tables_.queue_capacity};
    return true;
  }

 private:
  SHOAL_CALLED static void run_tape(Tape tape, Real* slots, const SeriesTable* series, int pieces) {
    interpret<Real>(tape, series, pieces, [slots](int slot) -> Real& { return slots[slot * thread_count()]; });
  }

  const Tables& tables_;
  Real* slots_;
};

/// The thread's agents stay in global memory too.
template <bool HasLocalState>
struct AgentNetwork : WithAgents<TabledNetwork<double>, HasLocalState> {
  SHOAL_INLINE explicit AgentNetwork(const Tables& tables)
      : WithAgents<TabledNetwork<double>, HasLocalState>(
            tables, AgentStates(tables.agents, tables.rooms + (thread_number() * tables.agents.scratch_bytes))) {}
};

}  // namespace shoal::kernels::cuda
