// One trajectory's own graph. Each edge has two halves, which stand in the linked lists of its two agents, so that an
// edge is added or removed at once.
#pragma once

#include "kernels/agents/graph_tables.hpp"

namespace shoal::kernels {

/// A view of scratch memory.
class EdgeLists {
 public:
  static constexpr Uint32 none = ~0U;

  struct Header {
    double cycle;  ///< of timed contacts: the number of the present period
    Uint32 next_start;
    Uint32 next_end;
    Uint64 count;  ///< of other graphs: the edges
  };

  SHOAL_INLINE EdgeLists(const ChangingGraph& graph, unsigned char* scratch)
      : graph_(graph), header_(reinterpret_cast<Header*>(scratch + graph.offset)) {}

  SHOAL_INLINE static Uint64 bytes(const ChangingGraph& graph, Uint64 agents) {
    const Uint64 each = sizeof(Edge) + (4 * sizeof(Uint32)) + (graph.timed.weights != nullptr ? sizeof(double) : 0);
    return sizeof(Header) + (each * graph.capacity) + (sizeof(Uint32) * (agents + (agents % 2)));
  }

  [[nodiscard]] SHOAL_INLINE Header& header() const { return *header_; }

  // As a list of edges, which are in no agent's list until link() puts them there.
  [[nodiscard]] SHOAL_INLINE Uint64 size() const { return header_->count; }
  SHOAL_INLINE Edge& operator[](Uint64 place) const { return reinterpret_cast<Edge*>(header_ + 1)[place]; }
  /// A random graph outgrows its capacity with a probability below 1e-20.
  SHOAL_INLINE void push_back(const Edge& edge) const {
    if (header_->count < graph_.capacity) (*this)[header_->count++] = edge;
  }
  /// Room for two numbers for each edge and one for each agent, which is free until clear_lists().
  [[nodiscard]] SHOAL_INLINE Uint32* work() const { return next(); }

  [[nodiscard]] SHOAL_INLINE double weight(Uint32 place) const { return has_weights() ? weights()[place] : 1; }
  SHOAL_INLINE void set_weight(Uint32 place, double weight) const { weights()[place] = weight; }

  SHOAL_INLINE void clear_lists(Uint32 agents) const {
    for (Uint32 agent = 0; agent < agents; ++agent) heads()[agent] = none;
  }

  SHOAL_INLINE void link(Uint32 place) const {
    for (Uint32 half = 2 * place; half < (2 * place) + 2; ++half) {
      Uint32& head = heads()[owner(half)];
      next()[half] = head;
      previous()[half] = none;
      if (head != none) previous()[head] = half;
      head = half;
    }
  }

  SHOAL_INLINE void unlink(Uint32 place) const {
    for (Uint32 half = 2 * place; half < (2 * place) + 2; ++half) {
      const Uint32 before = previous()[half];
      const Uint32 after = next()[half];
      (before == none ? heads()[owner(half)] : next()[before]) = after;
      if (after != none) previous()[after] = before;
    }
  }

  /// The place of the agent's first edge for which is_wanted(neighbour, weight) holds, or `none`.
  template <class IsWanted>
  [[nodiscard]] SHOAL_INLINE Uint32 find(Uint32 agent, IsWanted is_wanted) const {
    for (Uint32 half = heads()[agent]; half != none; half = next()[half]) {
      if (is_wanted(owner(half ^ 1U), weight(half / 2))) return half / 2;
    }
    return none;
  }

 private:
  [[nodiscard]] SHOAL_INLINE bool has_weights() const { return graph_.timed.weights != nullptr; }
  [[nodiscard]] SHOAL_INLINE Uint32 owner(Uint32 half) const {
    return half % 2 == 0 ? (*this)[half / 2].from : (*this)[half / 2].to;
  }
  [[nodiscard]] SHOAL_INLINE double* weights() const { return reinterpret_cast<double*>(&(*this)[graph_.capacity]); }
  [[nodiscard]] SHOAL_INLINE Uint32* next() const {
    return reinterpret_cast<Uint32*>(weights() + (has_weights() ? graph_.capacity : 0));
  }
  [[nodiscard]] SHOAL_INLINE Uint32* previous() const { return next() + (2 * static_cast<Uint64>(graph_.capacity)); }
  [[nodiscard]] SHOAL_INLINE Uint32* heads() const { return previous() + (2 * static_cast<Uint64>(graph_.capacity)); }

  const ChangingGraph& graph_;
  Header* header_;
};

}  // namespace shoal::kernels
