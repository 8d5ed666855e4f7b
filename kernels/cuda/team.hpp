// On a GPU a team is one thread for a short row and one warp for a long row.
#pragma once

#include "../views.hpp"

namespace gpupart {

constexpr int warp_size = 32;
constexpr int warps_per_block = 8;  // as BLOCK_THREADS in gpupart/_backend/cuda_source.py
constexpr u32 whole_warp = 0xffffffffu;

// From here on every lane of a warp has two entries to read.
constexpr Entry long_row = 2 * warp_size;

// `size` is a constant in each entry point, so the branches on it are compiled away.
struct Team {
  const int lane;
  const int size;
  bool deferred;

  GPUPART_INLINE bool leads() const { return lane == 0; }

  GPUPART_INLINE bool defers(Entry length) {
    deferred = size == 1 && length >= long_row;
    return deferred;
  }

  GPUPART_INLINE void sync() const {
    if (size > 1) __syncwarp();
  }

  // Other warps run while one waits for memory, so nothing is loaded ahead.
  template <class... T>
  GPUPART_INLINE void prefetch_own(T...) const {}
  template <class... T>
  GPUPART_INLINE void prefetch_neighbours(T...) const {}
  GPUPART_INLINE Vertex item_after(Vertex item, Vertex) const { return item; }

  // Bit i is set where lane i says yes.
  GPUPART_INLINE u32 vote(bool yes) const {
    return size > 1 ? __ballot_sync(whole_warp, yes) : u32(yes);
  }

  // Number the lanes that say yes, from `count` on, and move `count` past them.
  GPUPART_INLINE i32 rank(bool yes, i32& count) const {
    const u32 votes = vote(yes);
    const i32 mine = count + __popc(votes & ((1u << lane) - 1));
    count += __popc(votes);
    return mine;
  }

  // The same for amounts: `total` plus the x of all earlier lanes. Moves `total` past every x.
  template <class T>
  GPUPART_INLINE T scan(T x, T& total) const {
    T before = total;
    for (int step = 1; step < size; step *= 2) {
      const T other_half = __shfl_xor_sync(whole_warp, x, step);
      if (lane & step) before += other_half;
      x += other_half;
    }
    total += x;
    return before;
  }

  template <class T>
  GPUPART_INLINE T sum(T x) const {
    for (int step = size / 2; step > 0; step /= 2) x += __shfl_xor_sync(whole_warp, x, step);
    return x;
  }

  template <class T>
  GPUPART_INLINE T min(T x) const {
    for (int step = size / 2; step > 0; step /= 2) {
      x = smaller(x, __shfl_xor_sync(whole_warp, x, step));
    }
    return x;
  }

  template <class T>
  GPUPART_INLINE T max(T x) const {
    for (int step = size / 2; step > 0; step /= 2) {
      x = larger(x, __shfl_xor_sync(whole_warp, x, step));
    }
    return x;
  }
};

struct Warp : Team {};

}  // namespace gpupart
