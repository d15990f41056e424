// The border between the host library and the CUDA kernels. Pointers are to a GPU's memory.
#pragma once

#include "kernels/agents/tables.hpp"
#include "kernels/layout.hpp"
#include "kernels/observers/exact_terms.hpp"
#include "kernels/tape.hpp"
#include "kernels/trajectory/waiting_queue.hpp"

namespace shoal::kernels::cuda {

constexpr int warp_size = 32;
constexpr int largest_block = 128;

/// The trajectories that a GPU has in hand: some of a queue that holds the runs of one group after another.
struct Piece {
  Uint64 first;  ///< its position in the queue
  Uint32 count;
  Uint64 runs;              ///< in each group
  const Uint64* groups;     ///< in the order of the queue
  Uint64 first_run;         ///< of each group, in the queue
  Uint64 first_trajectory;  ///< the number of run 0 of group 0
  Uint64 stride;            ///< from one group's numbers to the next's

  /// Which of `groups` has the trajectory in this column.
  [[nodiscard]] SHOAL_INLINE Uint64 rank(Uint32 column) const { return (first + column) / runs; }
  [[nodiscard]] SHOAL_INLINE Uint64 run(Uint32 column) const {
    return first_run + first + column - (rank(column) * runs);
  }
  /// This column's run, and those of its group that follow it in the queue.
  [[nodiscard]] SHOAL_INLINE Uint64 left_in_group(Uint32 column) const { return first_run + runs - run(column); }
  [[nodiscard]] SHOAL_INLINE Uint64 trajectory(Uint32 column) const {
    return first_trajectory + (groups[rank(column)] * stride) + run(column);
  }
};

/// Numbers with a column for each trajectory of a piece, so that neighbouring threads touch neighbours.
struct OutputBuffer {
  double* cells;
  Uint64 columns;

  [[nodiscard]] SHOAL_INLINE double& at(Uint64 row, Uint32 column) const { return cells[(row * columns) + column]; }
};

/// The output buffer of a piece starts with the members of StepperDiagnostics. Then come the values at each output in
/// turn.
constexpr int diagnostics_rows = 4;

/// What the threads report. Each launch of a piece adds to the sums, so that the host need not reset them in between.
struct Progress {
  Uint64 claimed;  ///< columns that threads have asked for
  Uint64 steps;
  Uint64 parked;         ///< trajectories that were unfinished at the end of a launch
  Uint64 under_way;      ///< how many trajectories' worth of time they had covered, in units of `share_unit`
  Uint64 parked_column;  ///< of one of the last to be parked
  Uint64 failures;
  Uint64 failed_column;  ///< of the first failure, like `fault`
  Fault fault;
};
constexpr double share_unit = 0x1p-40;

/// The most words that a thread parks between launches, beside its slots.
constexpr int parked_words = 36;

struct Launch {
  Schedule schedule;
  Piece piece;
  const double* inputs;  ///< the input slots; in a sweep, for one rank after another
  bool is_sweep;
  OutputBuffer starts;  ///< the first `start_rows` entries of the state at the start, and then its words
  int start_rows;
  int start_words;
  OutputBuffer values;
  void* parked;  ///< by word and thread
  bool resumes;
  int stretch;    ///< steps between looks at the clock
  Uint64 cycles;  ///< after which the threads park their trajectories
  Progress* progress;
  double* fault_state;
};

/// The memory of one queue of one thread: the WaitingQueue, and then its times.
SHOAL_INLINE constexpr Uint64 queue_bytes(int capacity) {
  return sizeof(WaitingQueue) + (sizeof(double) * (capacity + WaitingQueue::margin));
}

/// A network as data, for one too large to be generated as code.
struct Tables {
  Layout layout;
  Tape tapes[program_count];
  void* slots;  ///< by slot and thread; zeroed
  AgentTables agents;
  unsigned char* rooms;  ///< by thread: the scratch memory of its agents, or its queues
  int queue_capacity;
};

struct Columns {
  Uint32 first;
  Uint32 count;
};

/// Starts that are ends of the ensemble before, which are still on the GPU.
struct Inheritance {
  OutputBuffer ends;
  const Uint32* parents;  ///< by column: its parent's column
  int rows;
  const int* changed_rows;  ///< which take new values instead
  int changed_count;
  OutputBuffer changes;  ///< a row for each of those
};

constexpr Uint32 tallied_per_block = 8192;

/// A cell is one row of an output buffer within one segment of its columns. Cells are numbered by segment and row.
struct Tallying {
  OutputBuffer values;
  const Columns* segments;
  Uint32 rows;
  Uint32 blocks_per_cell;
  Uint64 first_cell;
  MomentSums* sums;  ///< from that cell on; zeroed
};

}  // namespace shoal::kernels::cuda
