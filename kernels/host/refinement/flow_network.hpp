// A balanced minimum cut, after FlowCutter (Hamann and Strasser, 2018): while the minimum cuts are
// lopsided, the lighter side takes more nodes as terminals, and the flow grows to match.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "../../portability.hpp"

namespace gpupart {

class FlowNetwork {
 public:
  static constexpr i32 source = 0, sink = 1;  // also the numbers of their sides

  std::vector<i64> weights;
  std::vector<i32> order;  // the other nodes, from the source's end to the sink's
  i64 work = 0;

  void clear() { weights.assign(2, 0), order.clear(), edges_.clear(); }
  void join(i32 a, i32 b, i64 capacity) { edges_.push_back({a, b, capacity}); }

  // After a successful `cut`.
  int side_of(i32 node) const { return reached_[chosen_][node] ? chosen_ : 1 - chosen_; }

  // Look for a cut of at most `most` whose sides keep their limits, and then for the most even one
  // of that size. Returns its size, or -1.
  template <class Poll>
  i64 cut(std::array<i64, 2> limits, i64 most, i64 max_work, Poll poll) {
    build();
    i64 total = 0;
    for (const i64 weight : weights) total += weight;
    const auto room_with = [&](int side) {
      return smaller(limits[side] - held_[side], limits[1 - side] - (total - held_[side]));
    };
    // What a side must still take, for the other to keep its limit.
    const auto missing = [&](int side) { return total - limits[1 - side] - held_[side]; };
    std::array<size_t, 2> next{0, 0};
    for (i64 pierced = 0;; ++pierced) {
      poll();
      if (!maximise(most) || work > max_work) return -1;
      i64 best_room = -1;
      size_t best_count = 0;
      int side;
      do {
        for (const int s : {source, sink}) {
          if (room_with(s) > best_room)
            best_room = room_with(s), chosen_ = s, best_count = members_[s].size();
        }
        side = missing(sink) > missing(source);
      } while (grow_freely(side));
      if (best_room >= 0) {
        for (size_t i = best_count; i < members_[chosen_].size(); ++i) {
          reached_[chosen_][members_[chosen_][i]] = false;
        }
        return excess_in_sinks();
      }
      for (const i32 node : members_[side]) terminal_[node] = u8(1 + side);
      // Single nodes find the best cuts, and larger steps bound the number of flows.
      i64 wanted = missing(side) / 32 * smaller<i64>(pierced, 16);
      bool has_pierced = false;
      for (; next[side] < order.size() && (wanted > 0 || !has_pierced); ++next[side]) {
        const i32 node = order[side == source ? next[side] : order.size() - 1 - next[side]];
        if (terminal_[node]) continue;
        terminal_[node] = u8(1 + side);
        has_pierced = true;
        wanted -= weights[node];
      }
      if (!has_pierced) return -1;
    }
  }

 private:
  struct Edge {
    i32 a, b;
    i64 capacity;
  };
  struct Arc {
    i32 head, twin;
    i64 residual;
  };

  i32 n() const { return i32(weights.size()); }
  bool is_terminal(i32 node, int side) const { return terminal_[node] == 1 + side; }

  void build() {
    firsts_.assign(size_t(n()) + 2, 0);
    for (const Edge& edge : edges_) {
      ++firsts_[edge.a + 2];
      ++firsts_[edge.b + 2];
    }
    for (i32 i = 0; i < n(); ++i) firsts_[i + 2] += firsts_[i + 1];
    arcs_.resize(2 * edges_.size());
    for (const auto& [a, b, capacity] : edges_) {
      const i32 forth = firsts_[a + 1]++, back = firsts_[b + 1]++;
      arcs_[forth] = {b, back, capacity};
      arcs_[back] = {a, forth, capacity};
    }
    excess_.assign(size_t(n()), 0);
    terminal_.assign(size_t(n()), 0);
    terminal_[source] = 1 + source;
    terminal_[sink] = 1 + sink;
    is_drained_.assign(size_t(n()), false);
  }

  i64 excess_in_sinks() const {
    i64 flow = 0;
    for (i32 node = 0; node < n(); ++node) flow += is_terminal(node, sink) ? excess_[node] : 0;
    return flow;
  }

  void push(i32 node, Arc& arc, i64 amount) {
    arc.residual -= amount;
    arcs_[arc.twin].residual += amount;
    excess_[node] -= amount;
    excess_[arc.head] += amount;
  }

