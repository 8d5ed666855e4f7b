// The graph Laplacian L, and the steps of multigrid for it. Vectors are `width` columns wide.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Differences of neighbouring values keep their digits where the vector is smooth.
template <class Weight>
GPUPART_INLINE f64 laplacian_at(Team& team, Vertex v, Graph<Vertex, Weight> graph, const f64* x,
                                i64 width) {
  const f64 own = x[v * width];
  f64 sum = 0;
  for (Entry e = graph.begin(v) + team.lane, end = graph.end(v); e < end; e += team.size) {
    sum += f64(graph.edge_weight(e)) * (own - x[graph.neighbour(e) * width]);
  }
  return team.sum(sum);
}

template <class Weight>
GPUPART_KERNEL void sum_degree(Team& team, Vertex v, Graph<Vertex, Weight> graph, f64* degrees) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  Weight sum = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) sum += graph.edge_weight(e);
  sum = team.sum(sum);
  if (team.leads()) degrees[v] = f64(sum);
}

// out = L x; with `rhs`, out = rhs - L x; with `steps` too, Jacobi's x + steps (rhs - L x).
template <class Weight>
GPUPART_KERNEL void apply_laplacian(Team& team, Vertex v, Graph<Vertex, Weight> graph, i32 width,
                                    const f64* x, const f64* rhs, const f64* steps, f64* out) {
  if (team.defers(graph.degree(v))) return;
  for (i32 column = 0; column < width; ++column) {
    const i64 at = i64(v) * width + column;
    const f64 product = laplacian_at(team, v, graph, x + column, width);
    if (!team.leads()) continue;
    out[at] = !rhs ? product : !steps ? rhs[at] - product : x[at] + steps[v] * (rhs[at] - product);
  }
}

// out[v] = factors[v] x[sources[v]], plus what is there if `add`. Null sources are v itself, and
// with sources there is one factor for each source.
GPUPART_KERNEL void scale_row(i64 v, i32 width, const f64* x, const Vertex* sources,
                              const f64* factors, bool add, f64* out) {
  const i64 source = sources ? sources[v] : v;
  for (i32 column = 0; column < width; ++column) {
    const f64 value = factors[source] * x[source * width + column];
    out[v * width + column] = add ? out[v * width + column] + value : value;
  }
}

// Add up the rows of cluster c's members, of which there are few.
GPUPART_KERNEL void sum_members(i64 c, i32 width, const f64* x, const i64* starts,
                                const i64* members, f64* out) {
  for (i32 column = 0; column < width; ++column) {
    f64 sum = 0;
    for (i64 i = starts[c]; i < starts[c + 1]; ++i) sum += x[members[i] * width + column];
    out[c * width + column] = sum;
  }
}

}  // namespace gpupart
