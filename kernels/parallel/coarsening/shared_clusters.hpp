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

// Copy out the i-th vertex's row, with each neighbour as its coarse vertex's global id.
template <class Id, class Weight>
GPUPART_KERNEL void export_row(Team& team, Vertex i, const Vertex* vertices,
                               Graph<Vertex, Weight> graph, const Id* coarse_ids, Offsets indptr,
                               Id* keys, Weight* weights) {
  const Entry begin = graph.begin(vertices[i]), degree = graph.degree(vertices[i]);
  if (team.defers(degree)) return;
  for (Entry j = team.lane; j < degree; j += team.size) {
    keys[indptr[i] + j] = coarse_ids[graph.neighbour(begin + j)];
    if (weights) weights[indptr[i] + j] = graph.edge_weight(begin + j);
  }
}

template <class Weight>
GPUPART_KERNEL void measure_with_remote(Vertex c, Graph<Vertex, Weight> graph,
                                        Graph<Vertex, Weight> remote, const Vertex* leaders,
                                        const Vertex* next, Weight* weights, Entry* lengths) {
  Weight weight = 0;
  Entry length = 0;
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    weight += v < graph.n ? graph.weight(v) : remote.weight(v - graph.n);
    length += v < graph.n ? graph.degree(v) : remote.degree(v - graph.n);
  }
  weights[c] = weight;
  lengths[c] = length;
}

// As merge_rows. The remote members' neighbours are coarse vertices already.
template <class Weight>
GPUPART_KERNEL void merge_with_remote(Team& team, Vertex c, Graph<Vertex, Weight> graph,
                                      Graph<Vertex, Weight> remote, Vertex n_coarse,
                                      const Vertex* leaders, const Vertex* next,
                                      const Vertex* coarse_of, const Entry* firsts,
                                      RowTable<Weight> table, Entry* positions, i32* degrees) {
  const Entry length = firsts[c + 1] - firsts[c];
  if (team.defers(length)) return;
  load_ahead(c, graph, n_coarse, leaders, next, [&](Vertex v) {
    v < graph.n ? graph.prefetch_row(v) : remote.prefetch_row(v - graph.n);
  });
  RowSums<Weight> row(team, table, firsts[c], length, coarse_of[leaders[c]]);
  for (Vertex v = leaders[c]; v != none; v = next[v]) {
    if (v < graph.n) {
      for (Entry e = graph.begin(v) + team.lane, end = graph.end(v); e < end; e += team.size) {
        row.add(coarse_of[graph.neighbour(e)], graph.edge_weight(e));
      }
      continue;
    }
    const Vertex member = v - graph.n;
    for (Entry e = remote.begin(member) + team.lane, end = remote.end(member); e < end;
         e += team.size) {
      row.add(remote.neighbour(e), remote.edge_weight(e));
    }
  }
  row.close();
  if (!team.leads()) return;
  positions[c] = row.keys - table.keys;
  degrees[c] = row.count;
}

}  // namespace gpupart
