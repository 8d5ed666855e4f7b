// Corridors: the vertices that a bundle must claim to be connected. A bundle is a group, or all
// that is fixed to one part. Finding disjoint corridors is NP-hard, so this is a greedy attempt.
#pragma once

#include <deque>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

template <class Weight>
class Corridors {
 public:
  // Bundles below `n_fixed` belong to different parts, and so may never merge.
  Corridors(Pool& pool, Graph<Vertex, Weight> graph, i32 n_bundles, i32 n_fixed, i32* bundle_of)
      : pool_(pool),
        graph_(graph),
        n_fixed_(n_fixed),
        bundle_of_(bundle_of),
        members_(size_t(n_bundles)),
        came_from_(size_t(graph.n), none),
        joined_(came_from_.size()) {
    for (Vertex v = 0; v < graph.n; ++v) {
      if (bundle_of[v] != none) members_[bundle_of[v]].push_back(v);
    }
  }

  i64 work = 0;

  // First through unclaimed vertices alone, then through other bundles, which it swallows.
  bool connect(i32 bundle) {
    if (members_[bundle].size() < 2 || grow(bundle, false)) return true;
    for (size_t known = 0; known != members_[bundle].size();) {  // a search misses late members
      known = members_[bundle].size();
      if (grow(bundle, true)) return true;
    }
    return false;
  }

 private:
  // Breadth first from the connected core. A member that is reached joins the core with its path.
  bool grow(i32& bundle, bool swallows) {
    std::deque<Vertex> queue;
    std::vector<Vertex> seen;
    size_t n_joined = 0;
    const auto join = [&](Vertex v) {
      for (; !joined_[v]; v = came_from_[v]) {
        claim(v, bundle);
        joined_[v] = true, ++n_joined;
        queue.push_front(v);
      }
    };
    const auto is_open = [&](Vertex v) {
      const i32 other = bundle_of_[v];
      return other == none || other == bundle || (swallows && larger(other, bundle) >= n_fixed_);
    };
    const auto path_is_open = [&](Vertex v) {  // swallowing may have fixed the bundle to a part
      for (i32 held = bundle; !joined_[v]; v = came_from_[v]) {
        const i32 other = bundle_of_[v];
        if (other == none || other == held || other >= n_fixed_) continue;
        if (held < n_fixed_) return false;
        held = other;
      }
      return true;
    };
    const Vertex start = members_[bundle][0];
    came_from_[start] = start, seen.push_back(start);
    join(start);
    while (!queue.empty() && n_joined < members_[bundle].size()) {
      const Vertex v = queue.front();
      queue.pop_front();
      if (++visits_ % 65536 == 0) pool_.poll();
      work += 1 + graph_.degree(v);
      for (Entry e = graph_.begin(v), end = graph_.end(v); e < end; ++e) {
        const Vertex u = graph_.neighbour(e);
        if (joined_[u] || !is_open(u)) continue;
        const bool is_new = came_from_[u] == none;
        if (is_new) seen.push_back(u), queue.push_back(u);
        if (is_new || joined_[v]) came_from_[u] = v;
        if (bundle_of_[u] == bundle && path_is_open(u)) join(u);
      }
    }
    for (const Vertex v : seen) came_from_[v] = none, joined_[v] = false;
    return n_joined == members_[bundle].size();
  }

  // Two bundles merge under the smaller number, which keeps the number of a fixed one.
  void claim(Vertex v, i32& bundle) {
    const i32 other = bundle_of_[v];
    if (other == none) bundle_of_[v] = bundle, members_[bundle].push_back(v);
    if (other == none || other == bundle) return;
    const i32 gone = larger(other, bundle);
    bundle = smaller(other, bundle);
    for (const Vertex u : members_[gone]) bundle_of_[u] = bundle, members_[bundle].push_back(u);
    work += i64(members_[gone].size());
    members_[gone] = {};
  }

  Pool& pool_;
  const Graph<Vertex, Weight> graph_;
  const i32 n_fixed_;
  i32* const bundle_of_;
  std::vector<std::vector<Vertex>> members_;
  std::vector<Vertex> came_from_;
  std::vector<bool> joined_;
  i64 visits_ = 0;
};

// Connect the bundles in the given order. Returns the position of the first that fails, or -1.
template <class Weight>
i64 connect_bundles(Pool& pool, Graph<Vertex, Weight> graph, i32 n_bundles, i32 n_fixed,
                    const i32* order, i64 max_work, i32* bundle_of) {
  Corridors<Weight> corridors(pool, graph, n_bundles, n_fixed, bundle_of);
  for (i32 i = 0; i < n_bundles; ++i) {
    if (corridors.work > max_work || !corridors.connect(order[i])) return i;
  }
  return -1;
}

}  // namespace gpupart
