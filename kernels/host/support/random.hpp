// A generator of our own, because the standard distributions differ between libraries.
#pragma once

#include <utility>
#include <vector>

#include "../../portability.hpp"

namespace gpupart {

class Random {
 public:
  explicit Random(u64 seed) : state_(scramble64(seed)) {}

  u32 next() { return u32(scramble64(state_ += 0x9e3779b97f4a7c15ull) >> 32); }
  u32 below(size_t bound) { return u32((u64(next()) * bound) >> 32); }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  u64 state_;
};

}  // namespace gpupart
