// The frontier of one small search on a GPU: short arrays in the shared memory of a warp.
#pragma once

#include "team.hpp"

namespace gpupart {

// cpu/frontier.hpp describes the members. All lanes construct it and call find_or_add together.
template <class Weight>
class Frontier {
 public:
  Vertex* vertices;
  Weight* gains;
  u64* ranks;
  i32 count = 1;

  GPUPART_INLINE Frontier(Warp& warp, Vertex first, Weight gain) : warp_(warp) {
    __shared__ Vertex all_vertices[warps_per_block][frontier_capacity];
    __shared__ Weight all_gains[warps_per_block][frontier_capacity];
    __shared__ u64 all_ranks[warps_per_block][frontier_capacity];
    vertices = all_vertices[threadIdx.x / warp_size];
    gains = all_gains[threadIdx.x / warp_size];
    ranks = all_ranks[threadIdx.x / warp_size];
    if (warp.leads()) vertices[0] = first, gains[0] = gain, ranks[0] = 1;
    warp.sync();
  }

  // The lanes' vertices differ, since they come from one row.
  GPUPART_INLINE i32 find_or_add(Vertex v, bool wanted, bool& is_new) {
    const i32 found = wanted ? find(v) : none;
    is_new = wanted && found == none;
    const i32 position = warp_.rank(is_new, count);
    if (is_new) vertices[position] = v;
    warp_.sync();
    return is_new ? position : found;
  }

  GPUPART_INLINE bool has_moved(Vertex v) const {
    const i32 position = find(v);
    return position != none && ranks[position] == 0;
  }

 private:
  GPUPART_INLINE i32 find(Vertex v) const {
    i32 position = count - 1;
    while (position != none && vertices[position] != v) --position;
    return position;
  }

  Warp& warp_;
};

}  // namespace gpupart
