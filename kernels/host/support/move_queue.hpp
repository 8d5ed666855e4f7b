// A priority queue of vertices by gain. An update pushes again, and the user skips stale entries.
#pragma once

#include <algorithm>
#include <vector>

#include "../../portability.hpp"

namespace gpupart {

class MoveQueue {
 public:
  struct Item {
    i64 gain;
    u32 stamp;  // unique; of equal gains the newest comes first, which keeps a search local
    Vertex vertex;

    bool operator<(const Item& other) const {
      return (gain < other.gain) | ((gain == other.gain) & (stamp < other.stamp));
    }
  };

  bool empty() const { return items_.empty(); }
  void clear() { items_.clear(); }
  const Item& top() const { return items_.front(); }

  void push(Item item) {
    items_.push_back(item);
    std::push_heap(items_.begin(), items_.end());
  }

  Item pop() {
    std::pop_heap(items_.begin(), items_.end());
    const Item item = items_.back();
    items_.pop_back();
    return item;
  }

  // Drop entries until the top is its vertex's newest. Returns whether any is left.
  bool freshen(const std::vector<u32>& stamps) {
    while (!empty() && stamps[size_t(top().vertex)] != top().stamp) pop();
    return !empty();
  }

 private:
  std::vector<Item> items_;
};

}  // namespace gpupart
