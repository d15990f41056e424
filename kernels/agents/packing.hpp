// To leave one trajectory and start another, the agents' states are packed into whole numbers that a double holds.
#pragma once

#include "kernels/portability.hpp"

namespace shoal::kernels {

struct Packing {
  Uint32 agents;
  Uint32 bits;  ///< of one state

  SHOAL_INLINE static Packing of(Uint32 agents, int states) {
    Uint32 bits = 1;
    while ((1 << bits) < states) ++bits;
    return {agents, bits};
  }

  [[nodiscard]] SHOAL_INLINE Uint32 width() const { return 52 / bits; }
  [[nodiscard]] SHOAL_INLINE int words() const { return static_cast<int>((agents + width() - 1) / width()); }

  [[nodiscard]] SHOAL_INLINE double pack(int word, const unsigned char* states) const {
    Uint64 value = 0;
    for (Uint32 agent = end(word); agent-- > word * width();) value = (value << bits) | states[agent];
    return static_cast<double>(value);
  }

  /// Calls visit(agent, state).
  template <class Visit>
  SHOAL_INLINE void unpack(int word, double packed, Visit visit) const {
    auto value = static_cast<Uint64>(packed);
    for (Uint32 agent = word * width(), last = end(word); agent < last; ++agent, value >>= bits)
      visit(agent, static_cast<unsigned char>(value & ((1U << bits) - 1)));
  }

 private:
  [[nodiscard]] SHOAL_INLINE Uint32 end(int word) const {
    return (word + 1) * width() < agents ? (word + 1) * width() : agents;
  }
};

}  // namespace shoal::kernels
