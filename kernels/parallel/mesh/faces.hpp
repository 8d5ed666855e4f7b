// The neighbours of cells, by matching faces. A face *starts* at its lowest node, so both of its
// cells meet there. In 2-D the faces are edges.
//
// A cell's shape follows from its number of distinct corners, and it has no more faces than
// corners. So `neighbours` is laid out as `nodes` is, with a slot for each face.
#pragma once

#include "../../views.hpp"

namespace gpupart {

constexpr i32 max_corners = 8;

// A table in each thread's local memory, of which a GPU has little. The faces at a node with more
// are left unmatched. A node of a good tetrahedral mesh has up to about 90.
constexpr i32 face_table_slots = 256;
constexpr i32 max_faces_at_start = 224;

// A byte for each face, with a bit for each of its corners. 0 for any other shape.
GPUPART_INLINE u64 face_corners(i32 dimension, Entry corners) {
  if (dimension == 2) return corners == 3 ? 0x050603ull : corners == 4 ? 0x090c0603ull : 0;
  if (corners == 4) return 0x0e0d0b07ull;
  if (corners == 5) return 0x191c16130full;
  if (corners == 6) return 0x2d361b3807ull;
  return corners == 8 ? 0x99cc6633f00full : 0;
}

// The lowest bit of each byte of `faces` whose face starts at `node`.
GPUPART_INLINE u64 faces_starting_at(Vertex node, const Vertex* row, i32 corners, u64 faces) {
  constexpr u64 low_bits = 0x0101010101010101ull, rest = 0x7f * low_bits;
  u32 same = 0, lower = 0;
  for (i32 i = 0; i < corners; ++i) {
    same |= u32(row[i] == node) << i;
    lower |= u32(row[i] < node) << i;
  }
  const u64 has_node = faces & same * low_bits, has_lower = faces & lower * low_bits;
  const u64 any_node = ((has_node & rest) + rest) | has_node;
  const u64 any_lower = ((has_lower & rest) + rest) | has_lower;
  return (any_node & ~any_lower) >> 7 & low_bits;
}

// Count cell c at each node where one of its faces starts. Given `cells`, enter it there, in no
// fixed order.
GPUPART_KERNEL void enter_face_starts(Vertex c, Offsets indptr, const Vertex* nodes, i32 dimension,
                                      i32* counts, Offsets starts, Vertex* cells) {
  const Entry begin = indptr[c], corners = indptr[i64(c) + 1] - begin;
  const u64 faces = face_corners(dimension, corners);
  if (!faces) return;
  const Vertex* row = nodes + begin;
  const auto enter = [&](Vertex node) {
    const i32 place = atomic_add(counts + node, 1);
    if (cells) cells[starts[node] + place] = c;
  };
  if (corners == dimension + 1) {  // a simplex's faces start at its two lowest nodes
    Vertex lowest = max_i32, second = max_i32;
    for (i32 i = 0; i < corners; ++i) {
      second = smaller(second, larger(lowest, row[i]));
      lowest = smaller(lowest, row[i]);
    }
    enter(lowest);
    enter(second);
    return;
  }
  for (i32 i = 0; i < corners; ++i) {
    if (faces_starting_at(row[i], row, i32(corners), faces)) enter(row[i]);
  }
}

// Fill the slots, all `none` so far, of the faces that start at `node` and that exactly two cells
// have. No other item writes those. `is_irregular` tells that a face with a neighbour may be left.
// A face is known by the sum of its nodes' 64-bit hashes.
GPUPART_KERNEL void match_faces(Vertex node, Offsets indptr, const Vertex* nodes, i32 dimension,
                                Offsets starts, const Vertex* cells, Vertex* neighbours,
                                bool* is_irregular) {
  constexpr i32 ahead = 8;  // `cells` ends in twice as many spare entries
  const Vertex* own = cells + starts[node];
  const Entry count = starts[i64(node) + 1] - starts[node];
  if (count > max_faces_at_start) return raise_flag(is_irregular);

  // A holder is 8 * (a position in `own`) + (the face's number in that cell).
  using Holder = short;
  constexpr Holder nobody = -1, too_many = -2;
  u64 keys[face_table_slots];
  Holder firsts[face_table_slots], seconds[face_table_slots];
  i32 mask = 15, n_faces = 0;
  while (mask < face_table_slots - 1 && mask < 4 * count) mask = 2 * mask + 1;
  for (i32 at = 0; at <= mask; ++at) firsts[at] = seconds[at] = nobody;

  for (i32 i = 0; i < count; ++i) {
    const Vertex later = own[i + 2 * ahead];
    indptr.wide ? prefetch(indptr.wide + later) : prefetch(indptr.narrow + later);
    prefetch(nodes + indptr[own[i + ahead]]);
    prefetch(neighbours + indptr[own[i + ahead]]);

    const Vertex* row = nodes + indptr[own[i]];
    const i32 corners = i32(indptr[i64(own[i]) + 1] - indptr[own[i]]);
    const u64 faces = face_corners(dimension, corners);
    u64 hashes[max_corners];
    for (i32 j = 0; j < corners; ++j) hashes[j] = scramble64(u64(row[j]) + 1);
    for (u64 left = faces_starting_at(node, row, corners, faces); left;) {
      const u64 bit = left & (~left + 1);
      const i32 face = i32(bit * 0x0001020304050607ull >> 56);  // the number of that bit's byte
      left ^= bit;
      u64 key = 0;
      for (i32 j = 0; j < corners; ++j) key += hashes[j] * (faces >> (8 * face + j) & 1);
      i32 at = i32(key >> 40) & mask;
      while (firsts[at] != nobody && keys[at] != key) at = (at + 1) & mask;
      const Holder holder = Holder(8 * i + face);
      const bool is_new = firsts[at] == nobody;
      n_faces += is_new;
      keys[at] = key;
      seconds[at] = is_new ? nobody : seconds[at] == nobody ? holder : too_many;
      firsts[at] = is_new ? holder : firsts[at];
    }
    if (n_faces > max_faces_at_start) return raise_flag(is_irregular);
  }

  for (i32 at = 0; at <= mask; ++at) {
    if (seconds[at] == too_many) raise_flag(is_irregular);
    if (seconds[at] < 0) continue;
    const Vertex one = own[firsts[at] / 8], other = own[seconds[at] / 8];
    neighbours[indptr[one] + firsts[at] % 8] = other;
    neighbours[indptr[other] + seconds[at] % 8] = one;
  }
}

// Whether cell c has a face without a neighbour, or a shape whose faces are unknown.
GPUPART_KERNEL void flag_open_cell(Vertex c, Offsets indptr, i32 dimension,
                                   const Vertex* neighbours, bool* is_open) {
  Entry slot = indptr[c];
  u64 faces = face_corners(dimension, indptr[i64(c) + 1] - slot);
  bool open = faces == 0;
  for (; faces; faces >>= 8) open |= neighbours[slot++] == none;
  is_open[c] = open;
}

}  // namespace gpupart
