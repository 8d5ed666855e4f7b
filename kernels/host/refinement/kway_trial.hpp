// One thread's moves on top of a partition that it only reads. Forgetting them costs next to
// nothing, and what a trial finds depends on that partition alone.
#pragma once

#include <utility>
#include <vector>

#include "kway_state.hpp"

namespace gpupart {

template <class Weight>
class KwayTrial : public KwayGains<KwayTrial<Weight>, Weight> {
  using Gains = KwayGains<KwayTrial<Weight>, Weight>;

 public:
  using Gains::graph, Gains::rules, Gains::k, Gains::work;

  explicit KwayTrial(const KwayState<Weight>& base)
      : Gains(base.graph, base.rules, base.costs, base.volume),
        base_(base),
        slot_of_(size_t(graph.n)),
        freed_(base.room.size()),
        joined_(size_t(k)),
        cache_(k),
        locals_(1) {}

  Part label(Vertex v) const { return slot_of_[v] ? locals_[slot_of_[v]].label : base_.labels[v]; }
  Vertex size(Part part) const { return base_.sizes[part] + joined_[part]; }
  i64 room_in(i32 column, Part part) const {
    return base_.room_in(column, part) + freed_[i64(column) * k + part];
  }
  i64 most_room_in(i32 column, Part part) const { return base_.most_room_in(column, part); }

  // A small number for each vertex that the trial has touched, from 1.
  i32 slot(Vertex v) {
    if (!slot_of_[v]) {
      slot_of_[v] = i32(locals_.size());
      locals_.push_back({{}, v, base_.labels[v]});
    }
    return slot_of_[v];
  }
  Vertex vertex_in(i32 slot_) const { return locals_[slot_].vertex; }

  Connections<Weight> connections(Vertex v) {
    if (const Connections<Weight>& own = locals_[slot_of_[v]].connections; own.first) return own;
    if (base_.cached_connections(v).first) return base_.cached_connections(v);
    work += graph.degree(v);
    const auto counted = cache_.count(graph, v, [&](Vertex u) { return label(u); });
    const i32 own = slot(v);
    return locals_[own].connections = counted;
  }

  void move(Vertex v, Part to) {
    this->for_neighbours(v, [&](Vertex u) {
      prefetch(&slot_of_[u]);
      prefetch(base_.labels + u);
      graph.prefetch_offset(u);
      prefetch(base_.cached_connections(u).first);
    });
    Local& moved = copy(v);
    const Part from = std::exchange(moved.label, to);
    if (moved.connections.first) moved.connections.change_part(from, to);
    enter(v, from, -1);
    enter(v, to, 1);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Weight weight = graph.edge_weight(e);
      Local& other = copy(graph.neighbour(e));
      if (other.connections.first && weight != 0)
        other.connections.follow(other.label, from, to, weight);
      work += 1 + other.connections.count / 4;
    }
  }

  void forget() {
    for (size_t i = 1; i < locals_.size(); ++i) {
      const Local& local = locals_[i];
      slot_of_[local.vertex] = 0;
      if (const Part start = base_.labels[local.vertex]; local.label != start) {
        enter(local.vertex, local.label, -1);
        enter(local.vertex, start, 1);
      }
    }
    locals_.resize(1);
    cache_.clear();
  }

 private:
  struct Local {
    Connections<Weight> connections;
    Vertex vertex;
    Part label;
  };

  // Connections that the base has not counted are counted when they are asked for.
  Local& copy(Vertex v) {
    const i32 own = slot(v);
    Local& local = locals_[own];
    if (const Connections<Weight>& given = base_.cached_connections(v);
        !local.connections.first && given.first) {
      Connection<Weight>* first = cache_.reserve(graph.degree(v)).first;
      for (i32 i = 0; i < given.count; ++i) first[i] = given.first[i];
      local.connections = {first, given.count, given.inside};
    }
    return local;
  }

  void enter(Vertex v, Part part, i32 times) {
    joined_[part] += times;
    for (i32 column = 0; column <= rules.n_loads; ++column) {
      freed_[i64(column) * k + part] -= times * this->weight_in(column, v);
    }
  }

  const KwayState<Weight>& base_;
  Zeros<i32> slot_of_;
  Zeros<i64> freed_;
  Zeros<Vertex> joined_;
  GainCache<Weight> cache_;
  std::vector<Local> locals_;
};

}  // namespace gpupart
