// Labels for the vertices that have none, spread from those that do.
#pragma once

#include <algorithm>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// Nearest first, each takes the part that it is bound to most, so it is connected to that part.
// Returns the number that no label reaches.
template <class Weight>
i64 flood_labels(Pool& pool, Graph<Vertex, Weight> graph, Part k, Part* labels) {
  constexpr Part queued = -2;
  std::vector<Vertex> queue;
  const auto spread = [&](Vertex v) {
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      if (labels[u] == none) {
        labels[u] = queued;
        queue.push_back(u);
      }
    }
  };
  for (Vertex v = 0; v < graph.n; ++v) {
    if (labels[v] >= 0) spread(v);
  }
  std::vector<i64> bonds(static_cast<size_t>(k));
  for (size_t i = 0; i < queue.size(); ++i) {
    if (i % 65536 == 0) pool.poll();
    const Vertex v = queue[i];
    Part best = none;
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Part part = labels[graph.neighbour(e)];
      if (part < 0) continue;
      bonds[part] += graph.edge_weight(e);
      if (best == none || bonds[part] > bonds[best]) best = part;
    }
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      if (const Part part = labels[graph.neighbour(e)]; part >= 0) bonds[part] = 0;
    }
    labels[v] = best;
    spread(v);
  }
  return std::count(labels, labels + graph.n, none);
}

}  // namespace gpupart
