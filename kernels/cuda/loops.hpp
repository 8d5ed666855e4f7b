// The grid-stride loops around a kernel. gpupart/_backend/cuda_source.py writes their entry points.
// Unrolling them would only add a 64-bit division to each thread.
#pragma once

#include "team.hpp"

namespace gpupart {

GPUPART_INLINE i64 thread_index() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }
GPUPART_INLINE i64 thread_count() { return i64(gridDim.x) * blockDim.x; }

constexpr int flags_at_once = 8;

// Flags are mostly sparse, as a boundary is. So a thread loads several at once, and then goes
// through its own list of the raised ones. Its warp waits for memory once, and has more lanes at
// work.
template <class Kernel>
GPUPART_INLINE void for_each_item(i64 n, const bool* where, Kernel kernel) {
  const i64 stride = thread_count();
#pragma unroll 1
  for (i64 first = thread_index(); first < n; first += flags_at_once * stride) {
    u32 raised = 0;
#pragma unroll
    for (int i = 0; i < flags_at_once; ++i) {
      const i64 item = first + i * stride;
      raised |= u32(item < n && (!where || where[item])) << i;
    }
#pragma unroll 1
    for (; raised != 0; raised &= raised - 1) kernel(first + (__ffs(int(raised)) - 1) * stride);
  }
}

template <class Kernel>
GPUPART_INLINE void for_each_warp_item(i64 n, const bool* where, Kernel kernel) {
  Warp warp{{int(threadIdx.x % warp_size), warp_size, false}};
#pragma unroll 1
  for (i64 item = thread_index() / warp_size; item < n; item += thread_count() / warp_size) {
    if (!where || where[item]) kernel(warp, item);
  }
}

// How the launch over short rows hands the long ones to the launch that follows it. Where no row is
// long, that launch is left out and the pointers are null.
struct Deferred {
  bool* rows;        // all false between launches
  i64* last_launch;  // the latest launch that deferred a row
  i64 launch;
};

template <class Kernel>
GPUPART_INLINE void for_each_short_row(i64 n, const bool* where, Deferred deferred, Kernel kernel) {
  for_each_item(n, where, [&](i64 item) {
    Team team{0, 1, false};
    kernel(team, item);
    if (!team.deferred) return;
    deferred.rows[item] = true;
    if (shared_load(deferred.last_launch) != deferred.launch) {
      shared_store(deferred.last_launch, deferred.launch);
    }
  });
}

// Consecutive rows go to different warps, because hubs are often numbered together.
template <class Kernel>
GPUPART_INLINE void for_each_long_row(i64 n, const bool* /*where*/, Deferred deferred,
                                      Kernel kernel) {
  if (*deferred.last_launch != deferred.launch) return;
  Team team{int(threadIdx.x % warp_size), warp_size, false};
  const i64 warps = thread_count() / warp_size;
  for (i64 first = thread_index() / warp_size; first < n; first += thread_count()) {
    const i64 mine = first + team.lane * warps;
    const bool is_long = mine < n && deferred.rows[mine];
    if (is_long) deferred.rows[mine] = false;
    for (u32 left = team.vote(is_long); left != 0; left &= left - 1) {
      kernel(team, first + (__ffs(int(left)) - 1) * warps);
      team.sync();
    }
  }
}

}  // namespace gpupart
