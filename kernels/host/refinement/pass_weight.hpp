// Passing given amounts of weight across given borders. The work follows what moves, and the result
// does not depend on the order of a row.
#pragma once

#include <algorithm>
#include <queue>
#include <tuple>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// A flow's target grows into its source by the vertices that gain most, as a fraction of their
// degree. Each step from the former border costs the fraction `layer_cost`, which keeps fingers
// from growing. Flows between four different parts do not affect each other, and may run at once.
template <class Weight>
struct BorderPusher {
  Graph<Vertex, Weight> graph;
  i32 layer_cost;
  Part* labels;
  bool* touched;
  std::vector<std::vector<Vertex>> rims;  // for each part, at least its boundary

  void push(Pool& pool, int worker, Part from, Part to, i64 amount) {
    // The priority, the distance from the former border as a negative number, and the vertex.
    std::priority_queue<std::tuple<i64, i32, Vertex>> queue;
    const auto offer_neighbours = [&](Vertex v, i32 nearness) {
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        if (part_of(u) != from) continue;
        queue.emplace(gain(u, from, to) + i64(nearness) * layer_cost, nearness, u);
      }
    };
    for (const Vertex v : rims[to]) {
      if (part_of(v) == to) offer_neighbours(v, 0);
    }
    std::vector<Vertex> moved;
    while (amount > 0 && !queue.empty()) {
      const auto [priority, nearness, v] = queue.top();
      queue.pop();
      if (part_of(v) != from) continue;
      shared_store(labels + v, to);
      amount -= graph.weight(v);
      moved.push_back(v);
      offer_neighbours(v, nearness - 1);
      if (moved.size() % 65536 == 0) pool.poll(worker);
    }
    for (const Vertex v : moved) note_move(v, from, to);
  }

 private:
  Part part_of(Vertex v) const { return shared_load(labels + v); }

  i64 gain(Vertex v, Part from, Part to) const {
    i64 gained = 0, degree = 1;
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Part part = part_of(graph.neighbour(e));
      gained += i64(graph.edge_weight(e)) * ((part == to) - (part == from));
      degree += graph.edge_weight(e);
    }
    return i64(f64(gained) / f64(degree) * 1024);
  }

  // Only the vertices that end up at a border are flagged.
  void note_move(Vertex v, Part from, Part to) {
    bool is_boundary = false;
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Part part = part_of(u);
      if (part == to) continue;
      if (part == from) rims[from].push_back(u);
      shared_store(touched + u, true);
      is_boundary = true;
    }
    if (!is_boundary) return;
    shared_store(touched + v, true);
    rims[to].push_back(v);
  }
};

// As if the flows ran one after another. `boundary` lists the vertices from which a part may grow.
// Those on both sides of a border that has moved get flags in `touched`. Returns the number of
// waves of flows that ran at once.
template <class Weight>
i64 pass_weight(Pool& pool, Graph<Vertex, Weight> graph, Part k, const Vertex* boundary,
                i64 n_boundary, i64 n_flows, const Part* sources, const Part* targets,
                const i64* amounts, i32 layer_cost, Part* labels, bool* touched) {
  BorderPusher<Weight> pusher{graph, layer_cost, labels, touched,
                              std::vector<std::vector<Vertex>>(static_cast<size_t>(k))};
  for (i64 i = 0; i < n_boundary; ++i) pusher.rims[labels[boundary[i]]].push_back(boundary[i]);
  std::vector<std::vector<i64>> waves;
  std::vector<size_t> next_wave(static_cast<size_t>(k));
  for (i64 flow = 0; flow < n_flows; ++flow) {
    const size_t wave = std::max(next_wave[sources[flow]], next_wave[targets[flow]]);
    if (wave == waves.size()) waves.emplace_back();
    waves[wave].push_back(flow);
    next_wave[sources[flow]] = next_wave[targets[flow]] = wave + 1;
  }
  for (const std::vector<i64>& wave : waves) {
    pool.poll();
    pool.run(i64(wave.size()), [&](i64 task, int worker) {
      const i64 flow = wave[task];
      pusher.push(pool, worker, sources[flow], targets[flow], amounts[flow]);
    });
  }
  return i64(waves.size());
}

}  // namespace gpupart
