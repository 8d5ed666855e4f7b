// Dense algebra on many small matrices at once: the rows of one tall matrix fall into segments.
// Sums run over fixed chunks, so they round alike for any number of threads.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// products[chunk] = the upper triangle of A' diag(weights) B over the chunk's rows. Null weights
// are 1.
GPUPART_KERNEL void multiply_chunk(Team& team, i64 chunk, const i64* bounds, const f64* a,
                                   const f64* b, i32 width, const f64* weights, f64* products) {
  const i64 begin = bounds[chunk], end = bounds[chunk + 1];
  if (team.defers(end - begin)) return;
  for (i32 i = 0; i < width; ++i) {
    // Three sums at a time hide the latency of an addition.
    for (i32 j0 = i; j0 < width; j0 += 3) {
      const i32 j1 = smaller(j0 + 1, width - 1), j2 = smaller(j0 + 2, width - 1);
      f64 sum0 = 0, sum1 = 0, sum2 = 0;
      for (i64 row = begin + team.lane; row < end; row += team.size) {
        const f64 factor = weights ? a[row * width + i] * weights[row] : a[row * width + i];
        sum0 += factor * b[row * width + j0];
        sum1 += factor * b[row * width + j1];
        sum2 += factor * b[row * width + j2];
      }
      sum0 = team.sum(sum0);
      sum1 = team.sum(sum1);
      sum2 = team.sum(sum2);
      f64* out = products + (chunk * width + i) * width;
      if (team.leads()) {
        out[j2] = sum2;
        out[j1] = sum1;
        out[j0] = sum0;
      }
    }
  }
}

// Multiply a row of A, p wide, by its segment's p by q matrix. With `add`, add to what is there.
GPUPART_KERNEL void transform_row(i64 row, const f64* a, i32 p, const i32* segment_of,
                                  const f64* matrices, i32 q, bool add, f64* out) {
  const f64* matrix = matrices + i64(segment_of[row]) * p * q;
  for (i32 j = 0; j < q; ++j) {
    f64 sum = add ? out[row * q + j] : 0;
    for (i32 i = 0; i < p; ++i) sum += a[row * p + i] * matrix[i * q + j];
    out[row * q + j] = sum;
  }
}

}  // namespace gpupart
