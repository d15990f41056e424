// One random stream for each lane: xoshiro256+ in double precision and xoshiro128+ in single (Blackman
// and Vigna 2021), seeded from Philox. Only the high bits are used, as the lowest are linear.
#pragma once

#include "kernels/random/philox.hpp"
#include "kernels/random/transforms.hpp"

namespace shoal::kernels {

template <class Real>
struct DrawnPair {
  Real exponential;
  Real uniform;
};

template <class Real>
class Stream {
  using F = FormatOf<Real>;
  using Bits = BitsOf<Real>;

 public:
  SHOAL_INLINE void seed(int lane, const StreamId& id) {
    const PhiloxBlock first = philox(id, 0);
    if constexpr (F::is_single) {
      SHOAL_UNROLL_TERMS
      for (int i = 0; i < 4; ++i) set_lane(state_[i], lane, first.word[i]);
    } else {
      const PhiloxBlock second = philox(id, 1);
      SHOAL_UNROLL_TERMS
      for (int i = 0; i < 4; ++i) set_lane(state_[i], lane, (i < 2 ? first : second).wide(i % 2));
    }
  }

  /// Uniform on the midpoints of 2^52 (in single precision 2^23) equal parts of (0, 1): never 0 or 1.
  SHOAL_INLINE Real uniform() {
    const Bits fraction = next() >> (F::width - F::fraction_bits);
    return from_bits(fraction | to_bits(Real(1))) - Real(1 - (F::epsilon / 2));
  }

  /// Draws as uniform() does, but the streams outside `active` stay where they are.
  SHOAL_INLINE Real uniform(const MaskOf<Real>& active) {
    Stream moved = *this;
    const Real u = moved.uniform();
    set_where(active, moved);
    return u;
  }

  SHOAL_INLINE void set_where(const MaskOf<Real>& mask, const Stream& other) {
    SHOAL_UNROLL_TERMS
    for (int i = 0; i < 4; ++i) state_[i] = select(mask, other.state_[i], state_[i]);
  }

  /// One lane in double precision: 64 random bits.
  SHOAL_INLINE Bits word() { return next(); }
  /// One lane in double precision: a whole number from 0 to size - 1, each within 2^-64 of its fair probability.
  SHOAL_INLINE Bits below(Bits size) { return high_product(next(), size); }

  /// Exponential with mean 1: never 0.
  SHOAL_INLINE Real exponential() { return to_exponential(split_log(uniform())); }

  /// The same as calling exponential() and uniform() in turn, arranged for speed: the generator runs on one
  /// register at a time and hides the logarithms' divisions, and their series then run side by side.
  template <int Most>
  SHOAL_OUTLINED void draw_pairs(DrawnPair<Real> (&draws)[Most], int count = Most) {
    Real exponents[Most];
    for (int r = 0; r < Lanes<Real>::registers; ++r) {
      Stream<typename Lanes<Real>::Register> narrow;
      SHOAL_UNROLL_TERMS
      for (int i = 0; i < 4; ++i) narrow.state_[i] = get_register(state_[i], r);
      for (int k = 0; k < count; ++k) {
        const auto parts = split_log(narrow.uniform());
        set_register(draws[k].uniform, r, narrow.uniform());
        set_register(exponents[k], r, parts.exponent);
        set_register(draws[k].exponential, r, parts.ratio);
      }
      SHOAL_UNROLL_TERMS
      for (int i = 0; i < 4; ++i) {
        compute_now(narrow.state_[i]);
        set_register(state_[i], r, narrow.state_[i]);
      }
    }
    for (int k = 0; k < count; ++k) draws[k].exponential = to_exponential<Real>({exponents[k], draws[k].exponential});
  }

  template <class Visit>
  SHOAL_INLINE void for_each_word(Visit visit) {
    SHOAL_UNROLL_TERMS
    for (Bits& word : state_) visit(word);
  }

 private:
  template <class>
  friend class Stream;

  SHOAL_INLINE Bits next() {
    constexpr int shift = F::is_single ? 9 : 17;
    constexpr int rotation = F::is_single ? 11 : 45;
    const Bits result = state_[0] + state_[3];
    const Bits even = state_[2] ^ state_[0];
    const Bits odd = state_[3] ^ state_[1];
    state_[0] = state_[0] ^ odd;
    state_[2] = even ^ (state_[1] << shift);
    state_[1] = state_[1] ^ even;
    state_[3] = (odd << rotation) | (odd >> (F::width - rotation));
    return result;
  }

  Bits state_[4]{};
};

/// Sampler(stream, parameters...), with one copy of its code however many reactions use it. On a GPU the
/// stream goes there and back by value, so that it stays in registers.
template <auto Sampler, class Real, class... Parameters>
SHOAL_INLINE Real sample(Stream<Real>& stream, const Parameters&... parameters) {
#ifdef __CUDACC_RTC__
  struct Sampled {
    Real value;
    Stream<Real> stream;

    SHOAL_CALLED static Sampled from(Stream<Real> own, Parameters... values) { return {Sampler(own, values...), own}; }
  };
  const Sampled sampled = Sampled::from(stream, parameters...);
  stream = sampled.stream;
  return sampled.value;
#else
  return Sampler(stream, parameters...);
#endif
}

}  // namespace shoal::kernels
