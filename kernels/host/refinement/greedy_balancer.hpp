// The sequential rebalancer. With unit weights it always meets limits that add up to the total.
#pragma once

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../support/move_queue.hpp"
#include "branches.hpp"
#include "kway_state.hpp"

namespace gpupart {

template <class Weight>
class Balancer {
 public:
  Balancer(Pool& pool, KwayState<Weight>& state, bool contiguous)
      : pool_(pool),
        state_(state),
        branches_(state, contiguous),
        contiguous_(contiguous),
        members_(size_t(state.k)),
        stamps_(size_t(state.graph.n)) {
    for (Vertex v = 0; v < state.graph.n; ++v) members_[state.labels[v]].push_back(v);
    for (Part part = 0; part < state.k; ++part) by_room_.emplace(state.room[part], part);
  }

  i64 overload() const {
    i64 total = 0;
    for (auto part = by_room_.begin(); part != by_room_.end() && part->first < 0; ++part) {
      total -= part->first;
    }
    return total;
  }

  // Give each empty part the vertex that is cheapest to take from a part that has others.
  void fill_empty_parts() {
    if (std::count(state_.sizes.begin(), state_.sizes.end(), 0) == 0) return;
    std::vector<std::tuple<bool, i64, Vertex>> donors;
    for (Vertex v = 0; v < state_.graph.n; ++v) {
      if (state_.rules.is_pinned(v)) continue;
      donors.emplace_back(state_.room[state_.labels[v]] >= 0, state_.inside(v), v);
    }
    std::sort(donors.rbegin(), donors.rend());
    for (Part part = 0; part < state_.k; ++part) {
      for (; state_.sizes[part] == 0 && !donors.empty(); donors.pop_back()) {
        const Vertex v = std::get<2>(donors.back());
        if (state_.sizes[state_.labels[v]] > 1) move(v, part);
      }
    }
  }

  // Pass weight across borders, through full parts if need be, towards the nearest with room.
  void diffuse() {
    const std::vector<Part> nearest_first = measure_distances();
    for (auto part = nearest_first.rbegin(); part != nearest_first.rend(); ++part) {
      shed(*part, [&](Vertex v) {
        return state_.best_move(v, [&](Part to) {
          const bool can_pass_on = distance_[to] > 0 || state_.room[to] >= 0;
          return fits(v, to) || (distance_[to] < distance_[*part] && can_pass_on);
        });
      });
    }
  }

  // Send weight to any part with room: adjacent or not, unless that would start a second piece.
  void scatter() {
    for (Part part = 0; part < state_.k; ++part) {
      shed(part, [&](Vertex v) {
        auto choice = state_.best_move(v, [&](Part to) { return fits(v, to); });
        const Part roomiest = by_room_.rbegin()->second;
        const bool may_jump = !contiguous_ || state_.graph.degree(v) == 0;
        if (choice.to == none && may_jump && fits(v, roomiest)) choice.to = roomiest;
        return choice;
      });
    }
  }

 private:
  bool fits(Vertex v, Part part) const { return state_.room[part] >= state_.graph.weight(v); }

  void move(Vertex v, Part to) {
    const Part from = state_.labels[v];
    auto from_node = by_room_.extract({state_.room[from], from});
    auto to_node = by_room_.extract({state_.room[to], to});
    state_.move(v, to);
    from_node.value().first = state_.room[from];
    to_node.value().first = state_.room[to];
    by_room_.insert(std::move(from_node));
    by_room_.insert(std::move(to_node));
    members_[to].push_back(v);  // its old entry stays, and is recognised by its label
    if (++moves_ % 4096 == 0) pool_.poll();
  }

