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

  // Up to `length` entries will be added; those with the key `ignored` are dropped. With a null
  // table the result lasts only until the thread's next row.
  RowSums(Team& team, RowTable<Weight> table, Entry /*first*/, Entry length, i32 ignored)
      : team_(team) {
    const Entry slots = length + 2;  // one for `ignored`, one that add() clears ahead
    table.keys ? place_in(table, slots) : place_in_spare(slots);
    if (Entry(team.stamps.size()) < 4 * slots || team.next_stamp + u64(slots) > 0xffffffffu) {
      reset_stamps(team, slots);
    }
    stamps_ = team.stamps.data();
    mask_ = u32(team.stamps.size() - 1);
    first_stamp_ = team.next_stamp;
    add(ignored, 0);
  }

  // Whether a key is new cannot be predicted, so only a collision branches.
  void add(i32 key, Weight weight) {
    const u32 fresh = u32(count);
    keys[fresh] = key;
    sums[fresh] = 0;
    u32 slot = u32((u64(u32(key)) * 0x9e3779b97f4a7c15ull) >> 32) & mask_;
    u32 position = std::min(stamps_[slot] - first_stamp_, fresh);
    while (keys[position] != key) {
      slot = (slot + 1) & mask_;
      position = std::min(stamps_[slot] - first_stamp_, fresh);
    }
    stamps_[slot] = first_stamp_ + position;
    sums[position] += weight;
    count += position == fresh;
  }

  void close() {
    team_.next_stamp += u32(count);
    if (in_slab_) team_.slab_position += count;
    ++keys, ++sums, --count;  // past `ignored`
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
  u32* stamps_;  // first_stamp_ + position; older rows' stamps are smaller, so none needs clearing
  u32 mask_, first_stamp_;
  bool in_slab_ = false;
};

}  // namespace gpupart
