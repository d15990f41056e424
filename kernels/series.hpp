// Functions of the time that are given by a table of knots: constant or linear in between, and perhaps periodic.
// The host and the steppers read them with this one source.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/tape.hpp"

namespace shoal::kernels {

struct SeriesTable {
  /// The `count` times of the knots; then a tree of the least values, and one of the greatest. Each tree has 2 `count`
  /// entries: the values stand in its second half, and entry k sums up the entries 2 k and 2 k + 1.
  const double* data;
  int count;
  bool is_step;
  double period;  ///< 0 if it does not repeat; it then keeps its first and its last value
  double shift;   ///< is added to the times
};

/// The line on which a series runs from one knot up to the next.
template <class Real>
struct SeriesPiece {
  Real from;
  Real until;
  Real value;  ///< at `from`
  Real slope;

  [[nodiscard]] SHOAL_INLINE Real at(const Real& time) const { return fma(time - from, slope, value); }
};
constexpr int series_slots = 4;

/// Reads a series in the precision of `Scalar`, to which it rounds the knots.
template <class Scalar>
class SeriesReader {
 public:
  SHOAL_INLINE explicit SeriesReader(const SeriesTable& table) : table_(table) {}

  [[nodiscard]] SHOAL_INLINE SeriesPiece<Scalar> piece_at(Scalar time) const { return piece_after(locate(time)); }

  /// The least value at the times from `first` to `last`, or with `Highest` the greatest.
  template <bool Highest>
  [[nodiscard]] SHOAL_INLINE Scalar extreme(Scalar first, Scalar last) const {
    const int count = table_.count;
    if (table_.period > 0 && last - first >= table_.period) return among_knots<Highest>(0, count);
    const Knot from = locate(first);
    const Knot to = locate(last);
    const Scalar at_ends = better<Highest>(piece_after(from).at(first), piece_after(to).at(last));
    if (from.round == to.round) return better<Highest>(among_knots<Highest>(from.number + 1, to.number + 1), at_ends);
    const Scalar around =
        better<Highest>(among_knots<Highest>(from.number + 1, count), among_knots<Highest>(0, to.number + 1));
    return better<Highest>(around, at_ends);
  }

 private:
  struct Knot {
    double round;  ///< how many periods have passed
    int number;    ///< -1 before the first
  };

  template <bool Highest>
  SHOAL_INLINE static Scalar better(Scalar a, Scalar b) {
    return Highest ? max(a, b) : min(a, b);
  }

  [[nodiscard]] SHOAL_INLINE Scalar time_of(double round, int number) const {
    return static_cast<Scalar>(fma(round, table_.period, table_.data[number]) + table_.shift);
  }
  [[nodiscard]] SHOAL_INLINE Scalar value_of(int number) const {
    return static_cast<Scalar>(table_.data[(2 * table_.count) + number]);
  }

  /// The last knot that is no later than this time.
  [[nodiscard]] SHOAL_INLINE Knot locate(Scalar time) const {
    const int last = table_.count - 1;
    double round = 0;
    if (table_.period > 0) {
      round = floor((static_cast<double>(time) - table_.shift - table_.data[0]) / table_.period);
      if (time < time_of(round, 0)) --round;
      if (time >= time_of(round + 1, 0)) ++round;
    }
    if (!(time >= time_of(round, 0))) return {round, -1};
    if (time >= time_of(round, last)) return {round, last};
    // Most tables are evenly spaced, and the first guess is then right.
    const double share = (time - time_of(round, 0)) / (table_.data[last] - table_.data[0]);
    const auto guess = static_cast<int>(min(share * last, last - 1.0));
    int low = time_of(round, guess) <= time ? guess : 0;
    int high = time < time_of(round, guess + 1) ? guess + 1 : last;
    while (high - low > 1) {
      const int middle = low + ((high - low) / 2);
      (time_of(round, middle) <= time ? low : high) = middle;
    }
    return {round, low};
  }

