// The stand-in's interpreter must notice what it is there to notice.
#include <fmt/format.h>

#include <set>

#include "tests/stand_in/launch.hpp"
#include "tests/stand_in/settings.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

using stand_in::Violation;

/// Runs the body with its thread's number in %r0 and the address of 64 words in %rd0, of which all but the
/// last are zero. Returns the first.
stand_in::Word run_ptx(const std::string& body, stand_in::Shape shape = {1, 64}) {
  stand_in::GlobalMemory memory(0);
  stand_in::Program program =
      stand_in::parse_ptx(fmt::format(R"(.version 9.0 .target sm_80 .visible .entry k(.param .u64 words) {{
      .reg .pred %p<2>; .reg .b32 %r<4>; .reg .b64 %rd<4>; .reg .f64 %fd<2>; .shared .align 8 .b8 common[8];
      ld.param.u64 %rd0, [words]; mov.u32 %r0, %tid.x; {} ret; }})",
                                      body),
                          memory);
  stand_in::Word words = memory.allocate(64 * sizeof(stand_in::Word));
  memory.write(words, std::vector<stand_in::Word>(63).data(), 63 * sizeof(stand_in::Word));
  std::array<void*, 1> arguments{&words};
  launch(program, program.functions.at("k"), shape, arguments.data(), memory);
  stand_in::Word first = 0;
  memory.read(words, &first, sizeof(first));
  return first;
}

void check_refused(const std::string& body, const std::string& reason) {
  CAPTURE(body);
  check_throws<Violation>([&] { run_ptx(body); }, {reason});
}

}  // namespace

TEST_CASE("an atomic counter counts every thread, and a plain one loses some") {
  CHECK(run_ptx("atom.global.add.u64 %rd1, [%rd0], 1;", {7, 96}) == 672);
  CHECK(run_ptx("ld.global.u64 %rd1, [%rd0]; add.s64 %rd1, %rd1, 1; st.global.u64 [%rd0], %rd1;", {7, 96}) < 672);
}

TEST_CASE("threads come in no fixed order") {
  std::set<stand_in::Word> last_to_write;
  for (int k = 0; k < 10; ++k) last_to_write.insert(run_ptx("st.global.u32 [%rd0], %r0;"));
  CHECK(last_to_write.size() > 3);
}

TEST_CASE("shared memory is safe after a barrier, and not without one") {
  const auto around = [](const std::string& barrier) {
    return "setp.eq.s32 %p0, %r0, 5; @%p0 st.shared.u64 [common], 3;" + barrier +
           "ld.shared.u64 %rd1, [common]; atom.global.add.u64 %rd2, [%rd0], %rd1;";
  };
  CHECK(run_ptx(around("bar.sync 0;"), {3, 64}) == 576);
  check_refused("st.shared.u64 [common], 0; bar.sync 0;", "race");
  check_refused("setp.eq.s32 %p0, %r0, 0; @%p0 st.shared.u64 [common], 0; bar.sync 0;" + around(""), "race");
}

TEST_CASE("bad accesses are refused") {
  check_refused("st.global.u64 [%rd0+512], %rd0;", "out of bounds");
  check_refused("ld.global.u64 %rd1, [%rd0+-8];", "no live allocation");
  check_refused("ld.global.u64 %rd1, [%rd0+504];", "read before they are written");
  check_refused("ld.global.v2.u64 {%rd1, %rd2}, [%rd0+8];", "not aligned");
  check_refused("ld.shared.u64 %rd1, [%rd0];", "state space");
  check_refused("st.shared.u64 [common+8], %rd0;", "out of bounds");
  check_refused("mov.u64 %rd1, 0; ld.u64 %rd2, [%rd1];", "state space");
}

TEST_CASE("instructions that are unknown, or whose rounding is not fixed, are refused") {
  for (const char* const opcode :
       {"mul.f64", "add.f64", "div.approx.f32", "div.full.f32", "add.rn.ftz.f32", "add.rz.f64", "frobnicate"}) {
    check_refused(fmt::format("{} %fd0, %fd1, %fd1;", opcode), opcode);
  }
}

TEST_CASE("threads that part at a barrier, and a kernel that never ends, are noticed") {
  check_refused("setp.eq.s32 %p0, %r0, 5; @%p0 ret; bar.warp.sync -1;", "do not all meet");
  check_refused("setp.eq.s32 %p0, %r0, 5; @%p0 bar.sync 0; @!%p0 bar.sync 0;", "do not all meet");
  check_refused("setp.eq.s32 %p0, %r0, 5; @%p0 bar.sync 0; @!%p0 bar.warp.sync -1;", "for ever");
  CHECK_THROWS_AS(run_ptx("again: bra again;", {1, 1}), stand_in::Timeout);
}

}  // namespace shoal::test
