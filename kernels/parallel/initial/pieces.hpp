// The pieces of a recursion. Piece p holds the vertices members[starts[p], starts[p + 1]), and an
// item is a position in `members`.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Move a member to its side's child, keeping the order, and label it with that child's first part.
// A child that is finished has no piece.
GPUPART_KERNEL void regroup_member(Vertex i, const Vertex* members, const i32* piece_of,
                                   const i64* starts, const bool* sides, const i32* ones_before,
                                   const Part* child_labels, const i32* child_pieces,
                                   const i64* new_starts, Part* labels, Vertex* new_members,
                                   i32* new_piece_of) {
  const i64 start = starts[piece_of[i]], child = 2 * i64(piece_of[i]) + sides[i];
  labels[members[i]] = child_labels[child];
  const i32 piece = child_pieces[child];
  if (piece == none) return;
  const i64 ones = ones_before[i] - ones_before[start], zeros = i - start - ones;
  const i64 position = new_starts[piece] + zeros + (ones - zeros) * sides[i];
  new_members[position] = members[i];
  new_piece_of[position] = piece;
}

// A member's coordinates, less those of its piece's first member to keep their digits, and a 1.
GPUPART_KERNEL void gather_point(i64 i, const Vertex* members, const i32* piece_of,
                                 const i64* starts, const f64* coords, i32 d, f64* points) {
  const i64 v = members[i], origin = members[starts[piece_of[i]]];
  for (i32 axis = 0; axis < d; ++axis) {
    points[i * (d + 1) + axis] = coords[v * d + axis] - coords[origin * d + axis];
  }
  points[i * (d + 1) + d] = 1;
}

// The member's edges that have weight and stay in its piece, with positions for vertices. Without
// `indices` it only counts them, into `degrees`.
template <class Index, class Weight>
GPUPART_KERNEL void copy_inner_row(Team& team, Vertex i, const Vertex* members,
                                   Graph<Index, Weight> graph, const Vertex* position_of,
                                   const i32* piece_of, const i64* starts, i32* degrees,
                                   Offsets indptr, Vertex* indices, Weight* edge_weights) {
  const Entry begin = graph.begin(members[i]), end = graph.end(members[i]);
  if (team.defers(end - begin)) return;
  const i64 first = starts[piece_of[i]], size = starts[piece_of[i] + 1] - first;
  i32 count = 0;
  for (Entry batch = begin; batch < end; batch += team.size) {
    const Entry e = smaller(batch + team.lane, end - 1);
    const Vertex u = position_of[graph.neighbour(e)];
    const bool stays =
        batch + team.lane < end && u64(u - first) < u64(size) && graph.edge_weight(e) > 0;
    const i32 place = team.rank(stays, count);
    if (!indices || !stays) continue;
    indices[indptr[i] + place] = u;
    if (edge_weights) edge_weights[indptr[i] + place] = graph.edge_weight(e);
  }
  if (!indices && team.leads()) degrees[i] = count;
}

// Copy v's row to its new place, with new numbers for its neighbours.
template <class Index, class Weight>
GPUPART_KERNEL void renumber_row(Team& team, Vertex v, Graph<Index, Weight> graph,
                                 const Vertex* position_of, Offsets indptr, Vertex* indices) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  Vertex* const row = indices + indptr[position_of[v]];
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    row[e - begin] = position_of[graph.neighbour(e)];
  }
}

// In the graph of the pieces, add a member's edges to the other side to its piece's cut.
template <class Weight>
GPUPART_KERNEL void add_to_cut(Team& team, Vertex i, Graph<Vertex, Weight> graph, const bool* sides,
                               const i32* piece_of, Tally cuts) {
  const Entry begin = graph.begin(i), end = graph.end(i);
  if (!sides[i] || team.defers(end - begin)) return;
  Weight cut = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    cut += graph.edge_weight(e) * !sides[graph.neighbour(e)];
  }
  cut = team.sum(cut);
  if (team.leads() && cut) cuts.add(piece_of[i], cut);
}

}  // namespace gpupart
