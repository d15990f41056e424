// Runs a kernel. As many blocks as the device holds run at once, in shuffled order, and their threads take
// turns in shuffled order for slices of random length.
#pragma once

#include "tests/stand_in/program.hpp"

namespace stand_in {

struct Shape {
  unsigned blocks;
  unsigned block_size;
};

/// Over all threads.
struct Executed {
  Word instructions = 0;
  Word in_double = 0;  ///< those that compute in double precision
  Word rejoins = 0;    ///< bar.warp.sync, which the steppers pass once a step
  Word global_atomics = 0;
  Word longest = 0;  ///< the most instructions of any one thread
};

/// A thread has run for two seconds by its clock, which a display's watchdog would not allow.
struct Timeout {};

unsigned resident_blocks(unsigned block_size);

/// Throws Violation or Timeout.
Executed launch(Program& program, const Function& kernel, Shape shape, void** arguments, GlobalMemory& memory);

}  // namespace stand_in
