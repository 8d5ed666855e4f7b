// Turning a list of entries into a symmetric graph without loops or duplicates.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Write v beside each of its entries.
GPUPART_KERNEL void expand_row(Team& team, Vertex v, Offsets indptr, Vertex* rows) {
  const Entry begin = indptr[v], end = indptr[i64(v) + 1];
  if (team.defers(end - begin)) return;
  for (Entry e = begin + team.lane; e < end; e += team.size) rows[e] = v;
}

// The length of v's row without its diagonal.
template <class Index>
GPUPART_KERNEL void count_off_diagonal(Team& team, Vertex v, Offsets indptr, const Index* indices,
                                       i32* degrees) {
  const Entry begin = indptr[v], end = indptr[i64(v) + 1];
  if (team.defers(end - begin)) return;
  i32 degree = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) degree += indices[e] != v;
  degree = team.sum(degree);
  if (team.leads()) degrees[v] = degree;
}

// Copy v's row without its diagonal, in its order. Edge weights come as raw words.
template <class Index, class Weight>
GPUPART_KERNEL void copy_off_diagonal(Team& team, Vertex v, Graph<Index, Weight> graph,
                                      Offsets indptr, Index* indices, Weight* edge_weights) {
  const Entry begin = graph.begin(v), end = graph.end(v), first = indptr[v];
  if (team.defers(end - begin)) return;
  i32 count = 0;
  for (Entry batch = begin; batch < end; batch += team.size) {
    const Entry e = batch + team.lane;
    const bool stays = e < end && graph.indices[e] != v;
    const Entry place = first + team.rank(stays, count);
    if (stays) indices[place] = graph.indices[e];
    if (stays && edge_weights) edge_weights[place] = graph.edge_weights[e];
  }
}

// `order` sorts the entries by row and column. Flag the first of each run of equal ones.
GPUPART_KERNEL void flag_run_start(Entry i, const Entry* order, const Vertex* rows,
                                   const Vertex* columns, bool* starts) {
  const Entry e = order[i], before = order[i - (i > 0)];
  starts[i] = i == 0 || rows[e] != rows[before] || columns[e] != columns[before];
}

// The first `n_given` entries are the caller's and the rest their mirror images. Duplicates add up,
// in the caller's order on every device; of the two directions the heavier one counts.
template <class Value>
GPUPART_KERNEL void merge_run(Entry run, const Entry* starts, const Entry* order, Entry n_given,
                              const Value* values, Value* merged) {
  Value given = 0, mirrored = 0;
  for (Entry i = starts[run]; i < starts[run + 1]; ++i) {
    const Entry e = order[i];
    if (e < n_given) {
      given += values ? values[e] : 1;
    } else {
      mirrored += values ? values[e - n_given] : 1;
    }
  }
  merged[run] = larger(given, mirrored);
}

}  // namespace gpupart
