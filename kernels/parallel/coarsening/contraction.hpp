// Building the coarse graph from clusters, and carrying labels back from it.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// A walk along one list of members waits for memory at every step. So at each block of clusters,
// the CPU walks the next block's lists side by side, and calls `load` for the members.
template <class Index, class Weight, class Load>
GPUPART_INLINE void load_ahead([[maybe_unused]] Vertex c,
                               [[maybe_unused]] Graph<Index, Weight> graph,
                               [[maybe_unused]] Vertex n_coarse,
                               [[maybe_unused]] const Vertex* leaders,
                               [[maybe_unused]] const Vertex* next, [[maybe_unused]] Load load) {
#ifndef __CUDACC__
  constexpr Vertex block = 32, most = 16 * block;
  if (c % block != 0 || c > n_coarse - 2 * block) return;
  Vertex queue[most + 1], end = block;
  std::memcpy(queue, leaders + c + block, sizeof(Vertex) * block);
  for (Vertex i = 0; i < end && end < most; ++i) {
    const Vertex v = queue[i], following = next[v];
    load(v);
    prefetch(next + larger(following, 0));
    graph.prefetch_offset(smaller(larger(following, 0), graph.n));
    queue[end] = following;
    end += following != none;
  }
#endif
}

// Give cluster c its members and weight. Its *bucket* will hold its members' rows one after
// another: find its length, and each member's place in it.
template <class Index, class Weight>
GPUPART_KERNEL void measure_cluster(Vertex c, Graph<Index, Weight> graph, Vertex n_coarse,
                                    const Vertex* leaders, const Vertex* next, Vertex* coarse_of,
                                    u32* places, Weight* weights, Entry* lengths) {
  load_ahead(c, graph, n_coarse, leaders, next,
             [&](Vertex v) { prefetch(coarse_of + v), prefetch(places + v); });
  Weight weight = 0;
  Entry length = 0;
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    coarse_of[v] = c;
    places[v] = u32(length);
    weight += graph.weight(v);
    length += graph.degree(v);
  }
  weights[c] = weight;
  lengths[c] = length;
}

// Add up each load of cluster c's members.
template <class Weight>
GPUPART_KERNEL void sum_loads(Vertex c, Rules<Weight> rules, const Vertex* leaders,
                              const Vertex* next, Weight* loads) {
  for (i32 column = 0; column < rules.n_loads; ++column) {
    Weight sum = 0;
    for (Vertex v = leaders[c]; v != none; v = next[v]) sum += rules.load(v, column);
    loads[i64(c) * rules.n_loads + column] = sum;
  }
}

// Copy v's row into its cluster's bucket; the buckets are those of the clusters from `first` on.
// Neighbours become coarse vertices, unless `coarse_of` is null because they are already. The graph
// is read in its own order, so a scattered numbering costs little.
template <class Index, class Weight>
GPUPART_KERNEL void scatter_row(Team& team, Vertex v, Graph<Index, Weight> graph,
                                const Vertex* coarse_of, const Vertex* cluster_of,
                                const u32* places, Vertex first, const Entry* starts, Vertex* keys,
                                Weight* weights) {
  const Entry begin = graph.begin(v), degree = graph.degree(v);
  if (team.defers(degree)) return;
  team.prefetch_at(cluster_of, first, starts);
  if (coarse_of) team.prefetch_neighbours(graph, coarse_of);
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
