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

  int worker = 0;

  // For RowSums.
  std::vector<u32> stamps;
  u32 next_stamp = 1;
  std::vector<i32> spare_keys;
  std::vector<i64> spare_wide_sums;
  std::vector<i32> spare_narrow_sums;
  std::atomic<Entry>* table_used = nullptr;
  Entry slab_position = 0, slab_end = 0;
};

struct Warp : Team {};

}  // namespace gpupart