  // Move the vertices that cost least for their weight out of `part` until it is within its limit.
  template <class Choose>
  void shed(Part part, Choose choose) {
    if (state_.room[part] >= 0) return;
    pool_.poll();
    const auto priority = [&](Vertex v, i64 gain) -> i64 {
      const i64 size =
          (1 << 23) + fixed_log(gain < 0 ? -gain : gain) - fixed_log(state_.graph.weight(v));
      return gain < 0 ? -size : gain > 0 ? size : 0;
    };
    const auto offer = [&](Vertex v) {
      if (state_.labels[v] != part || state_.rules.is_pinned(v)) return;
      if (state_.graph.weight(v) == 0 && !contiguous_) return;  // else it may be in the way
      const auto choice = choose(v);
      if (choice.to != none) queue_.push({priority(v, choice.gain), stamps_[v] = ++clock_, v});
    };
    queue_.clear();
    for (const Vertex v : members_[part]) offer(v);
    while (state_.room[part] < 0 && state_.sizes[part] > 1 && queue_.freshen(stamps_)) {
      const MoveQueue::Item item = queue_.pop();
      const auto choice = choose(item.vertex);
      if (choice.to == none) continue;
      if (priority(item.vertex, choice.gain) < item.gain) {
        offer(item.vertex);
        continue;
      }
      if (branches_.would_split(item.vertex)) continue;
      move(item.vertex, choice.to);
      // A hub is not rescanned for each of its leaves; its priority is checked when it comes up.
      state_.for_neighbours(item.vertex, [&](Vertex u) {
        if (state_.graph.degree(u) <= hub_degree) offer(u);
      });
    }
  }

  // Breadth-first search over the parts, from those with room. Returns the parts that it reached.
  std::vector<Part> measure_distances() {
    std::vector<Part> reached;
    distance_.assign(size_t(state_.k), max_i32);
    i64 total = 0;
    for (Vertex v = 0; v < state_.graph.n; ++v) total += state_.graph.weight(v);
    const i64 useful_room =
        std::min(std::max(total / state_.graph.n, 1ll), by_room_.rbegin()->first);
    for (Part part = 0; part < state_.k; ++part) {
      if (state_.room[part] >= useful_room) {
        distance_[part] = 0;
        reached.push_back(part);
      }
    }
    for (size_t i = 0; i < reached.size(); ++i) {
      pool_.poll();
      const Part part = reached[i];
      for (const Vertex v : members_[part]) {
        if (state_.labels[v] != part) continue;
        state_.for_neighbours(v, [&](Vertex u) {
          const Part other = state_.labels[u];
          if (distance_[other] != max_i32) return;
          distance_[other] = distance_[part] + 1;
          reached.push_back(other);
        });
      }
    }
    return reached;
  }

  static constexpr Entry hub_degree = 1024;

  Pool& pool_;
  KwayState<Weight>& state_;
  Branches<KwayState<Weight>> branches_;
  const bool contiguous_;
  std::vector<std::vector<Vertex>> members_;
  std::set<std::pair<i64, Part>> by_room_;
  std::vector<i32> distance_;
  MoveQueue queue_;
  std::vector<u32> stamps_;
  u32 clock_ = 0;
  i64 moves_ = 0;
};

// Fill the empty parts and bring the others within their limits. Returns the overload that is left.
// It sees one weight for each vertex. With `contiguous` it splits no part, unless one is empty.
template <class Weight>
i64 balance_greedily(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, Costs costs,
                     const i64* limits, bool contiguous, i32 max_diffusions, Part* labels) {
  KwayState<Weight> state(graph, rules, costs, limits, labels);
  Balancer<Weight> balancer(pool, state, contiguous);
  balancer.fill_empty_parts();
  for (i32 i = 0, stalls = 0; i < max_diffusions && stalls < 2 && balancer.overload() > 0; ++i) {
    const i64 before = balancer.overload();
    balancer.diffuse();
    stalls += balancer.overload() >= before;
  }
  balancer.scatter();
  return balancer.overload();
}

// Bin packing, for when no single move helps. Heaviest first, each vertex goes to the roomiest
// part, unless `stay` is set and it fits in its own. Returns the overload that is left.
template <class Weight>
i64 repack(Pool& pool, const Weight* weights, Vertex n, const i64* heaviest_first, Part k,
           const i64* limits, bool stay, Part* labels) {
  std::vector<i64> room(limits, limits + k);
  std::set<std::pair<i64, Part>> by_room;
  for (Part part = 0; part < k; ++part) by_room.emplace(room[part], part);
  for (Vertex i = 0; i < n && weights[heaviest_first[i]] > 0; ++i) {
    if (i % 65536 == 0) pool.poll();
    const i64 v = heaviest_first[i];
    if (!stay || room[labels[v]] < weights[v]) labels[v] = by_room.rbegin()->second;
    auto node = by_room.extract({room[labels[v]], labels[v]});
    node.value().first = room[labels[v]] -= weights[v];
    by_room.insert(std::move(node));
  }
  i64 overload = 0;
  for (const i64 left : room) overload += std::max(-left, 0ll);
  return overload;
}

}  // namespace gpupart
