// The graph of lists that overlap. List r holds `items`, and `holders` has each item's lists. With
// cells as the lists that is the dual graph, and with nodes the nodal one.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Lists that must share several items can be found without all but one of them. So a list passes
// over that many of its hubs, or a fan of cells around one node would take quadratic time.
constexpr Entry hub_holders = 256;

constexpr Entry max_ranked_row = 256;

// The table entries that list r needs.
GPUPART_KERNEL void measure_overlaps(Vertex r, Offsets indptr, const Vertex* items, Offsets starts,
                                     i32 skips, Entry* lengths) {
  Entry length = 0;
  for (Entry e = indptr[r], end = indptr[i64(r) + 1]; e < end; ++e) {
    const Entry count = starts[i64(items[e]) + 1] - starts[items[e]];
    if (count <= hub_holders || skips-- <= 0) length += count;
  }
  lengths[r] = length;
}

// Leave in the table the lists that share `need` items with list `first` + i, or all but one of
// the shorter list's items.
GPUPART_KERNEL void find_overlaps(Team& team, Vertex i, Vertex first, Offsets indptr,
                                  const Vertex* items, Offsets starts, const Vertex* holders,
                                  i32 need, i32 least_need, const Entry* firsts,
                                  RowTable<i32> table, Entry* positions, i32* degrees) {
  const Vertex r = first + i;
  const Entry begin = indptr[r], end = indptr[i64(r) + 1], length = firsts[i + 1] - firsts[i];
  if (team.defers(length)) return;
  RowSums<i32> row(team, table, firsts[i], length, r);
  i32 skipped = 0;
  for (Entry e = begin; e < end; ++e) {
    const Entry from = starts[items[e]], to = starts[i64(items[e]) + 1];
    if (to - from > hub_holders && skipped < least_need - 1) {
      ++skipped;
      continue;
    }
    for (Entry h = from + team.lane; h < to; h += team.size) row.add(holders[h], 1);
  }
  row.close();
  i32 degree = 0;
  for (i32 batch = 0; batch < row.count; batch += team.size) {
    const i32 j = batch + team.lane;
    const Vertex other = j < row.count ? row.keys[j] : none;
    i32 shared = j < row.count ? row.sums[j] : 0;
    for (Entry e = begin, left = shared ? skipped : 0; left > 0; ++e) {
      if (starts[i64(items[e]) + 1] - starts[items[e]] <= hub_holders) continue;
      for (Entry f = indptr[other]; f < indptr[i64(other) + 1]; ++f) shared += items[f] == items[e];
      --left;
    }
    bool joins = shared >= least_need;
    if (least_need < need && joins && shared < need) {
      joins = shared >= smaller(end - begin, indptr[i64(other) + 1] - indptr[other]) - 1;
    }
    team.sync();
    const i32 place = team.rank(joins, degree);
    if (joins || team.size == 1) row.keys[place] = other;  // alone, a spare write beats a branch
  }
  if (!team.leads()) return;
  positions[i] = row.keys - table.keys;
  degrees[i] = degree;
}

// Copy row i from the table, sorted unless it is longer than `max_ranked_row`.
GPUPART_KERNEL void pack_sorted(Team& team, Vertex i, const Vertex* keys, const Entry* positions,
                                Offsets indptr, Vertex* indices) {
  const Entry begin = indptr[i], degree = indptr[i64(i) + 1] - begin;
  if (team.defers(degree)) return;
  const Vertex* row = keys + positions[i];
  for (Entry j = team.lane; j < degree; j += team.size) {
    i32 rank = degree > max_ranked_row ? i32(j) : 0;
    for (i32 other = 0; degree <= max_ranked_row && other < degree; ++other) {
      rank += row[other] < row[j];
    }
    indices[begin + rank] = row[j];
  }
}

}  // namespace gpupart
