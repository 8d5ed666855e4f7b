// The per-row accumulator on a GPU. A warp hashes its row into shared memory if it fits there.
// Any other row hashes into its own segment of the table, where the result ends in either case.
#pragma once

#include "team.hpp"

namespace gpupart {

constexpr u32 shared_slots = 256;  // of each warp

template <class Weight>
class RowSums {
 public:
  i32* keys;
  Weight* sums;
  i32 count = 0;

  // The row owns entries [first, first + length), and one and a half slots for each. Those with
  // the key `ignored` are dropped.
  GPUPART_INLINE RowSums(Team& team, RowTable<Weight> table, Entry first, Entry length, i32 ignored)
      : keys(table.keys + slot_of(first)),
        sums(table.sums + slot_of(first)),
        team_(team),
        slots_(u32(slot_of(first + length) - slot_of(first))),
        ignored_(ignored),
        slot_keys_(keys),
        slot_sums_(sums) {
    if (team.size > 1 && slots_ <= shared_slots) {
      __shared__ i32 shared_keys[warps_per_block][shared_slots];
      __shared__ Weight shared_sums[warps_per_block][shared_slots];
      slot_keys_ = shared_keys[threadIdx.x / warp_size];
      slot_sums_ = shared_sums[threadIdx.x / warp_size];
    }
    for (u32 slot = team.lane; slot < slots_; slot += team.size) {
      slot_keys_[slot] = none;
      slot_sums_[slot] = 0;
    }
    team.sync();
  }

  GPUPART_INLINE void add(i32 key, Weight weight) {
    if (key == ignored_) return;
    u32 slot = u32((u64(scramble(u32(key))) * slots_) >> 32);
    while (!claim(slot, key)) slot = slot + 1 == slots_ ? 0 : slot + 1;
    if (team_.size == 1) {
      slot_sums_[slot] += weight;
    } else {
      atomic_add(slot_sums_ + slot, weight);
    }
  }

  // Pack the used slots to the segment's front. A batch is read before any of it is overwritten.
  GPUPART_INLINE void close() {
    team_.sync();
    for (u32 batch = 0; batch < slots_; batch += team_.size) {
      const u32 slot = batch + team_.lane;
      const i32 key = slot < slots_ ? slot_keys_[slot] : none;
      const Weight sum = key != none ? slot_sums_[slot] : 0;
      team_.sync();
      const i32 position = team_.rank(key != none, count);
      if (key != none) {
        keys[position] = key;
        sums[position] = sum;
      }
    }
    team_.sync();
  }

 private:
  static GPUPART_INLINE Entry slot_of(Entry entry) { return entry + entry / 2; }

  GPUPART_INLINE bool claim(u32 slot, i32 key) {
    i32* const at = slot_keys_ + slot;
    const i32 found = team_.size == 1 ? *at : atomic_replace(at, none, key);
    if (team_.size == 1 && found == none) *at = key;
    return found == none || found == key;
  }

  Team& team_;
  const u32 slots_;
  const i32 ignored_;
  i32* slot_keys_;
  Weight* slot_sums_;
};

}  // namespace gpupart
