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

// Two 64-bit hashes of a vertex.
struct Marks {
  u64 first, second;
};
GPUPART_INLINE Marks marks_of(i64 v) {
  const u64 spread = u64(v) * 0xbf58476d1ce4e5b9ull + 0x9e3779b97f4a7c15ull;
  const u64 hash = (spread ^ spread >> 32) * 0x94d049bb133111ebull;
  return {hash, hash ^ hash >> 29};
}

// Count the rows with each flaw, given a valid indptr. The rows are those from `first` on, of
// `count` vertices numbered from `lowest`. Edge weights come as raw words.
// Each entry adds the determinant of its two ends' marks to `asymmetry`, times a hash of its
// weight. Its mirror image takes that away, so symmetry is checked without a look at any other row.
template <class Index, class Weight>
GPUPART_KERNEL void inspect_row(Team& team, Vertex row, Graph<Index, Weight> graph, i64 first,
                                i64 lowest, i64 count, Tally findings) {
  const Entry begin = graph.begin(row), end = graph.end(row);
  const i64 v = first + row;
  if (team.defers(end - begin)) return;
  Marks sums{0, 0};
  u64 highest = 0, previous = 0;
  i32 diagonal = 0, descents = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const i64 u = graph.indices[e];
    const u64 place = u64(u) - u64(lowest);
    if (team.size > 1 && e > begin) previous = u64(graph.indices[e - 1]) - u64(lowest) + 1;
    highest = larger(highest, place);
    diagonal |= u == v;
    descents |= place < previous;
    previous = place + 1;
    const u64 factor = graph.edge_weights ? scramble64(u64(graph.edge_weights[e])) | 1 : 1;
    const Marks marks = marks_of(u);
    sums.first += factor * marks.first;
    sums.second += factor * marks.second;
  }
  i64 repeats = team.max(descents);
  if (repeats != 0 && end - begin <= max_searched_row) {
    i32 equal = 0;
    for (Entry e = begin + team.lane; e < end; e += team.size) {
      for (Entry other = begin; other < end; ++other) {
        equal += graph.indices[other] == graph.indices[e];
      }
    }
    repeats = team.sum(equal) - (end - begin);
  }
  highest = team.max(highest);
  diagonal = team.max(diagonal);
  const Marks own = marks_of(v);
  const u64 fingerprint = team.sum(own.first * sums.second - own.second * sums.first);
  if (!team.leads()) return;
  if (highest >= u64(count)) findings.add(out_of_range, 1);
  if (diagonal) findings.add(loops, 1);
  if (repeats) findings.add(maybe_duplicates, 1);
  findings.add(asymmetry, i64(fingerprint));
}

}  // namespace gpupart
