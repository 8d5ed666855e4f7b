// On the CPU a team is one thread, and owns that thread's scratch space for one launch.
#pragma once

#include <atomic>
#include <vector>

#include "../views.hpp"

namespace gpupart {

struct alignas(64) Team {
  static constexpr int lane = 0;
  static constexpr int size = 1;

  static constexpr bool leads() { return true; }
  static void sync() {}
  static constexpr bool defers(Entry) { return false; }
  template <class T>
  static T sum(T x) {
    return x;
  }
  template <class T>
  static T min(T x) {
    return x;
  }
  template <class T>
  static T max(T x) {
    return x;
  }

  static i32 rank(bool yes, i32& count) { return scan<i32>(yes, count); }

  template <class T>
  static T scan(T x, T& total) {
    total += x;
    return total - x;
  }

  // Start to load what an item that is soon due will read: its own elements of these arrays, or
  // those of its first neighbours. None of it branches.
  template <class... T>
  void prefetch_own(const T*... arrays) const {
    (prefetch(arrays + upcoming), ...);
  }
  template <class Index, class Weight, class... T>
  void prefetch_neighbours(const Graph<Index, Weight>& graph, const T*... arrays) const {
    const Entry begin = graph.begin(upcoming), last = graph.end(upcoming) - 1;
    if (last < begin) return;
    for (const Entry e : {begin, smaller(begin + 1, last), larger(last - 1, begin), last}) {
      (prefetch(arrays + graph.neighbour(e)), ...);
    }
  }

  // In a launch without flags: the item that is due so many steps later, or a nearer one.
  Vertex item_after(Vertex item, Vertex steps) const {
    return item + smaller(steps, upcoming - item);
  }

  int worker = 0;
  Vertex upcoming = 0;

  // For RowSums.
  std::vector<u32> stamps;
  u32 next_stamp = 1;
  std::vector<i32> spare_keys;
  std::vector<i64> spare_wide_sums;
  std::vector<i32> spare_narrow_sums;
  std::atomic<Entry>* table_used = nullptr;
  Entry slab_position = 0, slab_end = 0;
};

constexpr int frontier_slot_bits = 11;

struct Warp : Team {
  u8 frontier_positions[1 << frontier_slot_bits] = {};  // for Frontier
};

}  // namespace gpupart
