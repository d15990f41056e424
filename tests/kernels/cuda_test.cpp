// Compiles the steppers with NVRTC, on real networks whose tables and tapes are written out as code.
// Nothing is run: this shows that the source is fit for a GPU, not that it has worked on one.
#include <curand_kernel.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nvrtc.h>

#include <array>

#include "host/ensemble/network.hpp"
#include "kernels/random/philox.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

constexpr std::string_view kernel_source = R"(
struct Network {
  using Real = REAL;
  Real slot[the_layout.slot_count];
  SHOAL_INLINE Network() {
    SHOAL_UNROLL
    for (int i = 0; i < the_layout.slot_count; ++i) slot[i] = 0;
  }
  SHOAL_INLINE const Layout& layout() const { return the_layout; }
  SHOAL_INLINE Real& operator[](int index) { return slot[index]; }
  SHOAL_INLINE void run(Program program) { run_program(static_cast<int>(program), slot); }
};

struct Observer {
  const double* inputs;
  double* sums;
  Uint64* next;
  SHOAL_INLINE bool begin(int, Network& net, Uint64& trajectory) {
    trajectory = atomicAdd(next, 1);
    SHOAL_UNROLL
    for (int i = 0; i < the_layout.inputs; ++i) net[i] = inputs[i];
    return trajectory < 1000;
  }
  SHOAL_INLINE void record(int, int output, Network& net) { atomicAdd(sums + output, static_cast<double>(net[0])); }
  SHOAL_INLINE void finish(int, const Strain&) {}
  SHOAL_INLINE void fail(int, const Fault& fault, Network&) { sums[0] = fault.value; }
  SHOAL_INLINE bool proceed(Uint64, double) { return true; }
};

extern "C" __global__ void ensemble(Observer observer, Schedule schedule) {
  Network net;
  run_trajectories<STEPPER>(net, observer, schedule);
}
)";

std::string print(int x) { return std::to_string(x); }
std::string print(double x) { return fmt::format("{:a}", x); }

template <class... Members>
std::string braced(Members... members) {
  return "{" + ((print(members) + ", ") + ...) + "}";
}

std::string print(kernels::Change c) { return braced(c.reaction, c.amount, c.stops_at_zero); }
std::string print(kernels::Need n) { return braced(n.species, n.consumed, n.kept); }
std::string print(kernels::Store s) { return braced(s.number, s.target); }
std::string print(kernels::Factors f) { return braced(f.first, f.second); }
std::string print(kernels::Border b) { return braced(b.slot, b.code); }
std::string print(kernels::Field f) { return braced(f.species, f.mask, f.zero, f.scale); }

/// Collects the definitions of tables, and returns the expressions that refer to them.
struct Tables {
  std::string definitions;

  template <class Entry>
  std::string array(std::string_view type, const std::vector<Entry>& entries) {
    std::string name = fmt::format("table_{}", definitions.size());
    definitions += fmt::format("__device__ constexpr {} {}[] = {{", type, name);
    for (const Entry& entry : entries) definitions += print(entry) + ", ";
    definitions += "{}};\n";
    return name;
  }

  template <class Entry>
  std::string rows(std::string_view type, const RowTable<Entry>& table) {
    return fmt::format("{{{}, {}, {}}}", array("int", table.begin), array(type, table.entries), table.size());
  }
};

std::string layout_of(const Structure& s) {
  const kernels::Shape& n = s.shape;
  const std::string shape =
      braced(n.species, n.reactions, n.events, n.observables, n.state_size, n.inputs, n.slot_count, n.words,
             n.largest_gain, n.timed_rates, n.has_switches, n.signed_rates, n.whole_counts);
  const auto slots = std::bit_cast<std::array<int, sizeof(kernels::Slots) / sizeof(int)>>(s.slots);
  Tables tables;
  const std::string members =
      fmt::format("{}, {{{}}}, {}, {}, {}, {{{}, {}, {}, {}}}", shape, fmt::join(slots, ", "),
                  tables.rows("Change", s.changes), tables.rows("Need", s.needs), tables.rows("Store", s.stores),
                  tables.array("Factors", s.jumps.factors), tables.array("double", s.jumps.first_codes),
                  tables.rows("Border", s.jumps.borders), tables.rows("Field", s.jumps.fields));
  return tables.definitions + "__device__ constexpr Layout the_layout{" + members + "};\n";
}

