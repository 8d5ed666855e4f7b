// The frontier of one small search on the CPU: short arrays, and a hash table of their positions.
#pragma once

#include "team.hpp"

namespace gpupart {

template <class Weight>
class Frontier {
 public:
  Vertex vertices[frontier_capacity];
  Weight gains[frontier_capacity];
  u64 ranks[frontier_capacity];  // 0 once the vertex has moved
  i32 count = 0;

  Frontier(Warp& warp, Vertex first, Weight gain) : positions_(warp.frontier_positions) {
    add(first, home_slot(first));
    gains[0] = gain;
    ranks[0] = 1;
  }

  // The position of v, or `none` if it is not wanted. The caller sets a new one's gain and rank.
  i32 find_or_add(Vertex v, bool wanted, bool& is_new) {
    is_new = false;
    if (!wanted) return none;
    const u32 slot = find(v);
    is_new = is_free(slot);
    return is_new ? add(v, slot) : positions_[slot];
  }

  bool has_moved(Vertex v) const {
    const u32 slot = find(v);
    return !is_free(slot) && ranks[positions_[slot]] == 0;
  }

 private:
  static u32 home_slot(Vertex v) { return u32(v) * 0x9e3779b1u >> (32 - frontier_slot_bits); }

  // A slot is in use only if its position points back to it, so the table is never cleared.
  bool is_free(u32 slot) const {
    return positions_[slot] >= count || slots_[positions_[slot]] != slot;
  }

  u32 find(Vertex v) const {
    u32 slot = home_slot(v);
    while (!is_free(slot) && vertices[positions_[slot]] != v) {
      slot = (slot + 1) % (1 << frontier_slot_bits);
    }
    return slot;
  }

  i32 add(Vertex v, u32 slot) {
    positions_[slot] = u8(count);
    slots_[count] = static_cast<unsigned short>(slot);
    vertices[count] = v;
    return count++;
  }

  u8* const positions_;
  unsigned short slots_[frontier_capacity];
};

}  // namespace gpupart
