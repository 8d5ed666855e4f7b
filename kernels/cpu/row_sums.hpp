// The per-row accumulator on the CPU: a small hash table of positions that stays in the L1 cache.
#pragma once

#include <algorithm>
#include <type_traits>

#include "team.hpp"

namespace gpupart {

// Threads take this many slots of a RowTable at a time and fill them densely, so that the unused
// part of the table is never paged in.
constexpr Entry slab_slots = 1 << 14;

template <class Weight>
class RowSums {
 public:
  i32* keys;
  Weight* sums;
  i32 count = 0;

  // At most `length` entries will be added; those with the key `ignored` are dropped. With a null
  // table the result lasts only until the thread's next row.
  RowSums(Team& team, RowTable<Weight> table, Entry /*first*/, Entry length, i32 ignored)
      : team_(team), ignored_(ignored) {
    const Entry slots = length + 1;
    table.keys ? place_in(table, slots) : place_in_spare(slots);
    if (Entry(team.stamps.size()) < 4 * slots || team.next_stamp + u64(slots) > 0xffffffffu) {
      reset_stamps(team, slots);
    }
  }

  // Merging waits until close(), so that the caller's cache misses overlap.
  void add(i32 key, Weight weight) {
    keys[added_] = key;
    sums[added_] = weight;
    added_ += key != ignored_;
  }

  void close() {
    u32* const stamps = team_.stamps.data();
    const u32 mask = u32(team_.stamps.size() - 1), first_stamp = team_.next_stamp;
    // Each sum gathers at the first entry with its key, and those move to the front. Whether a key
    // is new cannot be predicted, so only a collision branches.
    u32 used = 0;
    for (u32 i = 0; i < added_; ++i) {
      const i32 key = keys[i];
      const Weight weight = sums[i];
      keys[used] = key;
      sums[used] = 0;
      u32 slot = u32((u64(u32(key)) * 0x9e3779b97f4a7c15ull) >> 32) & mask;
      u32 first = std::min(stamps[slot] - first_stamp, used);
      while (keys[first] != key) {
        slot = (slot + 1) & mask;
        first = std::min(stamps[slot] - first_stamp, used);
      }
      stamps[slot] = first_stamp + first;
      sums[first] += weight;
      used += first == used;
    }
    count = i32(used);
    team_.next_stamp += added_;
    if (in_slab_) team_.slab_position += count;
  }

 private:
  void place_in(RowTable<Weight> table, Entry slots) {
    in_slab_ = slots <= slab_slots / 8;  // a longer row could strand much of a slab
    if (in_slab_ && team_.slab_position + slots > team_.slab_end) {
      team_.slab_position = team_.table_used->fetch_add(slab_slots);
      team_.slab_end = team_.slab_position + slab_slots;
    }
    const Entry position = in_slab_ ? team_.slab_position : team_.table_used->fetch_add(slots);
    keys = table.keys + position;
    sums = table.sums + position;
  }

  void place_in_spare(Entry slots) {
    keys = with_room(team_.spare_keys, slots);
    if constexpr (std::is_same_v<Weight, i64>) {
      sums = with_room(team_.spare_wide_sums, slots);
    } else {
      sums = with_room(team_.spare_narrow_sums, slots);
    }
  }

  template <class T>
  static T* with_room(std::vector<T>& spare, Entry slots) {
    if (Entry(spare.size()) < slots) spare.resize(size_t(2 * slots));
    return spare.data();
  }

  static void reset_stamps(Team& team, Entry slots) {
    size_t size = 2048;
    while (Entry(size) < 4 * slots) size *= 2;
    team.stamps.assign(size, 0);
    team.next_stamp = 1;
  }

  Team& team_;
  const i32 ignored_;
  u32 added_ = 0;
  bool in_slab_ = false;
};

}  // namespace gpupart
