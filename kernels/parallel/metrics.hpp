// Measuring a partition.
#pragma once

#include "../team.hpp"

namespace gpupart {

template <class Weight>
GPUPART_KERNEL void weigh_vertex(Vertex v, const Part* labels, const Weight* weights, Tally sums) {
  sums.add(labels[v], weights ? weights[v] : 1);
}

template <class Index, class Weight>
GPUPART_KERNEL void flag_cut_entries(Team& team, Vertex v, Graph<Index, Weight> graph,
                                     const Part* labels, bool* is_cut) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    is_cut[e] = labels[graph.neighbour(e)] != labels[v];
  }
}

// Halves the path as it goes. Any ancestor is a valid parent, so racing writes do no harm.
GPUPART_INLINE Vertex find_root(Vertex* parent, Vertex v) {
  for (Vertex up = shared_load(parent + v); up != v; up = shared_load(parent + v)) {
    const Vertex above = shared_load(parent + up);
    if (above != up) shared_store(parent + v, above);
    v = above;
  }
  return v;
}

// Unite v with its neighbours in the same part. A root only ever goes under a smaller one, so in
// the end the roots are the smallest vertex of each piece, in whatever order threads ran.
template <class Index, class Weight>
GPUPART_KERNEL void unite_piece(Team& team, Vertex v, Graph<Index, Weight> graph,
                                const Part* labels, Vertex* parent) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    Vertex a = v, b = graph.neighbour(e);
    if (b > v || labels[b] != labels[v]) continue;
    for (;;) {
      a = find_root(parent, a), b = find_root(parent, b);
      const Vertex high = larger(a, b);
      if (a == b || atomic_replace(parent + high, high, smaller(a, b)) == high) break;
    }
  }
}

}  // namespace gpupart
