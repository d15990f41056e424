// PTX, decoded for the interpreter. Nothing recurses, so all of a module's registers and local variables
// have fixed places in each thread. Immediate operands and symbols are registers that start out filled.
#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>

#include "tests/stand_in/memory.hpp"

namespace stand_in {

struct Thread;
struct Instruction;
using Handler = void (*)(Thread&, const Instruction&);

/// Each space but the global one has a window of addresses, so one address serves ld.shared and a plain ld.
enum class Space : unsigned char { generic, shared, local, arguments, global, param };
constexpr unsigned window_bits = 28;
constexpr Word window_of(Space space) { return static_cast<Word>(space) << window_bits; }

/// The first registers.
enum class Special : unsigned char { always, sink, tid, ntid, ctaid, nctaid, count };

struct Instruction {
  Handler run;
  int guard = static_cast<int>(Special::always);
  bool guard_value = true;
  Space space = Space::generic;
  std::uint8_t width = 1;        ///< of a vector that is loaded or stored
  std::array<int, 6> operand{};  ///< registers, in their written order; for a jump, the instruction
  std::int64_t offset = 0;       ///< of an address
  Word executed = 0;             ///< counted per thread, in the current launch
};

/// A variable in one of the windows.
struct Variable {
  Word address;
  std::size_t size;
};

struct Function {
  int entry = -1;
  bool is_kernel = false;
  unsigned most_threads = 1024;
  std::vector<Variable> parameters;
  std::vector<Variable> results;
};

struct Call {
  const Function* callee;
  std::vector<Variable> arguments;
  std::vector<Variable> results;
};

struct Program {
  int target = 0;
  std::vector<Instruction> code;
  std::vector<std::string> opcodes;  ///< by instruction
  std::vector<Word> registers;
  std::map<std::string, Function> functions;
  std::vector<Call> calls;
  std::size_t local_size = 0;
  std::size_t shared_size = 0;
  std::vector<Word> globals;  ///< allocations that belong to the module
};

/// Throws Violation for all that it does not know.
Program parse_ptx(std::string_view text, GlobalMemory& memory);

/// By whole opcode, less its state space and vector width. Approximate, flushing and fusable forms are not there.
using Handlers = std::map<std::string, Handler, std::less<>>;
void add_arithmetic(Handlers& handlers);
void add_memory_and_control(Handlers& handlers);

/// Makes divisions wrong in their last bit, as a broken GPU's might be.
void spoil_divisions(Program& program);

}  // namespace stand_in
