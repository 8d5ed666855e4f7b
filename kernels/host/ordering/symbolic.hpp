// The nonzeros of each column of a Cholesky factor, in near-linear time (Gilbert, Ng and Peyton).
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// Row i of the factor is a subtree of the elimination tree: the paths from i's earlier neighbours
// up to i. Taking those in postorder, +1 at each, -1 where two in turn meet and -1 above i sum to 1
// on that subtree and 0 elsewhere. So sums over subtrees count each column's rows. A row counts as
// its vertex's weight.
template <class Index>
i64 count_columns(Pool& pool, Graph<Index, i64> graph, const Vertex* perm, const Vertex* iperm,
                  i64* counts) {
  const size_t n = size_t(graph.n);
  const auto for_neighbours = [&](Vertex i, auto visit) {
    if (i % 65536 == 0) pool.poll();
    for (Entry e = graph.begin(perm[i]), end = graph.end(perm[i]); e < end; ++e) {
      visit(iperm[graph.neighbour(e)]);
    }
  };

  std::vector<Vertex> parent(n, none), shortcut(n, none);
  for (Vertex i = 0; i < graph.n; ++i) {
    for_neighbours(i, [&](Vertex j) {
      for (Vertex next; j != none && j < i; j = next) {
        next = std::exchange(shortcut[j], i);
        if (next == none) parent[j] = i;
      }
    });
  }

  // A parent comes after its children, so sizes go up the tree and places come down it.
  std::vector<Vertex> size(n, 1), free_end(n), postorder(n);
  for (size_t j = 0; j < n; ++j) {
    if (parent[j] != none) size[parent[j]] += size[j];
  }
  for (Vertex j = graph.n - 1, roots_end = graph.n; j >= 0; --j) {
    Vertex& end = parent[j] == none ? roots_end : free_end[parent[j]];
    postorder[free_end[j] = end - 1] = j;
    end -= size[j];
  }

  std::vector<Vertex>&latest = size, &above = shortcut;
  std::fill(latest.begin(), latest.end(), none);
  std::iota(above.begin(), above.end(), 0);
  std::fill_n(counts, n, 0);
  const auto add_to_row = [&](Vertex i, Vertex j) {
    const i64 weight = graph.weight(perm[i]);
    counts[j] += weight;
    Vertex meet = std::exchange(latest[i], j);
    if (meet == none) return;
    while (above[meet] != meet) meet = above[meet] = above[above[meet]];
    counts[meet] -= weight;
  };
  for (const Vertex j : postorder) {
    add_to_row(j, j);
    for_neighbours(j, [&](Vertex i) {
      if (i > j) add_to_row(i, j);
    });
    if (parent[j] != none) {
      counts[parent[j]] -= graph.weight(perm[j]);
      above[j] = parent[j];
    }
  }
  for (size_t j = 0; j < n; ++j) {
    if (parent[j] != none) counts[parent[j]] += counts[j];
  }
  return 0;
}

}  // namespace gpupart