  // Push and relabel, first in and first out, to a maximum preflow; false if it passes `most`.
  bool maximise(i64 most) {
    for (i32 node = 0; node < n(); ++node) {
      if (!is_terminal(node, source) || is_drained_[node]) continue;
      is_drained_[node] = true;
      for (i32 a = firsts_[node]; a < firsts_[node + 1]; ++a) {
        if (!is_terminal(arcs_[a].head, source)) push(node, arcs_[a], arcs_[a].residual);
      }
    }
    for (;;) {
      if (excess_in_sinks() > most) return false;
      measure_heights();
      if (active_.empty()) break;
      const i64 stale_at = work + i64(arcs_.size()) + 4 * n();
      for (size_t i = 0; i < active_.size() && work < stale_at; ++i) discharge(active_[i]);
    }
    for (const int side : {source, sink}) {
      reached_[side].assign(size_t(n()), false);
      frontier_[side].clear();
      members_[side].clear();
      held_[side] = 0;
      taken_[side] = 0;
      for (i32 node = 0; node < n(); ++node) {
        const bool is_stuck = side == source && !terminal_[node] && excess_[node] > 0;
        if (is_terminal(node, side) || is_stuck) reach(side, node);
      }
      spread(side, 0);
    }
    return true;
  }

  void measure_heights() {
    heights_.assign(size_t(n()), n());
    queue_.clear();
    active_.clear();
    for (i32 node = 0; node < n(); ++node) {
      if (is_terminal(node, sink)) {
        heights_[node] = 0;
        queue_.push_back(node);
      }
    }
    for (size_t i = 0; i < queue_.size(); ++i) {
      const i32 node = queue_[i];
      for (i32 a = firsts_[node]; a < firsts_[node + 1]; ++a) {
        const i32 other = arcs_[a].head;
        if (heights_[other] < n() || terminal_[other] || !arcs_[arcs_[a].twin].residual) continue;
        heights_[other] = heights_[node] + 1;
        queue_.push_back(other);
        if (excess_[other] > 0) active_.push_back(other);
      }
      work += firsts_[node + 1] - firsts_[node];
    }
    std::reverse(active_.begin(), active_.end());
  }

  void discharge(i32 node) {
    while (excess_[node] > 0 && heights_[node] < n()) {
      i32 lowest = n();
      work += firsts_[node + 1] - firsts_[node];
      for (i32 a = firsts_[node]; a < firsts_[node + 1]; ++a) {
        Arc& arc = arcs_[a];
        if (arc.residual == 0) continue;
        if (heights_[arc.head] >= heights_[node]) {
          lowest = smaller(lowest, heights_[arc.head]);
          continue;
        }
        if (excess_[arc.head] == 0 && !terminal_[arc.head]) active_.push_back(arc.head);
        push(node, arc, smaller(excess_[node], arc.residual));
        if (excess_[node] == 0) return;
      }
      heights_[node] = smaller(lowest + 1, n());
    }
  }

  void reach(int side, i32 node) {
    reached_[side][node] = true;
    held_[side] += weights[node];
    members_[side].push_back(node);
  }

  // Reach all that the side's members, from the i-th on, are joined to by arcs that are not full.
  void spread(int side, size_t i) {
    for (; i < members_[side].size(); ++i) {
      const i32 node = members_[side][i];
      for (i32 a = firsts_[node]; a < firsts_[node + 1]; ++a) {
        const Arc& arc = arcs_[a];
        if (reached_[side][arc.head]) continue;
        const bool is_open = (side == source ? arc.residual : arcs_[arc.twin].residual) > 0;
        is_open ? reach(side, arc.head) : frontier_[side].push_back(arc.head);
      }
      work += firsts_[node + 1] - firsts_[node];
    }
  }

  // Take a neighbour that neither side reaches, which leaves the size of the cut as it is.
  bool grow_freely(int side) {
    while (taken_[side] < frontier_[side].size()) {
      const i32 node = frontier_[side][taken_[side]++];
      if (reached_[source][node] || reached_[sink][node]) continue;
      reach(side, node);
      spread(side, members_[side].size() - 1);
      return true;
    }
    return false;
  }

  std::vector<Edge> edges_;
  std::vector<Arc> arcs_;
  std::vector<i32> firsts_, heights_, queue_, active_;
  std::vector<i64> excess_;
  std::vector<u8> terminal_, is_drained_;  // 0, or a side plus one
  std::array<std::vector<u8>, 2> reached_;
  std::array<std::vector<i32>, 2> members_, frontier_;
  std::array<size_t, 2> taken_{};
  std::array<i64, 2> held_{};
  int chosen_ = source;
};

}  // namespace gpupart