std::string source_of(const Structure& s) {
  std::string text;
  for (const char* header :
       {"operations", "run", "steppers/gillespie", "steppers/tau_leaping", "steppers/euler_maruyama"}) {
    text += fmt::format("#include \"kernels/{}.hpp\"\n", header);
  }
  text += "using namespace shoal::kernels;\n" + layout_of(s);
  text += "SHOAL_INLINE void run_program(int program, REAL* s) {\n";
  for (std::size_t program = 0; program < s.tapes.size(); ++program) {
    for (const auto& [op, result, a, b, c] : s.tapes[program]) {
      text += fmt::format("  if (program == {}) apply(Op({}), s[{}], s[{}], s[{}], s[{}]);\n", program,
                          static_cast<int>(op), result, a, b, c);
    }
  }
  return text + "}\n" + std::string(kernel_source);
}

/// Returns the compiler's log.
std::string compile_to_cubin(const Model& model, const EngineOptions& options) {
  constexpr std::array steppers{"-DSTEPPER=Gillespie", "-DSTEPPER=TauLeaping", "-DSTEPPER=EulerMaruyama"};
  const std::array flags{"--std=c++20",
                         "-arch=sm_80",
                         "--fmad=false",
                         "-default-device",
                         "--ptxas-options=-v",
                         "-I" SHOAL_SOURCE_DIR,
                         options.precision == Precision::float32 ? "-DREAL=float" : "-DREAL=double",
                         steppers.at(static_cast<std::size_t>(options.method))};
  nvrtcProgram program = nullptr;
  REQUIRE(nvrtcCreateProgram(&program, source_of(compile(model, options).structure).c_str(), "ensemble.cu", 0, nullptr,
                             nullptr) == NVRTC_SUCCESS);
  const nvrtcResult outcome = nvrtcCompileProgram(program, static_cast<int>(flags.size()), flags.data());
  std::size_t log_size = 0;
  std::size_t cubin_size = 0;
  nvrtcGetProgramLogSize(program, &log_size);
  std::string log(log_size, '\0');
  nvrtcGetProgramLog(program, log.data());
  nvrtcGetCUBINSize(program, &cubin_size);
  nvrtcDestroyProgram(&program);
  INFO(log);
  CHECK(outcome == NVRTC_SUCCESS);
  CHECK(cubin_size > 0);
  CHECK(log.find("warning") == std::string::npos);
  return log.substr(0, log.find('\0'));
}

}  // namespace

TEST_CASE("NVRTC compiles each stepper in both precisions, with no spills") {
  EngineOptions options = engine(GENERATE(Method::ssa, Method::tau, Method::sde));
  options.precision = GENERATE(Precision::float64, Precision::float32);
  const std::string log = compile_to_cubin(from_config("voter"), options);
  check_contains(log, {" 0 bytes spill stores"});
  // Every slot is named by a constant. NVRTC then moves this test's array of slots into registers if it is small.
  if (options.precision == Precision::float32) check_contains(log, {" 0 bytes stack frame"});
}

TEST_CASE("NVRTC compiles each stepper with events and rates that read the time") {
  const Model model =
      network(R"("X": 10)", {"0 -> X @ k * (1 + sin(t))", "X -> 0 @ X^1.5"},
              R"("parameters": {"k": 1}, "events": [{"when": "mod(t, 2) < 1 && X > 3", "set": {"X": 0, "k": 2}}])");
  compile_to_cubin(model, engine(GENERATE(Method::ssa, Method::tau, Method::sde)));
}

TEST_CASE("Philox equals cuRAND's, with the trajectory as its subsequence") {
  constexpr kernels::StreamId id{
      .seed = 0x0123456789abcdef, .trajectory = 0xfedcba9876543210, .purpose = kernels::Purpose::bridge};
  curandStatePhilox4_32_10_t state;
  curand_init(id.seed, id.trajectory, 4 * (1ULL << 56U), &state);
  for (kernels::Uint64 index = 0; index < 100; ++index) {
    for (const kernels::Uint32 word : kernels::philox(id, index).word) CHECK(word == curand(&state));
  }
}

}  // namespace shoal::test
