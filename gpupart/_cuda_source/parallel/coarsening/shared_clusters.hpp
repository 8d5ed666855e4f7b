// Contracting clusters whose members lie on several processes. Each member sends its row to its
// leader's process, where such *remote members* are numbered after the local vertices.
#pragma once

#include "contraction.hpp"

namespace gpupart {

// Put v in its leader's list, unless that is `none`. `next` starts as none.
GPUPART_KERNEL void enlist(Vertex v, const Vertex* leader_of, Vertex* next) {
  const Vertex leader = leader_of[v];
  if (leader != v && leader != none) next[v] = atomic_exchange(next + leader, v);
}

// As measure_cluster.
template <class Weight>
GPUPART_KERNEL void measure_with_remote(Vertex c, Graph<Vertex, Weight> graph,
                                        Graph<Vertex, Weight> remote, const Vertex* leaders,
                                        const Vertex* next, u32* places, Weight* weights,
                                        Entry* lengths) {
  Weight weight = 0;
  Entry length = 0;
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    places[v] = u32(length);
    weight += v < graph.n ? graph.weight(v) : remote.weight(v - graph.n);
    length += v < graph.n ? graph.degree(v) : remote.degree(v - graph.n);
  }
  weights[c] = weight;
  lengths[c] = length;
}

}  // namespace gpupart
