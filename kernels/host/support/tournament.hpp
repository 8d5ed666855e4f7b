// A priority queue of the vertices of one graph, as a tournament tree. Unlike a heap it keeps
// no stale entries, and an update takes no branch that depends on the priorities.
#pragma once

#include <vector>

#include "../../portability.hpp"

namespace gpupart {

class Tournament {
 public:
  void clear(Vertex n) {
    leaves_ = size_t(larger(n, 1));
    keys_.assign(2 * leaves_, absent);
    entered_.clear();
  }

  bool empty() const { return keys_[1] == absent; }
  Vertex top() const { return entered_[u32(keys_[1])]; }
  i32 top_priority() const { return i32(keys_[1] >> 32); }
  bool has(Vertex v) const { return keys_[leaves_ + size_t(v)] != absent; }

  // Of equal priorities the newest comes first, which keeps a search local.
  void set(Vertex v, i32 priority) {
    replay(v, i64(priority) * (1ll << 32) + i64(entered_.size()));
    entered_.push_back(v);
  }

  Vertex pop() {
    const Vertex v = top();
    replay(v, absent);
    return v;
  }

 private:
  static constexpr i64 absent = -0x7fffffffffffffffll;

  void replay(Vertex v, i64 key) {
    i64* const keys = keys_.data();
    size_t node = leaves_ + size_t(v);
    for (; node > 1; node /= 2) {
      keys[node] = key;
      key = larger(key, keys[node ^ 1]);
    }
    keys[1] = key;
  }

  size_t leaves_ = 0;
  std::vector<i64> keys_;
  std::vector<Vertex> entered_;
};

}  // namespace gpupart
