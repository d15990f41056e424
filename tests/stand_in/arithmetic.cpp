// The instructions that compute from registers alone, as the PTX manual defines them.
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "tests/stand_in/settings.hpp"
#include "tests/stand_in/thread.hpp"

namespace stand_in {
namespace {

using std::int16_t, std::int32_t, std::int64_t, std::uint16_t, std::uint32_t, std::uint64_t;

template <class T>
constexpr unsigned bits_in = 8 * sizeof(T);

template <class T>
std::string suffix() {
  const std::string integer = std::is_signed_v<T> ? ".s" : ".u";
  return (std::is_floating_point_v<T> ? ".f" : integer) + std::to_string(bits_in<T>);
}

/// Adds the instruction that stores operation(operands...) in its first operand, where it takes these types.
template <class... Operands, class Operation>
void define(Handlers& handlers, const std::string& opcode, Operation /*operation*/) {
  handlers[opcode] = [](Thread& thread, const Instruction& i) {
    [&]<std::size_t... K>(std::index_sequence<K...>) {
      thread.set(i.operand[0], Operation{}(thread.get<Operands>(i.operand[K + 1])...));
    }(std::index_sequence_for<Operands...>{});
  };
}

/// Single-precision arithmetic has one NaN, which is not the one that a CPU makes.
float result(float x) { return std::isnan(x) ? std::bit_cast<float>(0x7FFFFFFFU) : x; }
double result(double x) { return x; }

/// A NaN gives way to a number, and -0 is less than +0.
template <class T>
T least(T a, T b) {
  if (a == b) return std::signbit(a) ? a : b;
  return std::fmin(a, b);
}

template <class T>
void add_comparisons(Handlers& h, const std::string& type) {
  const auto add = [&]<class Compare>(const std::string& name, Compare /*compare*/) {
    define<T, T>(h, "setp." + name + type, [](T a, T b) { return (a < b || a >= b) && Compare{}(a, b); });
    if constexpr (std::is_floating_point_v<T>) {
      define<T, T>(h, "setp." + name + "u" + type, [](T a, T b) { return std::isunordered(a, b) || Compare{}(a, b); });
    }
  };
  add("eq", std::equal_to{});
  add("ne", std::not_equal_to{});
  add("lt", std::less{});
  add("le", std::less_equal{});
  add("gt", std::greater{});
  add("ge", std::greater_equal{});
}

template <class T>
void add_moves(Handlers& h, const std::string& type) {
  define<T>(h, "mov" + type, [](T a) { return a; });
  define<T, T, bool>(h, "selp" + type, [](T a, T b, bool c) { return c ? a : b; });
}

template <class T>
void add_floating(Handlers& h) {
  const std::string type = suffix<T>();
  add_moves<T>(h, type);
  add_comparisons<T>(h, type);
  define<T, T>(h, "setp.nan" + type, [](T a, T b) { return std::isunordered(a, b); });
  define<T, T>(h, "setp.num" + type, [](T a, T b) { return !std::isunordered(a, b); });
  define<T, T>(h, "add.rn" + type, [](T a, T b) { return result(a + b); });
  define<T, T>(h, "sub.rn" + type, [](T a, T b) { return result(a - b); });
  define<T, T>(h, "mul.rn" + type, [](T a, T b) { return result(a * b); });
  define<T, T>(h, "div.rn" + type, [](T a, T b) { return result(a / b); });
  define<T, T, T>(h, "fma.rn" + type, [](T a, T b, T c) { return result(std::fma(a, b, c)); });
  define<T>(h, "rcp.rn" + type, [](T a) { return result(1 / a); });
  define<T>(h, "sqrt.rn" + type, [](T a) { return result(std::sqrt(a)); });
  define<T>(h, "neg" + type, [](T a) { return result(-a); });
  define<T>(h, "abs" + type, [](T a) { return result(std::abs(a)); });
  define<T, T>(h, "copysign" + type, [](T sign, T value) { return std::copysign(value, sign); });
  define<T, T>(h, "min" + type, [](T a, T b) { return result(least(a, b)); });
  define<T, T>(h, "max" + type, [](T a, T b) { return result(-least(-a, -b)); });
  define<T>(h, "cvt.rmi" + type + type, [](T a) { return result(std::floor(a)); });
  define<T>(h, "cvt.rzi" + type + type, [](T a) { return result(std::trunc(a)); });
  define<T>(h, "cvt.rpi" + type + type, [](T a) { return result(std::ceil(a)); });
}

template <class T>
T divisor(T b) {
  if (b == 0) throw Violation("an integer is divided by zero");
  return b;
}

template <class T, class Real>
void add_conversions(Handlers& h) {
  define<T>(h, "cvt.rn" + suffix<Real>() + suffix<T>(), [](T a) { return static_cast<Real>(a); });
  define<Real>(h, "cvt.rzi" + suffix<T>() + suffix<Real>(), [](Real a) {
    using Limits = std::numeric_limits<T>;
    if (std::isnan(a))
      return bits_in<T> == 64 || bits_in<Real> == 64 ? static_cast<T>(Word{1} << (bits_in<T> - 1)) : T{0};
    if (a >= static_cast<Real>(Limits::max())) return Limits::max();
    return a <= static_cast<Real>(Limits::min()) ? Limits::min() : static_cast<T>(a);
  });
}

template <class T, class... Others>
void add_resizings(Handlers& h) {
  (define<Others>(h, "cvt" + suffix<T>() + suffix<Others>(), [](Others a) { return static_cast<T>(a); }), ...);
}

/// Sums and products are taken in 64 unsigned bits, which wrap round as PTX does.
template <class T>
void add_integer(Handlers& h) {
  const std::string type = suffix<T>();
  add_moves<T>(h, type);
  add_comparisons<T>(h, type);
  add_conversions<T, float>(h);
  add_conversions<T, double>(h);
  add_resizings<T, uint8_t, int8_t, uint16_t, int16_t, uint32_t, int32_t, uint64_t, int64_t>(h);
  define<Word, Word>(h, "add" + type, [](Word a, Word b) { return static_cast<T>(a + b); });
  define<Word, Word>(h, "sub" + type, [](Word a, Word b) { return static_cast<T>(a - b); });
  define<Word>(h, "neg" + type, [](Word a) { return static_cast<T>(0 - a); });
  define<Word, Word>(h, "mul.lo" + type, [](Word a, Word b) { return static_cast<T>(a * b); });
  define<Word, Word, Word>(h, "mad.lo" + type, [](Word a, Word b, Word c) { return static_cast<T>((a * b) + c); });
  define<T, T>(h, "div" + type, [](T a, T b) { return static_cast<T>(a / divisor(b)); });
  define<T, T>(h, "rem" + type, [](T a, T b) { return static_cast<T>(a % divisor(b)); });
  define<T, T>(h, "min" + type, [](T a, T b) { return std::min(a, b); });
  define<T, T>(h, "max" + type, [](T a, T b) { return std::max(a, b); });
  define<T, uint32_t>(h, "shr" + type, [](T a, uint32_t n) {
    return static_cast<T>(n < bits_in<T> ? a >> n : (a >> (bits_in<T> - 1)) >> 1);
  });
  if constexpr (bits_in<T> < 64) {
    define<T, T>(h, "mul.wide" + type, [](T a, T b) { return static_cast<Word>(a) * static_cast<Word>(b); });
    define<T, T, Word>(h, "mad.wide" + type,
                       [](T a, T b, Word c) { return (static_cast<Word>(a) * static_cast<Word>(b)) + c; });
    define<T, T>(h, "mul.hi" + type,
                 [](T a, T b) { return static_cast<T>((static_cast<Word>(a) * static_cast<Word>(b)) >> bits_in<T>); });
  }
}

/// Bits from `start` on, of which there are `length`. Both are taken modulo 256.
Word field(uint32_t start, uint32_t length) {
  const Word ones = length % 256 < 64 ? (Word{1} << (length % 256)) - 1 : ~Word{0};
  return start % 256 < 64 ? ones << (start % 256) : 0;
}

template <class T>
void add_bitwise(Handlers& h, const std::string& type) {
  add_moves<T>(h, type);
  define<T, T>(h, "and" + type, [](T a, T b) { return static_cast<T>(a & b); });
  define<T, T>(h, "or" + type, [](T a, T b) { return static_cast<T>(a | b); });
  define<T, T>(h, "xor" + type, [](T a, T b) { return static_cast<T>(a ^ b); });
  define<T, T>(h, "setp.eq" + type, std::equal_to{});
  define<T, T>(h, "setp.ne" + type, std::not_equal_to{});
  if constexpr (std::is_same_v<T, bool>) {
    define<bool>(h, "not" + type, std::logical_not{});
  } else {
    define<T>(h, "not" + type, [](T a) { return static_cast<T>(~a); });
    define<T, uint32_t>(h, "shl" + type, [](T a, uint32_t n) { return static_cast<T>(n < bits_in<T> ? a << n : 0); });
    h["shr" + type] = h.at("shr" + suffix<T>());
    define<T, uint32_t, uint32_t>(h, "bfe" + suffix<T>(), [](T a, uint32_t start, uint32_t length) {
      return static_cast<T>((a & field(start, length)) >> (start % 64));
    });
    define<T, T, uint32_t, uint32_t>(h, "bfi" + type, [](T a, T b, uint32_t start, uint32_t length) {
      return static_cast<T>((b & ~field(start, length)) |
                            ((static_cast<Word>(a) << (start % 64)) & field(start, length)));
    });
  }
}

Word joined(uint32_t low, uint32_t high) { return (Word{high} << 32U) | low; }

/// Each nibble of `picks` names one of the eight bytes. With its top bit set, it gives that byte's sign.
uint32_t permuted(uint32_t low, uint32_t high, uint32_t picks) {
  uint32_t bytes = 0;
  for (unsigned k = 0; k < 4; ++k, picks >>= 4U) {
    const auto byte = static_cast<uint32_t>(joined(low, high) >> (8 * (picks % 8))) & 0xFFU;
    bytes |= ((picks & 8U) == 0 ? byte : 0xFFU * (byte >> 7U)) << (8 * k);
  }
  return bytes;
}

template <class T>
void divide_wrongly(Thread& thread, const Instruction& i) {
  const T quotient = thread.get<T>(i.operand[1]) / thread.get<T>(i.operand[2]);
  thread.set(i.operand[0], std::isnormal(quotient) ? std::nextafter(quotient, T{0}) : quotient);
}

}  // namespace

void add_arithmetic(Handlers& handlers) {
  add_floating<float>(handlers);
  add_floating<double>(handlers);
  [&]<class... T>(T...) { (add_integer<T>(handlers), ...); }(int16_t{}, uint16_t{}, int32_t{}, uint32_t{}, int64_t{},
                                                             uint64_t{});
  add_bitwise<bool>(handlers, ".pred");
  add_bitwise<uint16_t>(handlers, ".b16");
  add_bitwise<uint32_t>(handlers, ".b32");
  add_bitwise<uint64_t>(handlers, ".b64");
  define<Word, Word>(handlers, "mul.hi.u64",
                     [](Word a, Word b) { return static_cast<Word>((__uint128_t{a} * b) >> 64U); });
  define<float>(handlers, "cvt.f64.f32", [](float a) { return static_cast<double>(a); });
  define<double>(handlers, "cvt.rn.f32.f64", [](double a) { return static_cast<float>(a); });
  define<uint32_t, uint32_t, uint32_t>(handlers, "shf.l.wrap.b32", [](uint32_t low, uint32_t high, uint32_t n) {
    return static_cast<uint32_t>((joined(low, high) << (n % 32)) >> 32U);
  });
  define<uint32_t, uint32_t, uint32_t>(handlers, "prmt.b32", [](auto... operands) { return permuted(operands...); });
  // The parser's names for mov.b64 with a pair in braces.
  define<uint32_t, uint32_t>(handlers, "mov.b64.join", [](uint32_t low, uint32_t high) { return joined(low, high); });
  handlers["mov.b64.split"] = [](Thread& thread, const Instruction& i) {
    const auto whole = thread.get<Word>(i.operand[2]);
    thread.set(i.operand[0], static_cast<uint32_t>(whole));
    thread.set(i.operand[1], whole >> 32U);
  };
  handlers["cvta.u64"] = handlers["cvta.to.u64"] = handlers.at("mov.u64");
}

void spoil_divisions(Program& program) {
  for (std::size_t k = 0; k < program.code.size(); ++k) {
    if (program.opcodes[k] == "div.rn.f64") program.code[k].run = divide_wrongly<double>;
    if (program.opcodes[k] == "div.rn.f32") program.code[k].run = divide_wrongly<float>;
  }
}

}  // namespace stand_in
