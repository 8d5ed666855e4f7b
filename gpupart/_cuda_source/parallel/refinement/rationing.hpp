// Keeping a round's moves within the parts' floors and limits. The moves' weights are summed for
// each part, direction and class of urgency, and each part then admits its most urgent classes.
#pragma once

#include "../../team.hpp"

namespace gpupart {

constexpr i32 urgency_bits = 5;

// Moves that gain come first. The rest is the hash that ends the priority of a candidate.
GPUPART_INLINE u8 urgency_of(i64 gain, i64 candidate) {
  constexpr i32 half = 1 << (urgency_bits - 1);
  return u8((gain > 0) * half + (candidate >> 32 & (half - 1)));
}

// Where a part's classes begin among the sums, for a column as in Rules. There are 2^bits classes
// for the weight that enters, and as many after them for the weight that leaves.
GPUPART_INLINE i64 first_class(i32 column, Part part, i64 k, i32 bits) {
  return (column * k + part) << (bits + 1);
}

template <class Weight>
GPUPART_KERNEL void book_move(Vertex v, const Weight* weights, Rules<Weight> rules, i64 k, i32 bits,
                              const Part* labels, const i64* candidates, const u8* urgencies,
                              Tally traffic) {
  const i32 rank = urgencies[v] >> (urgency_bits - bits);
  for (i32 column = 0; column <= rules.n_loads; ++column) {
    const i64 weight = column ? rules.load(v, column - 1) : weights ? weights[v] : 1;
    traffic.add(first_class(column, Part(u32(candidates[v])), k, bits) + rank, weight);
    traffic.add(first_class(column, labels[v], k, bits) + (1 << bits) + rank, weight);
  }
}

// The lowest class such that it and all higher ones weigh at most `allowance`.
GPUPART_INLINE i32 lowest_admitted(const i64* weights, i32 bits, i64 allowance) {
  i32 lowest = 1 << bits;
  for (allowance = larger(allowance, 0ll); lowest > 0 && weights[lowest - 1] <= allowance;) {
    allowance -= weights[--lowest];
  }
  return lowest;
}

// Find the lowest class that may enter p, and the lowest that may leave it. A part is at its floor
// when its room is `most_room`. With `trades`, what leaves makes room for what enters and the other
// way round; that holds only once a launch raises no flag. With `overflows`, anything may enter.
GPUPART_KERNEL void ration_part(Part p, i64 k, i32 n_loads, i32 bits, const i64* traffic,
                                const i64* room, const i64* most_room, bool trades, bool overflows,
                                u8* lowest_classes, bool* refuses) {
  i32 lowest_in = 0, lowest_out = 0;
  for (i32 column = n_loads > 0; column <= n_loads; ++column) {
    const i64 *in = traffic + first_class(column, p, k, bits), *out = in + (1 << bits);
    i64 all_in = 0, all_out = 0;
    for (i32 rank = 0; trades && rank < 1 << bits; ++rank) all_in += in[rank], all_out += out[rank];
    const i64 free = room[column * k + p], spare = most_room[column * k + p] - free;
    if (!overflows) lowest_in = larger(lowest_in, lowest_admitted(in, bits, free + all_out));
    lowest_out = larger(lowest_out, lowest_admitted(out, bits, spare + all_in));
  }
  lowest_classes[2 * i64(p)] = u8(lowest_in);
  lowest_classes[2 * i64(p) + 1] = u8(lowest_out);
  if (lowest_in > 0 || lowest_out > 0) raise_flag(refuses);
}

GPUPART_KERNEL void drop_move(Vertex v, i32 bits, const Part* labels, const i64* candidates,
                              const u8* urgencies, const u8* lowest_classes, bool* moving) {
  const i64 to = u32(candidates[v]), from = labels[v];
  const i32 rank = urgencies[v] >> (urgency_bits - bits);
  moving[v] = rank >= larger(lowest_classes[2 * to], lowest_classes[2 * from + 1]);
}

}  // namespace gpupart
