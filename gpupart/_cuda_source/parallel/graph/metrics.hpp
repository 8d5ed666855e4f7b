// Measuring a partition.
#pragma once

#include "../../team.hpp"

namespace gpupart {

template <class Weight>
GPUPART_KERNEL void weigh_vertex(Vertex v, const Part* labels, const Weight* weights, Tally sums) {
  sums.add(labels[v], weights ? weights[v] : 1);
}

// Add v's loads to their columns of `sums`.
template <class Weight>
GPUPART_KERNEL void weigh_loads(Vertex v, const Part* labels, Rules<Weight> rules, i64 k,
                                Tally sums) {
  for (i32 c = 0; c < rules.n_loads; ++c) sums.add((c + 1) * k + labels[v], rules.load(v, c));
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

// The square of the ratio of v's longest edge to its shortest; 1 without edges.
template <class Index>
GPUPART_KERNEL void measure_shape(Team& team, Vertex v, Offsets indptr, const Index* indices,
                                  const f64* coords, i32 d, f64* ratios) {
  const Entry begin = indptr[v], end = indptr[i64(v) + 1];
  if (team.defers(end - begin)) return;
  f64 shortest = 1e308, longest = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    f64 square = 0;
    for (i32 axis = 0; axis < d; ++axis) {
      const f64 step = coords[i64(indices[e]) * d + axis] - coords[i64(v) * d + axis];
      square += step * step;
    }
    shortest = smaller(shortest, square);
    longest = larger(longest, square);
  }
  shortest = team.min(shortest);
  longest = team.max(longest);
  if (team.leads()) ratios[v] = longest > shortest ? longest / shortest : 1;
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

// Of two roots, the one of higher rank goes under the other. Ranks rise with the vertex within a
// block, which keeps the walks local, and blocks rank at random, which keeps them short: with
// ranks in order, a long path whose threads all run at once would become a single chain.
GPUPART_INLINE u64 union_rank(Vertex v) {
  constexpr int block_bits = 10;
  return u64(scramble(u32(v) >> block_bits)) << 32 | u32(v);
}

// Unite v with its neighbours in the same part. In whatever order threads ran, each piece's root
// ends up as its vertex of least rank.
template <class Index, class Weight>
GPUPART_KERNEL void unite_piece(Team& team, Vertex v, Graph<Index, Weight> graph,
                                const Part* labels, Vertex* parent) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    Vertex a = v, b = graph.neighbour(e);
    if (b > v || labels[b] != labels[v]) continue;
    while ((a = find_root(parent, a)) != (b = find_root(parent, b))) {
      const Vertex child = union_rank(a) > union_rank(b) ? a : b;
      if (atomic_replace(parent + child, child, child == a ? b : a) == child) break;
    }
  }
}

// Note v's root. `smallest` starts as each vertex itself, and ends at a root as its piece's
// smallest.
GPUPART_KERNEL void name_root(Vertex v, Vertex* parent, Vertex* roots, Vertex* smallest) {
  roots[v] = find_root(parent, v);
  atomic_lower(smallest + roots[v], v);
}

}  // namespace gpupart
