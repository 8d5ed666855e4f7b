// Reductions, running sums and compaction for a GPU. CuPy's own take seconds each to compile.
//
// An array of n values is cut into chunks of `length`, and a warp takes each chunk. The sums of
// the chunks come first, in a launch of their own, so that no warp ever waits for another.
#pragma once

#include "../../team.hpp"

namespace gpupart {

template <class Value>
GPUPART_KERNEL void sum_chunk(Warp& team, i64 chunk, i64 length, i64 n, const Value* values,
                              i64* chunk_sums) {
  const i64 begin = chunk * length;
  const i64 end = smaller(begin + length, n);
  i64 sum = 0;
  for (i64 i = begin + team.lane; i < end; i += team.size) sum += values[i];
  sum = team.sum(sum);
  if (team.leads()) chunk_sums[chunk] = sum;
}

GPUPART_INLINE i64 sum_of_earlier_chunks(Warp& team, i64 chunk, const i64* chunk_sums) {
  i64 sum = 0;
  for (i64 i = team.lane; i < chunk; i += team.size) sum += chunk_sums[i];
  return team.sum(sum);
}

// offsets[i] is the sum of the values before the i-th, for i from 0 to n.
template <class Value, class Sum>
GPUPART_KERNEL void scan_chunk(Warp& team, i64 chunk, i64 length, i64 n, const Value* values,
                               const i64* chunk_sums, Sum* offsets) {
  const i64 begin = chunk * length;
  const i64 end = smaller(begin + length, n);
  Sum total = Sum(sum_of_earlier_chunks(team, chunk, chunk_sums));
  for (i64 batch = begin; batch < end; batch += team.size) {
    const i64 i = batch + team.lane;
    const Sum before = team.scan(i < end ? Sum(values[i]) : Sum(0), total);
    if (i < end) offsets[i] = before;
  }
  if (end == n && team.leads()) offsets[n] = total;
}

// List the positions of the chunk's true flags, after those of the earlier chunks.
template <class Position>
GPUPART_KERNEL void compact_chunk(Warp& team, i64 chunk, i64 length, i64 n, const bool* flags,
                                  const i64* chunk_sums, Position* positions) {
  const i64 begin = chunk * length;
  const i64 end = smaller(begin + length, n);
  positions += sum_of_earlier_chunks(team, chunk, chunk_sums);
  i32 count = 0;
  for (i64 batch = begin; batch < end; batch += team.size) {
    const i64 i = batch + team.lane;
    const bool is_flagged = i < end && flags[i];
    const i32 place = team.rank(is_flagged, count);
    if (is_flagged) positions[place] = Position(i);
  }
}

// The chunk's least and greatest value. Floats come as raw words. Flipping all but the sign bit of
// the negative ones makes them rank as integers do, with NaN at either end; flipping undoes itself.
template <class Word>
GPUPART_KERNEL void bound_chunk(Warp& team, i64 chunk, i64 length, i64 n, const Word* values,
                                bool are_floats, Word* bounds) {
  const i64 begin = chunk * length;
  const i64 end = smaller(begin + length, n);
  const Word flipped_bits = are_floats ? Word(~0ull >> (65 - 8 * sizeof(Word))) : 0;
  const auto flip = [&](Word x) { return x < 0 ? x ^ flipped_bits : x; };
  Word least = flip(values[begin]);
  Word greatest = least;
  for (i64 i = begin + team.lane; i < end; i += team.size) {
    least = smaller(least, flip(values[i]));
    greatest = larger(greatest, flip(values[i]));
  }
  least = team.min(least);
  greatest = team.max(greatest);
  if (!team.leads()) return;
  bounds[2 * chunk] = flip(least);
  bounds[2 * chunk + 1] = flip(greatest);
}

// Add up the copies of one of a tally's counters.
GPUPART_KERNEL void total_counter(i64 counter, const i64* sums, i64 stride, i32 copies,
                                  i64* totals) {
  u64 total = 0;  // a sum of hashes may wrap around
  for (i32 copy = 0; copy < copies; ++copy) total += u64(sums[copy * stride + counter]);
  totals[counter] = i64(total);
}

}  // namespace gpupart
