// The vocabulary of lanes.hpp for a block of SIMD registers. N describes one register (native.hpp) and
// I... numbers the registers of the block.
#pragma once

#include "kernels/cpu/native.hpp"

namespace shoal::kernels {
namespace cpu {

template <class N, int... I>
struct PackMask {
  using Part = typename N::Mask;
  Part part[sizeof...(I)];

  SHOAL_INLINE friend PackMask operator&&(const PackMask& a, const PackMask& b) {
    return {{static_cast<Part>(a.part[I] & b.part[I])...}};
  }
  SHOAL_INLINE friend PackMask operator||(const PackMask& a, const PackMask& b) {
    return {{static_cast<Part>(a.part[I] | b.part[I])...}};
  }
  SHOAL_INLINE friend PackMask operator!(const PackMask& a) { return {{static_cast<Part>(~a.part[I])...}}; }

  SHOAL_INLINE friend Uint64 lane_set(const PackMask& m) { return ((N::lane_set(m.part[I]) << (I * N::lanes)) | ...); }
  SHOAL_INLINE friend bool any(const PackMask& m) { return N::lane_set(static_cast<Part>((m.part[I] | ...))) != 0; }
  SHOAL_INLINE friend int count(const PackMask& m) { return __builtin_popcountll(lane_set(m)); }
};

/// Marks the constructor that takes whole registers.
struct Parts {};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and an operator
#define SHOAL_PACK_OPERATOR(Type, op) \
  SHOAL_INLINE friend Type operator op(const Type& a, const Type& b) { return {Parts{}, (a.part[I] op b.part[I])...}; }
// NOLINTEND(bugprone-macro-parentheses)

template <class N, int... I>
struct PackBits {
  using Part = typename N::Words;
  using Word = typename N::Word;
  Part part[sizeof...(I)];

  PackBits() = default;
  SHOAL_INLINE explicit PackBits(Word word) : part{(static_cast<void>(I), Part{} + word)...} {}
  template <class... Registers>
  SHOAL_INLINE PackBits(Parts /*tag*/, Registers... registers) : part{registers...} {}

  SHOAL_PACK_OPERATOR(PackBits, +)
  SHOAL_PACK_OPERATOR(PackBits, -)
  SHOAL_PACK_OPERATOR(PackBits, &)
  SHOAL_PACK_OPERATOR(PackBits, |)
  SHOAL_PACK_OPERATOR(PackBits, ^)
  SHOAL_INLINE friend PackBits operator<<(const PackBits& a, int n) { return {Parts{}, (a.part[I] << n)...}; }
  SHOAL_INLINE friend PackBits operator>>(const PackBits& a, int n) { return {Parts{}, (a.part[I] >> n)...}; }

  SHOAL_INLINE friend void set_lane(PackBits& x, int lane, Word word) {
    x.part[static_cast<Uint32>(lane) / N::lanes][static_cast<Uint32>(lane) % N::lanes] = word;
  }
};

template <class N, int... I>
struct Pack {
  using Part = typename N::Vector;
  using Scalar = typename N::Scalar;
  using Mask = PackMask<N, I...>;
  using Bits = PackBits<N, I...>;
  Part part[sizeof...(I)];

  Pack() = default;
  // Copying register by register keeps GCC from passing every temporary through the stack.
  SHOAL_INLINE Pack(const Pack& other) : part{other.part[I]...} {}
  SHOAL_INLINE Pack& operator=(const Pack& other) {  // NOLINT(*-self-assignment,cert-oop54-cpp): it is harmless
    ((part[I] = other.part[I]), ...);
    return *this;
  }
  /// Explicit, so that kernel code says Real(0.5): with one float lane a bare 0.5 would compute in double.
  SHOAL_INLINE explicit Pack(double x) : part{(static_cast<void>(I), static_cast<Scalar>(x) - Part{})...} {}
  template <class... Registers>
  SHOAL_INLINE Pack(Parts /*tag*/, Registers... registers) : part{registers...} {}

  SHOAL_PACK_OPERATOR(Pack, +)
  SHOAL_PACK_OPERATOR(Pack, -)
  SHOAL_PACK_OPERATOR(Pack, *)
  SHOAL_PACK_OPERATOR(Pack, /)
  SHOAL_INLINE friend Pack operator-(const Pack& a) { return {Parts{}, -a.part[I]...}; }

