// Boxes over the species: where a trajectory starts in one, and in which one it ends.
// A Species argument is a function from a species' number to its count: a reference, where it is written.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/layout.hpp"
#include "kernels/random/philox.hpp"

namespace shoal::kernels {

struct Bounds {
  double low;
  double high;
};

struct BoxAxis {
  int quantity;  ///< among the species and then the observables
  Uint32 count;
  Bounds range;

  /// min(floor(count (x - low) / (high - low)), count - 1), and 0 below the range. A value that rounding has
  /// put just under an edge, such as the share 29 / 100, is on it.
  [[nodiscard]] SHOAL_INLINE Uint32 index_of(double x) const {
    const double boxes = count;
    const double rounding = x == floor(x) ? 0.0 : 0x1p-50 * max(abs(range.low), abs(range.high));
    const double position = boxes * (x - range.low + rounding) / (range.high - range.low);
    return static_cast<Uint32>(min(max(position, 0.0), boxes - 1));
  }

  [[nodiscard]] SHOAL_INLINE bool covers(double x) const {
    const double rounding = 1e-9 * (range.high - range.low);
    return x >= range.low - rounding && x <= range.high + rounding;
  }
};

/// Where a trajectory went, as one number that sorts by its start.
struct Transition {
  Uint64 key;

  [[nodiscard]] SHOAL_INLINE Uint32 group() const { return low(key >> 32); }
  /// The box in which the trajectory ended or, for a state outside the grid, the nearest one.
  [[nodiscard]] SHOAL_INLINE Uint32 end_box() const { return low(key) >> 1; }
  [[nodiscard]] SHOAL_INLINE bool ended_outside() const { return (key & 1) != 0; }
};

/// Boxes are numbered with the last axis running fastest.
struct BoxGrid {
  const BoxAxis* axes;
  int dimensions;

  template <class Species>
  [[nodiscard]] SHOAL_INLINE Transition transition(Uint64 group, Species species) const {
    Uint64 box = 0;
    bool covered = true;
    for (int k = 0; k < dimensions; ++k) {
      const double x = species(axes[k].quantity);
      box = (box * axes[k].count) + axes[k].index_of(x);
      covered = covered && axes[k].covers(x);
    }
    return {(group << 32) | (box << 1) | (covered ? 0 : 1)};
  }
};

/// Uniform numbers in [0, 1) for one trajectory's starting state.
class StartDraws {
 public:
  SHOAL_INLINE StartDraws(Uint64 seed, Uint64 trajectory) : id_{seed, trajectory, Purpose::start} {}
  SHOAL_INLINE double next() { return static_cast<double>(philox(id_, drawn_++).wide(0) >> 11) * 0x1p-53; }
  [[nodiscard]] SHOAL_INLINE Uint64 trajectory() const { return id_.trajectory; }

 private:
  StreamId id_;
  Uint64 drawn_ = 0;
};

/// A term of a conservation law.
struct Weight {
  int species;
  double weight;
};

/// For each group some states, which its trajectories take in turn.
struct StartLists {
  const double* states;
  const Uint64* begin;  ///< by group, in states
  int width;            ///< of a state; 0 if there are no lists
};

/// For each group a list, or else a cuboid over the free species, from which the others follow by the
/// conservation laws.
struct StartRegions {
  const int* free;
  int free_count;
  const Bounds* hulls;   ///< by group and free species
  Rows<Weight> laws;     ///< each is solved for its first species
  const double* totals;  ///< by law
  bool whole;
  StartLists lists;

  /// Draws from the cuboid, and returns whether the laws make that a state.
  template <class Species>
  SHOAL_INLINE bool try_draw(const Bounds* hull, StartDraws& draws, Species species) const {
    for (int k = 0; k < free_count; ++k) {
      const double width = hull[k].high - hull[k].low;
      species(free[k]) = hull[k].low + (whole ? floor(draws.next() * (width + 1)) : draws.next() * width);
    }
    for (int law = 0; law < laws.rows; ++law) {
      const Weight solved = laws.entries[laws.begin[law]];
      double rest = totals[law];
      for (int k = laws.begin[law] + 1; k < laws.begin[law + 1]; ++k) {
        rest -= laws.entries[k].weight * species(laws.entries[k].species);
      }
      const double x = (rest / solved.weight) + 0.0;
      species(solved.species) = x;
      if (!(x >= 0) || (whole && x != floor(x))) return false;
    }
    return true;
  }

  /// Draws uniformly from the group's states, of which there must be some.
  template <class Species>
  SHOAL_INLINE void draw(Uint64 group, StartDraws draws, Species species) const {
    if (lists.width > 0) {
      const Uint64 first = lists.begin[group];
      const Uint64 chosen = first + (draws.trajectory() % (lists.begin[group + 1] - first));
      for (int i = 0; i < lists.width; ++i) species(i) = lists.states[(chosen * lists.width) + i];
      return;
    }
    while (!try_draw(hulls + (group * free_count), draws, species)) {
    }
  }
};

}  // namespace shoal::kernels
