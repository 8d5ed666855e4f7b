// The per-row accumulator on a GPU: each row hashes into its own segment of the table.
#pragma once

#include "team.hpp"

namespace gpupart {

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
        ignored_(ignored) {
    for (u32 slot = team.lane; slot < slots_; slot += team.size) {
      keys[slot] = none;
      sums[slot] = 0;
    }
    team.sync();
  }

  GPUPART_INLINE void add(i32 key, Weight weight) {
    if (key == ignored_) return;
    u32 slot = u32((u64(scramble(u32(key))) * slots_) >> 32);
    while (!claim(slot, key)) slot = slot + 1 == slots_ ? 0 : slot + 1;
    if (team_.size == 1) {
      sums[slot] += weight;
    } else {
      atomic_add(sums + slot, weight);
    }
  }

  // Pack the used slots to the front. A batch is read before any of it is overwritten.
  GPUPART_INLINE void close() {
    team_.sync();
    for (u32 batch = 0; batch < slots_; batch += team_.size) {
      const u32 slot = batch + team_.lane;
      const i32 key = slot < slots_ ? keys[slot] : none;
      const Weight sum = key != none ? sums[slot] : 0;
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
    const i32 found = team_.size == 1 ? keys[slot] : atomic_replace(keys + slot, none, key);
    if (team_.size == 1 && found == none) keys[slot] = key;
    return found == none || found == key;
  }

  Team& team_;
  const u32 slots_;
  const i32 ignored_;
};

}  // namespace gpupart
