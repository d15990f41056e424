// Runs tapes, for the networks that are tables and not code.
#pragma once

#include "kernels/operations.hpp"
#include "kernels/series.hpp"

namespace shoal::kernels {

/// Runs a tape that has no draws. at(k) is the slot k, and `pieces` is Slots::pieces.
template <class Real, class At>
SHOAL_INLINE void interpret(Tape tape, const SeriesTable* series, int pieces, At at) {
  for (const Instruction* i = tape.begin; i != tape.end; ++i) {
    if (i->op < Op::series) [[likely]] {
      apply(i->op, at(i->result), at(i->a), at(i->b), at(i->c));
    } else {
      read_series<Real>(*i, series, pieces, at);
    }
  }
}

/// Runs any tape of a network. draw(op, a, b) gives the value of a draw.
template <class Network, class Draw>
SHOAL_INLINE void interpret_with_draws(Network& net, Tape tape, const Draw& draw) {
  for (const Instruction* i = tape.begin; i != tape.end; ++i) {
    if (is_draw(i->op)) {
      net[i->result] = draw(i->op, net[i->a], net[i->b]);
    } else {
      net.run(Tape{i, i + 1});
    }
  }
}

}  // namespace shoal::kernels
