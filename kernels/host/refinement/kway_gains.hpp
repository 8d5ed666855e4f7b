// What moves would gain, for any State that offers label(v), connections(v), room_in(column, part)
// and most_room_in(column, part).
#pragma once

#include <utility>

#include "../../views.hpp"
#include "gain_cache.hpp"

namespace gpupart {

struct Move {
  Part to = none;
  i64 gain = 0;
};

template <class State, class Weight>
class KwayGains {
 public:
  const Graph<Vertex, Weight> graph;
  const Rules<Weight> rules;
  const Costs costs;
  const Part k;
  const VolumeCosts volume;  // if it counts, edge weights must be above 0
  i64 work = 0;  // entries visited, the measure of effort that does not depend on the machine

  KwayGains(Graph<Vertex, Weight> graph_, Rules<Weight> rules_, Costs costs_, VolumeCosts volume_)
      : graph(graph_),
        rules(rules_),
        costs(costs_),
        k(Part(costs_.k)),
        volume(volume_),
        reached_by_(volume_.unit ? size_t(k) : 0) {}

  i64 weight_in(i32 column, Vertex v) const {
    return column ? rules.load(v, column - 1) : graph.weight(v);
  }

  bool fits(Vertex v, Part part) {
    if (!rules.n_loads) return self().room_in(0, part) >= graph.weight(v);
    for (i32 column = 1; column <= rules.n_loads; ++column) {
      if (weight_in(column, v) > larger(self().room_in(column, part), 0ll)) return false;
    }
    return true;
  }

  // Whether the part passes a limit, and would still without its member `leaving`, if one is named.
  bool is_overweight(Part part, Vertex leaving = none) {
    for (i32 column = rules.n_loads > 0; column <= rules.n_loads; ++column) {
      const i64 relief = leaving == none ? 0 : weight_in(column, leaving);
      if (self().room_in(column, part) + relief < 0) return true;
    }
    return false;
  }

  // Whether the part is below a floor, or would be without its member `leaving`, if one is named.
  bool is_underweight(Part part, Vertex leaving = none) {
    for (i32 column = rules.n_loads > 0; column <= rules.n_loads; ++column) {
      const i64 loss = leaving == none ? 0 : weight_in(column, leaving);
      if (self().room_in(column, part) + loss > self().most_room_in(column, part)) return true;
    }
    return false;
  }

  i64 inside(Vertex v) { return self().connections(v).inside; }

  // The best move to an adjacent part that `allowed` accepts; of equal ones, to the roomier part.
  template <class Allowed>
  Move best_move(Vertex v, Allowed allowed) {
    if (rules.is_pinned(v)) return {};
    if (costs.matrix || rules.migration_costs || volume.unit) return cheapest_move(v, allowed);
    const Connections<Weight> connections = self().connections(v);
    Connection<Weight> best{none, 0};
    for (const Connection<Weight>& connection : connections) {
      if (connection.weight < best.weight || !allowed(connection.part)) continue;
      if (connection.weight > best.weight || is_roomier(connection.part, best.part))
        best = connection;
    }
    work += connections.count;
    return {best.part, i64(best.weight) - connections.inside};
  }

  // Visit each adjacent part that `allowed` accepts, with the gain of moving v there.
  template <class Allowed, class Visit>
  void for_moves(Vertex v, Allowed allowed, Visit visit) {
    const Connections<Weight> connections = self().connections(v);
    if (connections.empty()) return;
    const Part own = self().label(v);
    const i64 volume_gain = volume.unit ? count_reach(v, connections) : 0;
    const i64 now = costs.matrix ? cost_in(own, own, connections) : 0;
    for (const Connection<Weight>& connection : connections) {
      if (!allowed(connection.part)) continue;
      i64 gain = costs.matrix ? now - cost_in(connection.part, own, connections)
                              : i64(connection.weight) - connections.inside;
      if (volume.unit) gain += volume_gain + reached_by_[connection.part];
      visit(connection.part,
            gain + rules.migration_cost(v, own) - rules.migration_cost(v, connection.part));
    }
    work += connections.count;
  }

  // Of a move to any other part.
  i64 gain_of(Vertex v, Part to) {
    const Connections<Weight> connections = self().connections(v);
    const Part own = self().label(v);
    i64 gain = cost_in(own, own, connections) - cost_in(to, own, connections);
    if (volume.unit) {
      reached_by_[to] =
          -volume(v);  // unless v touches that part, it will have one more part around it
      gain += count_reach(v, connections);
      gain += reached_by_[to];
    }
    return gain + rules.migration_cost(v, own) - rules.migration_cost(v, to);
  }

  template <class Visit>
  void for_neighbours(Vertex v, Visit visit) const {
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) visit(graph.neighbour(e));
  }

 private:
  State& self() { return static_cast<State&>(*this); }

  bool is_roomier(Part a, Part b) { return self().room_in(0, a) > self().room_in(0, b); }

  i64 cost_in(Part part, Part own, const Connections<Weight>& connections) {
    i64 sum = i64(connections.inside) * costs(part, own);
    for (const Connection<Weight>& connection : connections)
      sum += i64(connection.weight) * costs(part, connection.part);
    work += connections.count;
    return sum;
  }

  template <class Allowed>
  Move cheapest_move(Vertex v, Allowed allowed) {
    Move best{none, -inside(v)};
    for_moves(v, allowed, [&](Part to, i64 gain) {
      if (best.to == none || gain > best.gain || (gain == best.gain && is_roomier(to, best.to))) {
        best = {to, gain};
      }
    });
    return best;
  }

  // For each part that v touches, sum the costs of v's neighbours that lie in it or touch it.
  // Moving v there gains that sum plus the number returned.
  i64 count_reach(Vertex v, const Connections<Weight>& connections) {
    const Part own = self().label(v);
    for (const Connection<Weight>& connection : connections) reached_by_[connection.part] = 0;
    i64 gain = connections.inside == 0 ? volume(v) : 0;
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Connections<Weight> theirs = self().connections(u);
      const i64 cost = volume(u);
      gain -= cost;
      reached_by_[self().label(u)] += cost;
      for (const Connection<Weight>& connection : theirs) {
        reached_by_[connection.part] += cost;
        gain += cost * ((connection.part == own) &
                        (connection.weight == graph.edge_weight(e)));  // through v alone
      }
      work += 1 + theirs.count / 4;
    }
    return gain;
  }

  Zeros<i64> reached_by_;
};

}  // namespace gpupart
