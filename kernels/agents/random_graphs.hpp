// Draws the usual random graphs, in time proportional to their nodes and edges. `edges` is an empty list like a
// std::vector<Edge>.
#pragma once

#include "kernels/agents/graph_tables.hpp"
#include "kernels/random/stream.hpp"

namespace shoal::kernels {

/// Trials with one probability, of which only the successes take time (Batagelj and Brandes 2005).
class SparseTrials {
 public:
  SHOAL_INLINE SparseTrials(Stream<double>& stream, double probability)
      : stream_(stream), rate_(-log1p(-probability)), gap_(next_gap()) {}

  /// Makes one trial for each number from `first` up to `end`.
  template <class OnSuccess>
  SHOAL_INLINE void run(Uint32 first, Uint32 end, OnSuccess on_success) {
    while (gap_ < end - first) {
      first += static_cast<Uint32>(gap_);
      on_success(first++);
      gap_ = next_gap();
    }
    gap_ -= end - first;
  }

 private:
  SHOAL_INLINE double next_gap() { return rate_ > 0 ? floor(stream_.exponential() / rate_) : infinity<double>(); }

  Stream<double>& stream_;
  double rate_;
  double gap_;  ///< the failures before the next success
};

template <class Edges>
SHOAL_INLINE void draw_blocks(const RandomGraph& family, Stream<double>& stream, Edges& edges) {
  const Uint32* const first = family.block_begin;
  for (Uint32 a = 0; a < family.count; ++a) {
    for (Uint32 b = a; b < family.count; ++b) {
      SparseTrials trials(stream, family.probabilities[(static_cast<Uint64>(a) * family.count) + b]);
      for (Uint32 from = first[a]; from < first[a + 1]; ++from) {
        trials.run(a == b ? from + 1 : first[b], first[b + 1],
                   [&](Uint32 to) SHOAL_INLINE_LAMBDA { edges.push_back({from, to}); });
      }
    }
  }
}

/// Whether one of the edges from `first` up to `end` leads to this node.
template <class Edges>
SHOAL_INLINE bool leads_to(Edges& edges, Uint64 first, Uint64 end, Uint32 node) {
  while (first < end && edges[first].to != node) ++first;
  return first < end;
}

/// Watts and Strogatz (1998): a ring, in which each edge may move its far end.
template <class Edges>
SHOAL_INLINE void draw_small_world(const RandomGraph& family, Stream<double>& stream, Edges& edges, Uint32* degrees) {
  const Uint64 reach = family.count;
  for (Uint32 node = 0; node < family.nodes; ++node) {
    degrees[node] = 2 * family.count;
    for (Uint32 step = 1; step <= reach; ++step) edges.push_back({node, (node + step) % family.nodes});
  }
  const auto has_edge_to = [&](Uint32 from, Uint32 to)
                               SHOAL_INLINE_LAMBDA { return leads_to(edges, from * reach, (from + 1) * reach, to); };
  for (Uint64 k = 0; k < edges.size(); ++k) {
    Edge& edge = edges[k];
    if (stream.uniform() >= family.rewiring || degrees[edge.from] + 1 == family.nodes) continue;
    Uint32 to = edge.from;
    while (to == edge.from || has_edge_to(edge.from, to) || has_edge_to(to, edge.from)) to = stream.below(family.nodes);
    --degrees[edge.to];
    ++degrees[edge.to = to];
  }
}

/// Barabási and Albert (1999): from a star, each new node joins others, chosen by their degrees.
template <class Edges>
SHOAL_INLINE void draw_preferential(const RandomGraph& family, Stream<double>& stream, Edges& edges) {
  for (Uint32 leaf = 1; leaf <= family.count; ++leaf) edges.push_back({leaf, 0});
  for (Uint32 node = family.count + 1; node < family.nodes; ++node) {
    const Uint64 known = edges.size();
    while (edges.size() < known + family.count) {
      const Uint64 end = stream.below(2 * known);  // a node has as many ends as its degree
      const Uint32 to = end % 2 == 0 ? edges[end / 2].from : edges[end / 2].to;
      if (!leads_to(edges, known, edges.size(), to)) edges.push_back({node, to});
    }
  }
}

/// Tries to switch each link a-b with a random link c-d, which gives a-d and c-b. That keeps the degrees, and tends to
/// the uniform distribution over the graphs without loops and double edges. Returns how many were switched.
SHOAL_INLINE Uint64 switch_links(const RandomGraph& family, Stream<double>& stream, Uint32* targets) {
  const Uint32* const begin = family.example.begin;
  const auto find = [&](Uint32 node, Uint32 target) SHOAL_INLINE_LAMBDA {
    Uint32 link = begin[node];
    while (link < begin[node + 1] && targets[link] != target) ++link;
    return link;
  };
  const Uint32 links = begin[family.nodes];
  Uint64 switched = 0;
  for (Uint32 own = 0; own < links; ++own) {
    // A link may draw itself or the one past the last, and then stays, so that the chain has no period.
    const auto other = static_cast<Uint32>(stream.below(links + 1));
    if (other == links) continue;
    const Uint32 a = family.owners[own];
    const Uint32 b = targets[own];
    const Uint32 c = family.owners[other];
    const Uint32 d = targets[other];
    if (a == d || c == b || find(a, d) < begin[a + 1] || find(c, b) < begin[c + 1]) continue;
    targets[own] = d;
    targets[other] = b;
    targets[find(b, a)] = c;
    targets[find(d, c)] = a;
    ++switched;
  }
  return switched;
}

template <class Edges>
SHOAL_INLINE void draw_with_degrees(const RandomGraph& family, Stream<double>& stream, Edges& edges, Uint32* targets) {
  const Uint32 links = family.example.begin[family.nodes];
  for (Uint32 link = 0; link < links; ++link) targets[link] = family.example.targets[link];
  for (Uint32 sweep = 0; sweep < family.count; ++sweep) switch_links(family, stream, targets);
  for (Uint32 link = 0; link < links; ++link) {
    if (family.owners[link] < targets[link]) edges.push_back({family.owners[link], targets[link]});
  }
}

/// `work` has room for a number for each node, and for each link of the example.
template <class Edges>
SHOAL_INLINE void draw_graph(const RandomGraph& family, Stream<double>& stream, Edges& edges, Uint32* work) {
  switch (family.kind) {
    case RandomGraph::Kind::blocks: draw_blocks(family, stream, edges); break;
    case RandomGraph::Kind::small_world: draw_small_world(family, stream, edges, work); break;
    case RandomGraph::Kind::preferential: draw_preferential(family, stream, edges); break;
    case RandomGraph::Kind::given_degrees: draw_with_degrees(family, stream, edges, work); break;
    case RandomGraph::Kind::none: break;
  }
}

}  // namespace shoal::kernels
