// Picking out some of a graph's rows.
#pragma once

#include "../../team.hpp"

namespace gpupart {

template <class Weight>
GPUPART_KERNEL void flag_neighbours(Team& team, Vertex v, Graph<Vertex, Weight> graph,
                                    bool* flags) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    shared_store(flags + graph.neighbour(e), true);
  }
}

// Copy out the i-th vertex's row, with each neighbour as its element of `ids`, unless that is null.
template <class Index, class Id, class Weight>
GPUPART_KERNEL void export_row(Team& team, Vertex i, const Vertex* vertices,
                               Graph<Index, Weight> graph, const Id* ids, Offsets indptr, Id* keys,
                               Weight* weights) {
  const Entry begin = graph.begin(vertices[i]), degree = graph.degree(vertices[i]);
  if (team.defers(degree)) return;
  for (Entry j = team.lane; j < degree; j += team.size) {
    const Index u = graph.indices[begin + j];
    keys[indptr[i] + j] = ids ? ids[u] : u;
    if (weights) weights[indptr[i] + j] = graph.edge_weight(begin + j);
  }
}

}  // namespace gpupart
