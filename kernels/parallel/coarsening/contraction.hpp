// Building the coarse graph from clusters on a GPU, and carrying labels back from it. The CPU has
// host/backend/merge_rows.hpp for the first.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// A cluster's *bucket* will hold its members' rows one after another, in no fixed order. Add v's to
// the length of its bucket, which is that of cluster `first` or a later one, and note its place.
template <class Index, class Weight>
GPUPART_KERNEL void place_member(Vertex v, Graph<Index, Weight> graph, const Vertex* cluster_of,
                                 Vertex first, u32* places, Weight* weights, Entry* lengths) {
  const Vertex i = cluster_of[v] - first;
  places[v] = u32(atomic_add(lengths + i, graph.degree(v)));
  atomic_add(weights + i, graph.weight(v));
}

// Copy v's row into its cluster's bucket; the buckets are those of the clusters from `first` on.
// Neighbours become coarse vertices, unless `coarse_of` is null because they are already.
template <class Index, class Weight>
GPUPART_KERNEL void scatter_row(Team& team, Vertex v, Graph<Index, Weight> graph,
                                const Vertex* coarse_of, const Vertex* cluster_of,
                                const u32* places, Vertex first, const Entry* starts, Vertex* keys,
                                Weight* weights) {
  const Entry begin = graph.begin(v), degree = graph.degree(v);
  if (team.defers(degree)) return;
  const Entry place = starts[cluster_of[v] - first] + places[v];
  for (Entry i = team.lane; i < degree; i += team.size) {
    const Vertex u = graph.neighbour(begin + i);
    keys[place + i] = coarse_of ? coarse_of[u] : u;
    if (weights) weights[place + i] = graph.edge_weight(begin + i);
  }
}

// Merge the i-th bucket, that of cluster `first` + i, into the table, and note where the row lies.
// A bucket holds several rows, which is about enough for a warp.
template <class Weight>
GPUPART_KERNEL void merge_bucket(Warp& team, Vertex i, Vertex first, const Entry* starts,
                                 const Vertex* keys, const Weight* weights, RowTable<Weight> table,
                                 Entry* positions, i32* degrees) {
  const Entry begin = starts[i], end = starts[i + 1];
  RowSums<Weight> row(team, table, begin, end - begin, first + i);
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    row.add(keys[e], weights ? weights[e] : 1);
  }
  row.close();
  if (!team.leads()) return;
  positions[i] = row.keys - table.keys;
  degrees[i] = row.count;
}

// Copy c's merged row from the table to its place in the coarse graph.
template <class Weight>
GPUPART_KERNEL void pack_row(Team& team, Vertex c, RowTable<Weight> table, const Entry* positions,
                             Offsets indptr, Vertex* indices, Weight* edge_weights) {
  const Entry begin = indptr[c], degree = indptr[i64(c) + 1] - begin, position = positions[c];
  if (team.defers(degree)) return;
  for (Entry i = team.lane; i < degree; i += team.size) {
    indices[begin + i] = table.keys[position + i];
    edge_weights[begin + i] = table.sums[position + i];
  }
}

// `found` may be `positions` itself.
GPUPART_KERNEL void look_up(i64 i, const Vertex* positions, const i32* values, i32* found) {
  found[i] = values[positions[i]];
}

// A vertex takes its cluster's part, and can be on the boundary only if its cluster was.
GPUPART_KERNEL void project_label(Vertex v, const Vertex* coarse_of, const Part* coarse_labels,
                                  const bool* coarse_boundary, Part* labels, bool* boundary) {
  const Vertex c = coarse_of[v];
  labels[v] = coarse_labels[c];
  boundary[v] = coarse_boundary[c];
}

}  // namespace gpupart
