// The compound arguments of kernels. Each mirrors a class in gpupart/_backend/arguments.py.
#pragma once

#include "portability.hpp"

namespace gpupart {

// An indptr of either width. It is read once a row, so a branch is cheaper than more variants.
struct Offsets {
  const i32* narrow;
  const i64* wide;

  GPUPART_INLINE Entry operator[](i64 i) const { return wide ? wide[i] : narrow[i]; }
};

// A symmetric graph without loops or duplicates. Null weights are all 1. The sums of all edge
// weights and of all vertex weights fit in a Weight.
template <class Index, class Weight>
struct Graph {
  Offsets indptr;
  const Index* indices;
  const Weight* edge_weights;
  const Weight* vertex_weights;
  Vertex n;

  GPUPART_INLINE Entry begin(Vertex v) const { return indptr[v]; }
  GPUPART_INLINE Entry end(Vertex v) const { return indptr[i64(v) + 1]; }
  GPUPART_INLINE Entry degree(Vertex v) const { return end(v) - begin(v); }
  GPUPART_INLINE Vertex neighbour(Entry e) const { return Vertex(indices[e]); }
  GPUPART_INLINE Weight edge_weight(Entry e) const { return edge_weights ? edge_weights[e] : 1; }
  GPUPART_INLINE Weight weight(Vertex v) const { return vertex_weights ? vertex_weights[v] : 1; }

  GPUPART_INLINE void prefetch_offset(Vertex v) const {
    indptr.wide ? prefetch(indptr.wide + v) : prefetch(indptr.narrow + v);
  }
  GPUPART_INLINE void prefetch_row(Vertex v) const {
    prefetch(indices + begin(v));
    if (edge_weights) prefetch(edge_weights + begin(v));
  }
};

// The low bits of the id by which all MPI ranks know a vertex. With one process, v itself.
GPUPART_INLINE u32 global_id(const i32* global_ids, Vertex v) {
  return u32(global_ids ? global_ids[v] : v);
}

// The reverse, for v or one of its neighbours.
template <class Index, class Weight>
GPUPART_INLINE Vertex find_by_global_id(Graph<Index, Weight> graph, const i32* global_ids, Vertex v,
                                        u32 id) {
  if (!global_ids) return Vertex(id);
  const Vertex likely = Vertex(u32(v) + id - u32(global_ids[v]));  // if both are one process's own
  if (u32(likely) < u32(graph.n) && u32(global_ids[likely]) == id) return likely;
  Vertex found = v;
  for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
    found = u32(global_ids[graph.neighbour(e)]) == id ? graph.neighbour(e) : found;
  }
  return found;
}

// Integer sums that many threads add to. Threads spread over copies, so no address is a hot spot.
struct Tally {
  i64* sums;  // on the CPU, already moved to the copy of the running thread
  i64 stride;
  i32 copies;  // a power of two; on the CPU, either 1 or enough for each thread to have its own

  GPUPART_INLINE void add(i64 counter, i64 x) const {
#ifdef __CUDACC__
    counter += ((blockIdx.x * blockDim.x + threadIdx.x) & u32(copies - 1)) * stride;
#else
    if (copies > 1) return void(sums[counter] = i64(u64(sums[counter]) + u64(x)));
#endif
    atomic_add(sums + counter, x);
  }
};

// What one unit of edge weight costs between two parts. Without a matrix, every cut edge costs 1.
struct Costs {
  const i32* matrix;  // symmetric
  i64 k;
  i32 order;  // of the matrix: k, or a power of two below it, so that parts share its rows

  GPUPART_INLINE i32 operator()(Part a, Part b) const {
    if (!matrix || a == b) return a != b;
    const i32 mask = order < k ? order - 1 : -1;
    return matrix[i64(a & mask) * order + (b & mask)];
  }
};

// What it costs that a vertex touches one more part: `unit`, unless each has a cost of its own.
struct VolumeCosts {
  i64 unit = 0;  // 0 if the volume does not count
  const i32* of_vertex = nullptr;

  GPUPART_INLINE i64 operator()(Vertex v) const { return of_vertex ? of_vertex[v] : unit; }
};

// What binds the vertices besides their edges and their weight. Any array may be null.
//
// With several weights for each vertex, they are its `loads`, and the graph's weight is their sum.
// An array over the parts then has that sum as column 0 and load c as column c + 1, each k long.
template <class Weight>
struct Rules {
  const Weight* loads;
  i32 n_loads;
  const Part* given_parts;        // its previous part, or the part that it is fixed to, or `none`
  const Weight* migration_costs;  // what it costs to be in any other part
  const bool* pinned;             // it must stay in the given part

  GPUPART_INLINE Weight load(Vertex v, i32 c) const { return loads[i64(v) * n_loads + c]; }
  GPUPART_INLINE bool is_pinned(Vertex v) const { return pinned && pinned[v]; }
  GPUPART_INLINE Weight migration_cost(Vertex v, Part part) const {
    return migration_costs && given_parts[v] != part ? migration_costs[v] : 0;
  }

  // Whether a part has room for each of v's loads.
  GPUPART_INLINE bool loads_fit(Vertex v, Part part, const i64* room, i64 k) const {
    for (i32 c = 0; c < n_loads; ++c) {
      if (load(v, c) > larger(room[(c + 1) * k + part], 0ll)) return false;
    }
    return true;
  }
};

// The most vertices that one search of hill climbing looks at.
constexpr i32 frontier_capacity = 255;

// Storage for RowSums, the per-row accumulator.
template <class Weight>
struct RowTable {
  i32* keys;
  Weight* sums;
};

}  // namespace gpupart
