// A mesh as lists: the nodes of each cell, and the cells of each node.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Of the first `used` entries of a block's row i, count those that are neither padding nor a
// repeat. Given `nodes`, also list them. The row is cell places[i], or cell i without `places`.
GPUPART_KERNEL void list_nodes(Vertex i, const Vertex* block, i32 width, i32 used,
                               const Vertex* places, i32* counts, Offsets indptr, Vertex* nodes) {
  const Vertex* row = block + i64(i) * width;
  const Vertex c = places ? places[i] : i;
  i32 count = 0;
  for (i32 column = 0; column < used; ++column) {
    bool is_new = row[column] >= 0;
    for (i32 j = 0; j < column; ++j) is_new &= row[j] != row[column];
    if (is_new && nodes) nodes[indptr[c] + count] = row[column];
    count += is_new;
  }
  counts[c] = count;
}

// Count cell c at each of its nodes, or only at the `wanted` ones. Given `cells`, enter it there,
// in no fixed order.
GPUPART_KERNEL void enter_cell(Vertex c, Offsets indptr, const Vertex* nodes, const bool* wanted,
                               i32* counts, Offsets starts, Vertex* cells) {
  for (Entry e = indptr[c], end = indptr[i64(c) + 1]; e < end; ++e) {
    if (wanted && !wanted[nodes[e]]) continue;
    const i32 place = atomic_add(counts + nodes[e], 1);
    if (cells) cells[starts[nodes[e]] + place] = c;
  }
}

// The points are scaled by a power of two, so that no sum overflows. That is exact, and so a fused
// multiply-add rounds alike.
GPUPART_KERNEL void average_points(Vertex c, Offsets indptr, const Vertex* nodes, const f64* points,
                                   i32 d, f64* centres) {
  constexpr f64 scale = 1.0 / 4096;
  const Entry begin = indptr[c], end = indptr[i64(c) + 1];
  const f64 count = f64(end - begin) * scale;
  for (i32 first = 0; first < d; first += 3) {  // three axes at a time; the last may repeat
    const i32 second = smaller(first + 1, d - 1), third = smaller(first + 2, d - 1);
    f64 x = 0, y = 0, z = 0;
    for (Entry e = begin; e < end; ++e) {
      const f64* point = points + i64(nodes[e]) * d;
      x += point[first] * scale;
      y += point[second] * scale;
      z += point[third] * scale;
    }
    f64* const centre = centres + i64(c) * d;
    centre[first] = x / count;
    centre[second] = y / count;
    centre[third] = z / count;
  }
}

// The cell that has most of the nodes of b, a cell of a lower dimension, or `none`. It is sought at
// the node with the fewest cells, and of equal ones it is the first. If it has them all, places[b]
// gets a bit for the position of each in it, up to the 31st; else 0.
GPUPART_KERNEL void find_host(Vertex b, Offsets own_indptr, const Vertex* own_nodes, Offsets indptr,
                              const Vertex* nodes, Offsets starts, const Vertex* cells,
                              Vertex* hosts, i32* places) {
  const Entry begin = own_indptr[b], end = own_indptr[i64(b) + 1];
  Entry first = 0, count = 0;
  for (Entry e = begin; e < end; ++e) {
    const Entry start = starts[own_nodes[e]], length = starts[i64(own_nodes[e]) + 1] - start;
    if (length > 0 && (count == 0 || length < count)) {
      first = start;
      count = length;
    }
  }
  for (Entry i = first; i < first + count; ++i) prefetch(nodes + indptr[cells[i]]);
  i64 best = max_i32 + 1ll;
  for (Entry i = first; i < first + count; ++i) {
    i64 shared = 0;
    const Entry from = indptr[cells[i]], to = indptr[i64(cells[i]) + 1];
    // It stops once this cell cannot catch up with the best.
    for (Entry e = begin; e < end && shared + end - e >= best >> 32; ++e) {
      bool has_it = false;
      for (Entry f = from; f < to; ++f) has_it |= nodes[f] == own_nodes[e];
      shared += has_it;
    }
    best = larger(best, shared << 32 | (max_i32 - cells[i]));
  }
  const Vertex host = count ? max_i32 - Vertex(u32(best)) : none;
  i32 bits = 0;
  for (Entry e = begin; e < end && best >> 32 == end - begin; ++e) {
    Entry f = indptr[host];
    while (nodes[f] != own_nodes[e]) ++f;
    bits |= 1 << smaller(f - indptr[host], Entry(30));
  }
  hosts[b] = host;
  places[b] = bits;
}

// Give cell c's label to those of its nodes that have `none`, and flag those that have another.
// So a node that is not flagged in the end has the one label of all its cells.
GPUPART_KERNEL void find_shared_nodes(Vertex c, Offsets indptr, const Vertex* nodes,
                                      const Part* labels, Part* owners, bool* is_shared) {
  const Part label = labels[c];
  for (Entry e = indptr[c], end = indptr[i64(c) + 1]; e < end; ++e) {
    Part seen = shared_load(owners + nodes[e]);
    if (seen == none) seen = atomic_replace(owners + nodes[e], none, label);
    if (seen != none && seen != label) raise_flag(is_shared + nodes[e]);
  }
}

// A node belongs to the part that has most of its cells, with ties by hash; to `none` without any.
GPUPART_KERNEL void choose_owner(Team& team, Vertex node, Offsets starts, const Vertex* cells,
                                 const Part* labels, RowTable<i32> table, Part* owners) {
  const Entry begin = starts[node], end = starts[i64(node) + 1];
  if (team.defers(end - begin)) return;
  RowSums<i32> row(team, table, begin, end - begin, max_i32);
  for (Entry e = begin + team.lane; e < end; e += team.size) row.add(labels[cells[e]], 1);
  row.close();
  u64 best = 0;
  for (i32 i = team.lane; i < row.count; i += team.size) {
    best = larger(best, u64(row.sums[i]) << 32 | scramble(u32(node) + u32(row.keys[i])));
  }
  best = team.max(best);
  if (!team.leads()) return;
  owners[node] = best ? Part(unscramble(u32(best)) - u32(node)) : none;
}

}  // namespace gpupart