  [[nodiscard]] SHOAL_INLINE SeriesPiece<Scalar> piece_after(const Knot& knot) const {
    constexpr auto long_ago = Scalar(-1e38);
    if (knot.number < 0) return {long_ago, time_of(knot.round, 0), value_of(0), 0};
    const Scalar from = time_of(knot.round, knot.number);
    const Scalar value = value_of(knot.number);
    const bool is_last = knot.number + 1 == table_.count;
    if (is_last && table_.period == 0) return {from, infinity<Scalar>(), value, 0};
    const int next = is_last ? 0 : knot.number + 1;
    const Scalar until = time_of(knot.round + (is_last ? 1 : 0), next);
    if (table_.is_step || !(from < until)) return {from, until, value, 0};
    // A hair too flat, so that rounding cannot take the line past its end, which may be 0.
    return {from, until, value, (value_of(next) - value) / (until - from) * Scalar(1 - (4 * Format<Scalar>::epsilon))};
  }

  /// The extreme value of the knots from `first` up to `end`.
  template <bool Highest>
  [[nodiscard]] SHOAL_INLINE Scalar among_knots(int first, int end) const {
    const double* const tree = table_.data + ((Highest ? 3 : 1) * table_.count);
    Scalar best = Highest ? -infinity<Scalar>() : infinity<Scalar>();
    for (first += table_.count, end += table_.count; first < end; first /= 2, end /= 2) {
      if (first % 2 == 1) best = better<Highest>(static_cast<Scalar>(tree[first++]), best);
      if (end % 2 == 1) best = better<Highest>(static_cast<Scalar>(tree[--end]), best);
    }
    return best;
  }

  const SeriesTable& table_;
};

/// Gives the lanes that have left their pieces those that hold their times.
template <class Real, class At>
SHOAL_OUTLINED void find_pieces(const SeriesTable& table, const Real& time, At at, int slot) {
  const SeriesReader<typename Lanes<Real>::Scalar> reader(table);
  for_each_lane(time < at(slot) || time >= at(slot + 1), [&](int lane) SHOAL_INLINE_LAMBDA {
    const auto piece = reader.piece_at(get_lane(time, lane));
    set_lane(at(slot), lane, piece.from);
    set_lane(at(slot + 1), lane, piece.until);
    set_lane(at(slot + 2), lane, piece.value);
    set_lane(at(slot + 3), lane, piece.slope);
  });
}

template <class Real, class At>
SHOAL_INLINE SeriesPiece<Real> piece_in(At at, int slot) {
  return {at(slot), at(slot + 1), at(slot + 2), at(slot + 3)};
}

template <bool Highest, class Real, class At>
SHOAL_OUTLINED void find_extreme(const SeriesTable& table, const Instruction& instruction, At at, int slot) {
  const SeriesReader<typename Lanes<Real>::Scalar> reader(table);
  const SeriesPiece<Real> piece = piece_in<Real>(at, slot);
  const Real& first = at(instruction.a);
  const Real& last = at(instruction.b);
  Real extreme = Highest ? max(piece.at(first), piece.at(last)) : min(piece.at(first), piece.at(last));
  for_each_lane(last >= piece.until, [&](int lane) SHOAL_INLINE_LAMBDA {
    set_lane(extreme, lane, reader.template extreme<Highest>(get_lane(first, lane), get_lane(last, lane)));
  });
  at(instruction.result) = extreme;
}

/// Carries out an instruction that reads a series. Each lane keeps its last piece in the slots from `pieces` on, which
/// saves the search and changes no result. at(k) is the slot k.
template <class Real, class At>
SHOAL_INLINE void read_series(const Instruction& instruction, const SeriesTable* tables, int pieces, At at) {
  const SeriesTable& table = tables[instruction.c];
  const int slot = pieces + (series_slots * instruction.c);
  const Real& time = at(instruction.a);
  if (any(time < at(slot) || time >= at(slot + 1))) find_pieces(table, time, at, slot);
  if (instruction.op <= Op::step_series) [[likely]] {
    at(instruction.result) = piece_in<Real>(at, slot).at(time);
  } else if (instruction.op == Op::next_knot) {
    at(instruction.result) = at(slot + 1);
  } else if (instruction.op == Op::series_low) {
    find_extreme<false, Real>(table, instruction, at, slot);
  } else {
    find_extreme<true, Real>(table, instruction, at, slot);
  }
}

}  // namespace shoal::kernels
