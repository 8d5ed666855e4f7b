// What a part would lose with one of its vertices: the branches that hang on that vertex alone.
#pragma once

#include <vector>

#include "kway_state.hpp"

namespace gpupart {

// One search starts from each of the vertex's neighbours in its part. Searches that meet merge, one
// that runs dry has found a branch, and the last one left is the rest of the part. So the work is
// that of the branches and of the shortest ways round, not of the part.
template <class State>
class Branches {
 public:
  // When it is not `active`, no part counts as splitting.
  Branches(State& state, bool active)
      : state_(state), active_(active), search_of_(active ? size_t(state.graph.n) : 0, none) {}

  std::vector<Vertex> found;
  i64 entries_visited = 0;

  // It errs towards yes, where the way round is long.
  bool would_split(Vertex v) { return !find(v, quick_budget) || !found.empty(); }

  // Whether the move leaves both parts in as few pieces as they were.
  bool may_join(Vertex v, Part to) {
    if (!active_) return true;
    bool touches = false;
    state_.for_neighbours(v, [&](Vertex u) { touches |= state_.label(u) == to; });
    return touches && !would_split(v);
  }

  // Fill `found`. Returns false if that takes more entries than `budget`, or one is pinned.
  bool find(Vertex v, i64 budget) {
    found.clear();
    if (!active_) return true;
    const Part own = state_.label(v);
    queue_.clear();
    searches_.clear();
    state_.for_neighbours(v, [&](Vertex u) {
      if (state_.label(u) != own) return;
      searches_.push_back({i32(searches_.size()), 0});
      visit(u, i32(searches_.size()) - 1);
    });
    size_t running = searches_.size();
    i64 work = state_.graph.degree(v);
    budget += 16 * work;
    for (size_t i = 0; running > 1 && (work += state_.graph.degree(queue_[i])) <= budget; ++i) {
      const i32 search = root(search_of_[queue_[i]]);
      state_.for_neighbours(queue_[i], [&](Vertex u) {
        if (state_.label(u) != own || u == v) return;
        if (search_of_[u] == none) return visit(u, search);
        if (const i32 other = root(search_of_[u]); other != search) {
          searches_[other].parent = search;
          searches_[search].waiting += searches_[other].waiting;
          --running;
        }
      });
      if (running > 1 && --searches_[search].waiting == 0) --running;
    }
    bool may_move = running <= 1;
    for (const Vertex u : queue_) {
      if (searches_[root(search_of_[u])].waiting == 0)
        found.push_back(u), may_move &= !state_.rules.is_pinned(u);
      search_of_[u] = none;
    }
    entries_visited += smaller(work, budget);
    state_.work += smaller(work, budget) / 4;
    return may_move;
  }

 private:
  static constexpr i64 quick_budget = 400;

  struct Search {
    i32 parent;
    Vertex waiting;
  };

  void visit(Vertex u, i32 search) {
    search_of_[u] = search;
    ++searches_[search].waiting;
    queue_.push_back(u);
  }

  i32 root(i32 search) {
    while (searches_[search].parent != search) {
      search = searches_[search].parent = searches_[searches_[search].parent].parent;
    }
    return search;
  }

  State& state_;
  const bool active_;
  std::vector<i32> search_of_;
  std::vector<Vertex> queue_;
  std::vector<Search> searches_;
};

}  // namespace gpupart
