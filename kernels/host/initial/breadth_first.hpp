// Numbering each piece by breadth-first search.
#pragma once

#include <algorithm>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"
#include "../support/random.hpp"

namespace gpupart {

// Piece p is the vertices [starts[p], starts[p + 1]) of a graph with no edge between pieces. Each
// component in turn is searched from a pseudo-peripheral vertex, found as George and Liu do: start
// again from the far end until the search gets no deeper. `levels` rises through the components.
template <class Weight>
i64 number_breadth_first(Pool& pool, Graph<Vertex, Weight> graph, i32 n_pieces, const i64* starts,
                         u32 seed, Vertex* ranks, i32* levels) {
  constexpr int max_restarts = 8;
  pool.run(n_pieces, [&](i64 p, int worker) {
    const Vertex first = Vertex(starts[p]), size = Vertex(starts[p + 1]) - first;
    std::fill_n(levels + first, size, none);
    std::vector<Vertex> queue;
    const auto search = [&](Vertex root, i32 first_level) {
      for (const Vertex v : queue) levels[v] = none;
      queue.assign(1, root);
      levels[root] = first_level;
      for (size_t i = 0; i < queue.size(); ++i) {
        if (i % 65536 == 65535) pool.poll(worker);
        for (Entry e = graph.begin(queue[i]), end = graph.end(queue[i]); e < end; ++e) {
          const Vertex u = graph.neighbour(e);
          if (levels[u] == none) {
            levels[u] = levels[queue[i]] + 1;
            queue.push_back(u);
          }
        }
      }
      return levels[queue.back()];
    };
    const i64 offset = Random(u64(p) << 32 | seed).below(size_t(size));
    for (Vertex i = 0, rank = 0, level = 0; i < size; ++i) {
      const Vertex root = first + Vertex((i + offset) % size);
      if (levels[root] != none) continue;
      queue.clear();
      i32 depth = search(root, level);
      for (i32 restart = 0, before = none; restart < max_restarts && depth > before; ++restart) {
        Vertex far = queue.back();
        for (auto v = queue.rbegin(); v != queue.rend() && levels[*v] == depth; ++v) {
          if (graph.degree(*v) < graph.degree(far)) far = *v;
        }
        before = depth;
        depth = search(far, level);
      }
      for (const Vertex v : queue) ranks[v] = rank++;
      level = depth + 1;
    }
  });
  return 0;
}

}  // namespace gpupart
