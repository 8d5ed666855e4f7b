// Building the coarse graph from clusters, and carrying labels back from it.
#pragma once

#include "../team.hpp"

namespace gpupart {

// Clusters ahead of the current one whose rows the CPU starts to load.
constexpr Vertex clusters_ahead = 8;

template <class Index, class Weight>
GPUPART_INLINE void prefetch_clusters(Vertex c, Graph<Index, Weight> graph, Vertex n_coarse,
                                      const Vertex* leaders, const Vertex* next) {
  if (c >= n_coarse - 2 * clusters_ahead) return;
  const Vertex far = larger(next[leaders[c + 2 * clusters_ahead]], 0);
  const Vertex near = larger(next[leaders[c + clusters_ahead]], 0);
  graph.prefetch_offset(smaller(far, graph.n - 1));
  prefetch(next + far);
  graph.prefetch_row(smaller(near, graph.n - 1));
}

// Give cluster c its members and weight, and bound the table entries that its row needs.
template <class Index, class Weight>
GPUPART_KERNEL void measure_cluster(Vertex c, Graph<Index, Weight> graph, const Vertex* leaders,
                                    const Vertex* next, Vertex* coarse_of, Weight* weights,
                                    Entry* lengths) {
  Weight weight = 0;
  Entry length = 0;
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    coarse_of[v] = c;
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

// Merge the rows of c's members into the table, and note where the result lies.
template <class Index, class Weight>
GPUPART_KERNEL void merge_rows(Team& team, Vertex c, Graph<Index, Weight> graph, Vertex n_coarse,
                               const Vertex* leaders, const Vertex* next, const Vertex* coarse_of,
                               const Entry* firsts, RowTable<Weight> table, Entry* positions,
                               i32* degrees) {
  const Entry length = firsts[c + 1] - firsts[c];
  if (team.defers(length)) return;
  prefetch_clusters(c, graph, n_coarse, leaders, next);
  RowSums<Weight> row(team, table, firsts[c], length, coarse_of[leaders[c]]);
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    for (Entry e = graph.begin(v) + team.lane, end = graph.end(v); e < end; e += team.size) {
      row.add(coarse_of[graph.neighbour(e)], graph.edge_weight(e));
    }
  }
  row.close();
  if (!team.leads()) return;
  positions[c] = row.keys - table.keys;
  degrees[c] = row.count;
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