  SHOAL_INLINE friend Mask operator<(const Pack& a, const Pack& b) { return compare<Comparison::less>(a, b); }
  SHOAL_INLINE friend Mask operator<=(const Pack& a, const Pack& b) { return compare<Comparison::less_equal>(a, b); }
  SHOAL_INLINE friend Mask operator==(const Pack& a, const Pack& b) { return compare<Comparison::equal>(a, b); }
  SHOAL_INLINE friend Mask operator>(const Pack& a, const Pack& b) { return compare<Comparison::greater>(a, b); }
  SHOAL_INLINE friend Mask operator>=(const Pack& a, const Pack& b) { return compare<Comparison::greater_equal>(a, b); }
  SHOAL_INLINE friend Mask operator!=(const Pack& a, const Pack& b) { return !compare<Comparison::equal>(a, b); }

  SHOAL_INLINE friend Pack fma(const Pack& a, const Pack& b, const Pack& c) {
    return {Parts{}, N::fma(a.part[I], b.part[I], c.part[I])...};
  }
  SHOAL_INLINE friend Pack min(const Pack& a, const Pack& b) { return {Parts{}, N::min(a.part[I], b.part[I])...}; }
  SHOAL_INLINE friend Pack max(const Pack& a, const Pack& b) { return {Parts{}, N::max(a.part[I], b.part[I])...}; }
  SHOAL_INLINE friend Pack sqrt(const Pack& a) { return {Parts{}, N::sqrt(a.part[I])...}; }
  SHOAL_INLINE friend Pack floor(const Pack& a) { return {Parts{}, N::floor(a.part[I])...}; }
  SHOAL_INLINE friend Pack abs(const Pack& a) { return from_bits(to_bits(a) & Bits(~typename N::Word{} >> 1)); }

  SHOAL_INLINE friend Pack select(const Mask& m, const Pack& yes, const Pack& no) {
    return {Parts{}, N::select(m.part[I], yes.part[I], no.part[I])...};
  }
  SHOAL_INLINE friend Pack add_where(const Mask& m, const Pack& a, const Pack& b) {
    return {Parts{}, N::add_where(m.part[I], a.part[I], b.part[I])...};
  }
  SHOAL_INLINE friend Bits to_bits(const Pack& a) {
    return {Parts{}, __builtin_bit_cast(typename Bits::Part, a.part[I])...};
  }

  SHOAL_INLINE friend Scalar get_lane(const Pack& x, int lane) {
    return x.part[static_cast<Uint32>(lane) / N::lanes][static_cast<Uint32>(lane) % N::lanes];
  }
  SHOAL_INLINE friend void set_lane(Pack& x, int lane, double value) {
    x.part[static_cast<Uint32>(lane) / N::lanes][static_cast<Uint32>(lane) % N::lanes] = static_cast<Scalar>(value);
  }

 private:
  template <Comparison Kind>
  SHOAL_INLINE static Mask compare(const Pack& a, const Pack& b) {
    return {{N::template compare<Kind>(a.part[I], b.part[I])...}};
  }
};

#undef SHOAL_PACK_OPERATOR

template <class N, int... I>
SHOAL_INLINE Pack<N, I...> from_bits(const PackBits<N, I...>& bits) {
  return {Parts{}, __builtin_bit_cast(typename N::Vector, bits.part[I])...};
}

template <class N, int... I>
SHOAL_INLINE PackBits<N, I...> select(const PackMask<N, I...>& m, const PackBits<N, I...>& yes,
                                      const PackBits<N, I...>& no) {
  return to_bits(select(m, from_bits(yes), from_bits(no)));
}

template <class N, int... I>
SHOAL_INLINE PackBits<N, 0> get_register(const PackBits<N, I...>& x, int number) {
  return {Parts{}, x.part[number]};
}

template <template <class, int...> class AnyPack, class N, int... I>
SHOAL_INLINE void set_register(AnyPack<N, I...>& x, int number, const AnyPack<N, 0>& value) {
  x.part[number] = value.part[0];
}

/// Four registers hide the latency of their operations and share the cost of reading the tape.
template <class Scalar>
using Block = Pack<Native<Scalar>, 0, 1, 2, 3>;

}  // namespace cpu

template <class N, int... I>
struct Lanes<cpu::Pack<N, I...>> {
  using Scalar = typename N::Scalar;
  using Mask = cpu::PackMask<N, I...>;
  using Bits = cpu::PackBits<N, I...>;
  using Register = cpu::Pack<N, 0>;
  static constexpr int registers = sizeof...(I);
  static constexpr int count = N::lanes * registers;
};

}  // namespace shoal::kernels
