// Input checks. Each pass trusts only what an earlier one has verified.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Raise `found` if any value differs from `expected[0]`. Values of any type come as raw words.
template <class Word>
GPUPART_KERNEL void find_other_value(i64 i, const Word* values, const Word* expected, bool* found) {
  if (values[i] != *expected) raise_flag(found);
}

// Raise `found` if a float32, given as a raw word, is subnormal.
GPUPART_KERNEL void find_subnormal(i64 i, const u32* words, bool* found) {
  const u32 magnitude = words[i] & 0x7fffffffu;
  if (magnitude != 0 && magnitude < 0x00800000u) raise_flag(found);
}

enum RowFact { first_offset, last_offset, has_negative_row, has_long_row };

// Look at the i-th of an indptr's n + 1 offsets. `facts` starts as zeros.
GPUPART_KERNEL void survey_offset(i64 i, i64 n, Offsets indptr, i64 long_length, i64* facts) {
  if (i == 0) facts[first_offset] = indptr[0];
  if (i == n) return void(facts[last_offset] = indptr[n]);
  const Entry begin = indptr[i], end = indptr[i + 1];
  if (end < begin) {
    raise_flag(facts + has_negative_row);
  } else if (u64(end) - u64(begin) >= u64(long_length)) {
    raise_flag(facts + has_long_row);
  }
}

enum Finding { out_of_range, loops, maybe_duplicates, asymmetry };

// An unsorted row up to this length is searched for duplicates; a longer one is sent to repair.
constexpr Entry max_searched_row = 96;

// Count what keeps a row from being clean, given a valid indptr. The rows are those from `first`
// on, of `count` vertices numbered from `lowest`. Edge weights come as raw words.
// Each entry adds a 64-bit hash of its edge and weight to `asymmetry`, and its mirror image takes
// the same hash away, so symmetry is checked in one pass without a look at any other row.
template <class Index, class Weight>
GPUPART_KERNEL void inspect_row(Team& team, Vertex row, Graph<Index, Weight> graph, i64 first,
                                i64 lowest, i64 count, Tally findings) {
  const Entry begin = graph.begin(row), end = graph.end(row);
  const i64 v = first + row;
  if (team.defers(end - begin)) return;
  i64 outside = 0, diagonal = 0, descents = 0;
  u64 fingerprint = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const i64 u = graph.indices[e];
    outside += u64(u) - u64(lowest) >= u64(count);
    diagonal += u == v;
    descents += (e > begin) & (graph.indices[e - (e > begin)] >= u);
    const u64 weight = graph.edge_weights ? scramble64(u64(graph.edge_weights[e])) : 0;
    const u64 hash = scramble64((u64(smaller<i64>(u, v)) << 32) + u64(larger<i64>(u, v)) + weight);
    fingerprint += hash * u64((u > v) - (u < v));
  }
  i64 repeats = team.sum(descents);
  if (repeats != 0 && end - begin <= max_searched_row) {
    i32 equal = 0;
    for (Entry e = begin + team.lane; e < end; e += team.size) {
      for (Entry other = begin; other < end; ++other) {
        equal += graph.indices[other] == graph.indices[e];
      }
    }
    repeats = team.sum(equal) - (end - begin);
  }
  outside = team.sum(outside);
  diagonal = team.sum(diagonal);
  fingerprint = team.sum(fingerprint);
  if (!team.leads()) return;
  if (outside) findings.add(out_of_range, outside);
  if (diagonal) findings.add(loops, diagonal);
  if (repeats) findings.add(maybe_duplicates, 1);
  findings.add(asymmetry, i64(fingerprint));
}

}  // namespace gpupart
