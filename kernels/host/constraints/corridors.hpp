// Corridors: the vertices that a supervertex must claim to be connected. A supervertex is a group,
// or all that is fixed to one part. Finding disjoint corridors is NP-hard, so this is a greedy
// attempt.
#pragma once

#include <deque>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

template <class Weight>
class Corridors {
 public:
  // Supervertices below `n_fixed` belong to different parts, and so may never merge.
  Corridors(Pool& pool, Graph<Vertex, Weight> graph, i32 n_supervertices, i32 n_fixed,
            i32* supervertex_of)
      : pool_(pool),
        graph_(graph),
        n_fixed_(n_fixed),
        supervertex_of_(supervertex_of),
        members_(size_t(n_supervertices)),
        came_from_(size_t(graph.n), none),
        joined_(came_from_.size()) {
    for (Vertex v = 0; v < graph.n; ++v) {
      if (supervertex_of[v] != none) members_[supervertex_of[v]].push_back(v);
    }
  }

  i64 work = 0;

  // First through unclaimed vertices alone, then through other supervertices, which it swallows.
  bool connect(i32 supervertex) {
    if (members_[supervertex].size() < 2 || grow(supervertex, false)) return true;
    for (size_t known = 0;
         known != members_[supervertex].size();) {  // a search misses late members
      known = members_[supervertex].size();
      if (grow(supervertex, true)) return true;
    }
    return false;
  }

 private:
  // Breadth first from the connected core. A member that is reached joins the core with its path.
  bool grow(i32& supervertex, bool swallows) {
    std::deque<Vertex> queue;
    std::vector<Vertex> seen;
    size_t n_joined = 0;
    const auto join = [&](Vertex v) {
      for (; !joined_[v]; v = came_from_[v]) {
        claim(v, supervertex);
        joined_[v] = true;
        ++n_joined;
        queue.push_front(v);
      }
    };
    const auto is_open = [&](Vertex v) {
      const i32 other = supervertex_of_[v];
      return other == none || other == supervertex ||
             (swallows && larger(other, supervertex) >= n_fixed_);
    };
    const auto path_is_open =
        [&](Vertex v) {  // swallowing may have fixed the supervertex to a part
          for (i32 held = supervertex; !joined_[v]; v = came_from_[v]) {
            const i32 other = supervertex_of_[v];
            if (other == none || other == held || other >= n_fixed_) continue;
            if (held < n_fixed_) return false;
            held = other;
          }
          return true;
        };
    const Vertex start = members_[supervertex][0];
    came_from_[start] = start;
    seen.push_back(start);
    join(start);
    while (!queue.empty() && n_joined < members_[supervertex].size()) {
      const Vertex v = queue.front();
      queue.pop_front();
      if (++visits_ % 65536 == 0) pool_.poll();
      work += 1 + graph_.degree(v);
      for (Entry e = graph_.begin(v), end = graph_.end(v); e < end; ++e) {
        const Vertex u = graph_.neighbour(e);
        if (joined_[u] || !is_open(u)) continue;
        const bool is_new = came_from_[u] == none;
        if (is_new) {
          seen.push_back(u);
          queue.push_back(u);
        }
        if (is_new || joined_[v]) came_from_[u] = v;
        if (supervertex_of_[u] == supervertex && path_is_open(u)) join(u);
      }
    }
    for (const Vertex v : seen) {
      came_from_[v] = none;
      joined_[v] = false;
    }
    return n_joined == members_[supervertex].size();
  }

  // Two supervertices merge under the smaller number, which keeps the number of a fixed one.
  void claim(Vertex v, i32& supervertex) {
    const i32 other = supervertex_of_[v];
    if (other == none) {
      supervertex_of_[v] = supervertex;
      members_[supervertex].push_back(v);
    }
    if (other == none || other == supervertex) return;
    const i32 gone = larger(other, supervertex);
    supervertex = smaller(other, supervertex);
    for (const Vertex u : members_[gone]) {
      supervertex_of_[u] = supervertex;
      members_[supervertex].push_back(u);
    }
    work += i64(members_[gone].size());
    members_[gone] = {};
  }

  Pool& pool_;
  const Graph<Vertex, Weight> graph_;
  const i32 n_fixed_;
  i32* const supervertex_of_;
  std::vector<std::vector<Vertex>> members_;
  std::vector<Vertex> came_from_;
  std::vector<bool> joined_;
  i64 visits_ = 0;
};

// Connect the supervertices in the given order. Returns the position of the first that fails, or
// -1.
template <class Weight>
i64 connect_supervertices(Pool& pool, Graph<Vertex, Weight> graph, i32 n_supervertices, i32 n_fixed,
                          const i32* order, i64 max_work, i32* supervertex_of) {
  Corridors<Weight> corridors(pool, graph, n_supervertices, n_fixed, supervertex_of);
  for (i32 i = 0; i < n_supervertices; ++i) {
    if (corridors.work > max_work || !corridors.connect(order[i])) return i;
  }
  return -1;
}

}  // namespace gpupart
