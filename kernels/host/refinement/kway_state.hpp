// A k-way partition on the host, with each vertex's connections to parts kept up to date from the
// first time that they are asked for.
#pragma once

#include <algorithm>
#include <vector>

#include "../../cpu/pool.hpp"
#include "kway_gains.hpp"

namespace gpupart {

template <class Weight>
class KwayState : public KwayGains<KwayState<Weight>, Weight> {
  using Gains = KwayGains<KwayState<Weight>, Weight>;

 public:
  using Gains::graph, Gains::rules, Gains::k;

  Part* const labels;
  std::vector<i64> room;       // the limit less the weight, in the columns that Rules describes
  std::vector<i64> most_room;  // the room of a part that is at its floor, after keep_bounds
  std::vector<Vertex> sizes;

  KwayState(Graph<Vertex, Weight> graph_, Rules<Weight> rules_, Costs costs_, const i64* limits,
            Part* labels_, VolumeCosts volume_ = {})
      : Gains(graph_, rules_, costs_, volume_),
        labels(labels_),
        room(limits, limits + costs_.k * (1 + rules_.n_loads)),
        sizes(size_t(k)),
        connections_(size_t(graph_.n)) {
    caches_.emplace_back(k);
    for (Vertex v = 0; v < graph.n; ++v) enter(v, labels[v], 1);
  }

  Part label(Vertex v) const { return labels[v]; }
  i64 room_in(i32 column, Part part) const { return room[i64(column) * k + part]; }
  i64 most_room_in(i32 column, Part part) const { return most_room[i64(column) * k + part]; }

  // For a refiner: a part that is out of bounds already may stay so, but gets no worse.
  void keep_bounds(const i64* limits, const i64* floors) {
    most_room.resize(room.size());
    for (size_t i = 0; i < room.size(); ++i) {
      const i64 spare = larger(limits[i] - room[i] - floors[i], 0ll);
      room[i] = larger(room[i], 0ll);
      most_room[i] = room[i] + spare;
    }
  }

  i64 overload() const {
    i64 total = 0;
    for (size_t i = rules.n_loads ? size_t(k) : 0; i < room.size(); ++i) {
      total += larger(-room[i], 0ll);
    }
    return total;
  }

  const Connections<Weight>& cached_connections(Vertex v) const { return connections_[v]; }

  Connections<Weight> connections(Vertex v, int worker = 0) {
    if (!connections_[v].first) {
      connections_[v] =
          caches_[size_t(worker)].count(graph, v, [&](Vertex u) { return labels[u]; });
    }
    return connections_[v];
  }

  // Count the flagged vertices' connections on all threads, unflag those that have none, list the
  // rest.
  std::vector<Vertex> list_boundary(Pool& pool, bool* flags) {
    const i64 block = std::clamp<i64>(graph.n / 64, 256, 1 << 14);
    while (int(caches_.size()) < pool.threads()) caches_.emplace_back(k);
    std::vector<std::vector<Vertex>> found(size_t((graph.n + block - 1) / block));
    pool.run(i64(found.size()), [&](i64 b, int worker) {
      std::vector<Vertex> own;
      for (Vertex v = Vertex(b * block); v < std::min<i64>(graph.n, (b + 1) * block); ++v) {
        if (flags[v] && (flags[v] = !connections(v, worker).empty())) own.push_back(v);
      }
      found[size_t(b)].swap(own);
    });
    std::vector<Vertex> all;
    for (const auto& own : found) all.insert(all.end(), own.begin(), own.end());
    return all;
  }

  void move(Vertex v, Part to) {
    const Part from = labels[v];
    labels[v] = to;
    enter(v, from, -1);
    enter(v, to, 1);
    if (connections_[v].first) connections_[v].change_part(from, to);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Weight weight = graph.edge_weight(e);
      if (connections_[u].first && weight != 0) connections_[u].follow(labels[u], from, to, weight);
    }
  }

 private:
  void enter(Vertex v, Part part, i32 times) {
    sizes[part] += times;
    for (i32 column = 0; column <= rules.n_loads; ++column) {
      room[i64(column) * k + part] -= times * this->weight_in(column, v);
    }
  }

  Zeros<Connections<Weight>> connections_;
  std::vector<GainCache<Weight>> caches_;
};

}  // namespace gpupart
