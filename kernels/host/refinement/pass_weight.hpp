// Passing given amounts of weight across given borders. The work follows what moves, and the result
// does not depend on the order of a row.
#pragma once

#include <queue>
#include <tuple>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// For each flow in turn, its target grows into its source by the vertices that gain most, as a
// fraction of their degree. Each step from the former border costs the fraction `layer_cost`, which
// keeps fingers from growing. `boundary` lists the vertices from which a part may grow. Those that
// move, and their neighbours, get flags in `touched`.
template <class Weight>
i64 pass_weight(Pool& pool, Graph<Vertex, Weight> graph, Part k, const Vertex* boundary,
                i64 n_boundary, i64 n_flows, const Part* sources, const Part* targets,
                const i64* amounts, i32 layer_cost, Part* labels, bool* touched) {
  std::vector<std::vector<Vertex>> rims(static_cast<size_t>(k));
  for (i64 i = 0; i < n_boundary; ++i) rims[labels[boundary[i]]].push_back(boundary[i]);
  i64 moves = 0;
  for (i64 flow = 0; flow < n_flows; ++flow) {
    pool.poll();
    const Part from = sources[flow], to = targets[flow];
    // The priority, the distance from the former border as a negative number, and the vertex.
    std::priority_queue<std::tuple<i64, i32, Vertex>> queue;
    const auto offer = [&](Vertex v, i32 nearness) {
      i64 gain = 0, degree = 1;
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Part part = labels[graph.neighbour(e)];
        gain += i64(graph.edge_weight(e)) * ((part == to) - (part == from));
        degree += graph.edge_weight(e);
      }
      queue.emplace(i64(f64(gain) / f64(degree) * 1024) + i64(nearness) * layer_cost, nearness, v);
    };
    const auto offer_neighbours = [&](Vertex v, i32 nearness) {
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        if (labels[graph.neighbour(e)] == from) offer(graph.neighbour(e), nearness);
      }
    };
    for (const Vertex v : rims[to]) {
      if (labels[v] == to) offer_neighbours(v, 0);
    }
    for (i64 left = amounts[flow]; left > 0 && !queue.empty();) {
      const auto [priority, nearness, v] = queue.top();
      queue.pop();
      if (labels[v] != from) continue;
      labels[v] = to;
      left -= graph.weight(v);
      rims[to].push_back(v);
      touched[v] = true;
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        if (!touched[u] && labels[u] == from) rims[from].push_back(u);
        touched[u] = true;
      }
      offer_neighbours(v, nearness - 1);
      if (++moves % 65536 == 0) pool.poll();
    }
  }
  return moves;
}

}  // namespace gpupart
