// The neighbours of cells, by matching faces. A face *starts* at its lowest node, so both of its
// cells meet there. In 2-D the faces are edges.
//
// A cell's shape follows from its number of distinct corners, and it has no more faces than
// corners. So `neighbours` is laid out as `nodes` is, with a slot for each face.
#pragma once

#include "../../scratch.hpp"
#include "../../views.hpp"

namespace gpupart {

// The faces at a node with more are left unmatched. One of a good tetrahedral mesh has up to 90.
constexpr i32 max_faces_at_start = 224;
constexpr i32 max_face_slots = 256, face_slots_per_cell = 16;

// A holder is 8 * (a cell's position among those at the node) + (the face's number in that cell).
using Holder = unsigned short;

struct FaceSlot {
  u64 key;  // 0 in a free slot
  Holder holders[2];
  unsigned short count;
  unsigned short used;  // in slot i, the place of the i-th face found
};
static_assert(sizeof(FaceSlot) == 16);

// A byte for each face, with a bit for each of its corners. 0 for any other shape.
GPUPART_INLINE u64 face_corners(i32 dimension, Entry corners) {
  if (dimension == 2) return corners == 3 ? 0x050603ull : corners == 4 ? 0x090c0603ull : 0;
  if (corners == 4) return 0x0e0d0b07ull;
  if (corners == 5) return 0x191c16130full;
  if (corners == 6) return 0x2d361b3807ull;
  return corners == 8 ? 0x99cc6633f00full : 0;
}

// Calls `visit` with the count of corners as a type, so that its loops are unrolled.
template <i32 count>
struct Corners {
  static constexpr i32 n = count;
};
template <class Visit>
GPUPART_INLINE void with_corners(Entry count, Visit visit) {
  if (count == 4) return visit(Corners<4>{});
  if (count == 3) return visit(Corners<3>{});
  if (count == 8) return visit(Corners<8>{});
  if (count == 6) return visit(Corners<6>{});
  if (count == 5) return visit(Corners<5>{});
}

// The lowest bit of each byte of `faces` whose face starts at `node`.
template <i32 corners>
GPUPART_INLINE u64 faces_starting_at(Vertex node, const Vertex* row, u64 faces) {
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
  with_corners(corners, [&](auto shape) {
    constexpr i32 n = decltype(shape)::n;
    if (n == dimension + 1) {  // a simplex's faces start at its two lowest nodes
      Vertex lowest = max_i32, second = max_i32;
      for (i32 i = 0; i < n; ++i) {
        second = smaller(second, larger(lowest, row[i]));
        lowest = smaller(lowest, row[i]);
      }
      enter(lowest);
      enter(second);
      return;
    }
    for (i32 i = 0; i < n; ++i) {
      if (faces_starting_at<n>(row[i], row, faces)) enter(row[i]);
    }
  });
}

// Fill the slots, all `none` so far, of the faces that start at `node` and that exactly two cells
// have. No other item writes those. `is_irregular` tells that a face with a neighbour may be left.
// A face is known by the sum of its nodes' 64-bit hashes.
GPUPART_KERNEL void match_faces(Vertex item, Vertex first_node, Offsets indptr, const Vertex* nodes,
                                i32 dimension, Offsets starts, const Vertex* cells, i64* scratch,
                                Vertex* neighbours, bool* is_irregular) {
  constexpr i32 ahead = 8;  // `cells` ends in twice as many spare entries
  const Vertex node = first_node + item;
  const Vertex* own = cells + starts[node];
  const Entry count = starts[i64(node) + 1] - starts[node];
  if (count == 0) return;
  if (count > max_faces_at_start) return raise_flag(is_irregular);

  Scratch<FaceSlot, max_face_slots> room(scratch,
                                         face_slots_per_cell * (starts[node] - starts[first_node]));
  FaceSlot* const table = room.values;
  i32 mask = face_slots_per_cell - 1, n_faces = 0;
  while (mask < max_face_slots - 1 && mask < 4 * count) mask = 2 * mask + 1;
  for (i32 at = 0; at <= mask; ++at) table[at] = {};

  for (i32 i = 0; i < count; ++i) {
    const Vertex later = own[i + 2 * ahead];
    indptr.wide ? prefetch(indptr.wide + later) : prefetch(indptr.narrow + later);
    prefetch(nodes + indptr[own[i + ahead]]);
    prefetch(neighbours + indptr[own[i + ahead]]);

    const Vertex* row = nodes + indptr[own[i]];
    const Entry corners = indptr[i64(own[i]) + 1] - indptr[own[i]];
    const u64 faces = face_corners(dimension, corners);
    with_corners(corners, [&](auto shape) {
      constexpr i32 n = decltype(shape)::n;
      u64 hashes[n];
      for (i32 j = 0; j < n; ++j) hashes[j] = scramble64(u64(row[j]) + 1);
      for (u64 left = faces_starting_at<n>(node, row, faces); left;) {
        const u64 bit = left & (~left + 1);
        const i32 face = i32(bit * 0x0001020304050607ull >> 56);  // the number of that bit's byte
        const u64 members = faces >> 8 * face;
        left ^= bit;
        u64 key = 0;
        for (i32 j = 0; j < n; ++j) key += hashes[j] & (0 - (members >> j & 1));

        // Whether a face is new cannot be foreseen, so only a collision takes a branch.
        i32 at = i32(key >> 40) & mask;
        while (smaller(table[at].key, table[at].key ^ key) != 0) at = (at + 1) & mask;
        const i32 earlier = table[at].count++;
        table[at].key = key;
        table[at].holders[earlier != 0] = Holder(8 * i + face);
        table[n_faces].used = static_cast<unsigned short>(at);
        n_faces += earlier == 0;
      }
    });
    if (n_faces > max_faces_at_start) return raise_flag(is_irregular);
  }

  for (i32 i = 0; i < n_faces; ++i) {
    const FaceSlot& slot = table[table[i].used];
    if (slot.count > 2) raise_flag(is_irregular);
    if (slot.count != 2) continue;
    const Holder first = slot.holders[0], second = slot.holders[1];
    neighbours[indptr[own[first / 8]] + first % 8] = own[second / 8];
    neighbours[indptr[own[second / 8]] + second % 8] = own[first / 8];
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

// Count the faces of cells[i] that have no neighbour. Given `facets`, list them from row starts[i]
// on: the nodes in their order around, padded with `none` to 2 columns in 2-D and 4 in 3-D.
GPUPART_KERNEL void list_open_facets(Vertex i, const Vertex* cells, Offsets indptr,
                                     const Vertex* nodes, i32 dimension, const Vertex* neighbours,
                                     i32* counts, Offsets starts, Vertex* facets, Vertex* holders) {
  const Vertex c = cells[i];
  const Entry begin = indptr[c];
  const i32 width = 2 * dimension - 2;
  i32 count = 0;
  u64 faces = face_corners(dimension, indptr[i64(c) + 1] - begin);
  for (Entry slot = begin; faces; faces >>= 8, ++slot) {
    if (neighbours[slot] != none) continue;
    const i64 row = facets ? starts[i] + count : 0;
    ++count;
    if (!facets) continue;
    const u32 members = u32(faces) & 0xff;
    Vertex* const facet = facets + row * width;
    i32 n = 0;
    for (i32 j = 0; members >> j; ++j) {
      if (members >> j & 1) facet[n++] = nodes[begin + j];
    }
    if (n < width) facet[n] = none;
    if (n == 4 && members != 0x0f && members != 0xf0) {  // a wall's upper corners go back
      const Vertex third = facet[2];
      facet[2] = facet[3];
      facet[3] = third;
    }
    holders[row] = c;
  }
  counts[i] = count;
}

}  // namespace gpupart
