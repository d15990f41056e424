// The reactions of one trajectory, sorted into brackets by a power of two that bounds their rates. One is drawn in
// proportion to its bound, at a cost that depends only on how many octaves the rates span.
#pragma once

#include "kernels/lanes.hpp"

namespace shoal::kernels {

/// Where Brackets keeps its rows, from a first slot on. Whole numbers stand in them as bits.
struct BracketSlots {
  static constexpr int most_brackets = 2049;  ///< one for each exponent, and for 0

  int count;  ///< of the brackets, less the last: that holds the reactions whose bound is 0
  int total;
  int revision;
  int brackets;  ///< by falling bound, three slots each: the bound, its end in `members`, and the running sum
  int members;   ///< the reactions, by bracket
  int standing;  ///< by reaction, two slots each: its bound, and its place in `members`
  int end;

  SHOAL_INLINE constexpr BracketSlots(int first, int reactions)
      : count(first),
        total(first + 1),
        revision(first + 2),
        brackets(first + 6),  // after an empty one, whose end is where the first begins
        members(brackets + (3 * (reactions < most_brackets ? reactions + 2 : most_brackets))),
        standing(members + reactions),
        end(standing + (2 * reactions)) {}
};

struct Candidate {
  int reaction;
  double bound;
  double level;  ///< uniform from 0 to the bound
};

template <class Network>
class Brackets {
 public:
  SHOAL_INLINE explicit Brackets(Network& net) : net_(net), slot_(net.layout().slot.brackets, net.layout().reactions) {}

  /// Gives every reaction the bound 0.
  SHOAL_INLINE void clear() const {
    const int reactions = net_.layout().reactions;
    for (int j = 0; j < reactions; ++j) {
      net_[slot_.standing + (2 * j)] = 0;
      seat(j, j);
    }
    store(slot_.count, 0);
    net_[slot_.total] = net_[slot_.brackets] = 0;
    set_end(-1, 0);
    set_end(0, reactions);
  }

  /// The sum of the bounds.
  [[nodiscard]] SHOAL_INLINE double total() const { return net_[slot_.total]; }
  /// Not negative, and another after each change of a bound.
  [[nodiscard]] SHOAL_INLINE int revision() const { return load(slot_.revision); }
  [[nodiscard]] SHOAL_INLINE double bound(int reaction) const { return net_[slot_.standing + (2 * reaction)]; }

  /// The total must be positive and finite. The uniform draw chooses the bracket, and the word the rest.
  [[nodiscard]] SHOAL_INLINE Candidate choose(double uniform, Uint64 word) const {
    const double target = uniform * total();
    const int last = load(slot_.count) - 1;
    int k = 0;
    for (int passed = 0; passed < last; ++passed) k += has_reached(target, sum(passed)) ? 1 : 0;
    const auto size = static_cast<Uint64>(end(k) - end(k - 1));
    const auto rest = static_cast<Int64>((word * size) >> 11U);
    return {load(slot_.members + end(k - 1) + static_cast<int>(high_product(word, size))), top(k),
            static_cast<double>(rest) * 0x1p-53 * top(k)};
  }

  /// Gives a reaction the least bound that covers `rate`, which is from 0 to infinity.
  SHOAL_OUTLINED void cover(int reaction, double rate) const {
    constexpr Uint64 fraction = (1ULL << Format<double>::fraction_bits) - 1;
    const double wanted = from_bits((to_bits(rate + 0.0) + fraction) & ~fraction);
    const double had = bound(reaction);
    if (wanted == had) return;
    net_[slot_.standing + (2 * reaction)] = wanted;
    const int to = first_within(wanted);
    if (top(to) != wanted) open(to, wanted);
    const int from = first_within(had);

    // Each bracket on the way passes one member from its one edge to the other.
    int hole = load(slot_.standing + (2 * reaction) + 1);
    const auto fill_from = [&](int place) SHOAL_INLINE_LAMBDA {
      if (place != hole) seat(load(slot_.members + place), hole);
      hole = place;
    };
    for (int k = from - 1; k >= to; --k) {
      fill_from(end(k));
      set_end(k, hole + 1);
    }
    for (int k = from; k < to; ++k) {
      fill_from(end(k) - 1);
      set_end(k, hole);
    }
    seat(reaction, hole);
    if (had > 0 && end(from) == end(from - 1)) close(from);
    add_up();
    store(slot_.revision, (revision() + 1) % (1 << 30));
  }

 private:
  [[nodiscard]] SHOAL_INLINE int load(int slot) const { return static_cast<int>(to_bits(net_[slot])); }
  SHOAL_INLINE void store(int slot, int value) const { net_[slot] = from_bits(static_cast<Uint64>(value)); }

  [[nodiscard]] SHOAL_INLINE double& top(int k) const { return net_[slot_.brackets + (3 * k)]; }
  [[nodiscard]] SHOAL_INLINE int end(int k) const { return load(slot_.brackets + (3 * k) + 1); }
  SHOAL_INLINE void set_end(int k, int place) const { store(slot_.brackets + (3 * k) + 1, place); }
  [[nodiscard]] SHOAL_INLINE double& sum(int k) const { return net_[slot_.brackets + (3 * k) + 2]; }

  SHOAL_INLINE void seat(int reaction, int place) const {
    store(slot_.members + place, reaction);
    store(slot_.standing + (2 * reaction) + 1, place);
  }

  /// The first bracket whose bound is at most this one.
  [[nodiscard]] SHOAL_INLINE int first_within(double bound) const {
    const int count = load(slot_.count);
    int k = 0;
    for (int passed = 0; passed < count; ++passed) k += top(passed) > bound ? 1 : 0;
    return k;
  }

  SHOAL_INLINE void open(int at, double bound) const {
    const int count = load(slot_.count) + 1;
    store(slot_.count, count);
    for (int k = count; k >= at; --k) {
      top(k) = k == at ? bound : top(k - 1);
      set_end(k, end(k - 1));
    }
  }

  SHOAL_INLINE void close(int at) const {
    const int count = load(slot_.count) - 1;
    store(slot_.count, count);
    for (int k = at; k <= count; ++k) {
      top(k) = top(k + 1);
      set_end(k, end(k + 1));
    }
  }

  /// Afresh each time, so that no rounding error builds up.
  SHOAL_INLINE void add_up() const {
    const int count = load(slot_.count);
    double running = 0;
    for (int k = 0; k < count; ++k) sum(k) = running += top(k) * (end(k) - end(k - 1));
    net_[slot_.total] = running;
  }

  Network& net_;
  BracketSlots slot_;
};

}  // namespace shoal::kernels
