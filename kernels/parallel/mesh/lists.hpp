// Lists of ids, where list r is items[starts[r], starts[r + 1]): gathering, sorting and uniting.
#pragma once

#include "../../views.hpp"

namespace gpupart {

// List i of the copy is list rows[i].
GPUPART_KERNEL void copy_list(Entry i, const Vertex* rows, Offsets starts, const Vertex* items,
                              Offsets copy_starts, Vertex* copy) {
  Entry to = copy_starts[i];
  for (Entry e = starts[rows[i]], end = starts[i64(rows[i]) + 1]; e < end; ++e)
    copy[to++] = items[e];
}

// Count pair i at both of its ends. Given `items`, enter the other end there, in no fixed order.
GPUPART_KERNEL void enter_pair(Entry i, const Vertex* ones, const Vertex* others, i32* counts,
                               Offsets starts, Vertex* items) {
  const Vertex one = ones[i], other = others[i];
  if (one == other) return;
  const i32 at_one = atomic_add(counts + one, 1), at_other = atomic_add(counts + other, 1);
  if (!items) return;
  items[starts[one] + at_one] = other;
  items[starts[other] + at_other] = one;
}

// Sorts in registers, without branching on the values.
template <i32 n>
GPUPART_INLINE void sort_short(u32* list) {
  u32 own[n];
  for (i32 i = 0; i < n; ++i) own[i] = list[i];
  for (i32 i = 0; i < n; ++i) {
    i32 rank = 0;
    for (i32 j = 0; j < n; ++j) rank += j < i ? own[j] <= own[i] : own[j] < own[i];
    list[rank] = own[i];
  }
}

// Sort list r in place and drop its repeats. The room left over, and any `none`, go last as `none`.
GPUPART_KERNEL void sort_list(Vertex r, Offsets starts, Vertex* items, i32* lengths) {
  u32* list = reinterpret_cast<u32*>(items + starts[r]);  // so that `none` is the largest
  const Entry room = starts[i64(r) + 1] - starts[r];
  if (room == 3) sort_short<3>(list);
  if (room == 4) sort_short<4>(list);
  if (room == 6) sort_short<6>(list);
  if (room == 8) sort_short<8>(list);
  Entry gap = room != 3 && room != 4 && room != 6 && room != 8;
  while (gap < room / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {  // Shell's sort. A short list is sorted without branching on values
    for (Entry i = gap; i < room; ++i) {
      for (Entry j = i; j >= gap && (room <= 8 || list[j - gap] > list[j]); j -= gap) {
        const u32 left = list[j - gap], right = list[j];
        list[j - gap] = smaller(left, right);
        list[j] = larger(left, right);
      }
    }
  }
  i32 length = 0;
  u32 previous = u32(none);
  for (Entry i = 0; i < room; ++i) {
    const u32 item = list[i];
    list[i] = u32(none);
    if (item != previous && item != u32(none)) list[length++] = item;
    previous = item;
  }
  lengths[r] = length;
}

// The union of two lists as `sort_list` leaves them; `more` may be null. Without `united`, only
// its length.
GPUPART_KERNEL void unite_lists(Vertex r, Offsets starts, const Vertex* items, Offsets more_starts,
                                const Vertex* more, i32* lengths, Offsets indptr, Vertex* united) {
  Entry a = starts[r], b = more ? more_starts[r] : 0;
  const Entry a_end = starts[i64(r) + 1], b_end = more ? more_starts[i64(r) + 1] : 0;
  const Entry to = united ? indptr[r] : 0;
  for (i32 length = 0;; ++length) {
    const u32 one = u32(a < a_end ? items[a] : none), other = u32(b < b_end ? more[b] : none);
    const u32 least = smaller(one, other);
    if (least == u32(none)) {
      lengths[r] = length;
      return;
    }
    if (united) united[to + length] = Vertex(least);
    a += one == least;
    b += other == least;
  }
}

}  // namespace gpupart
