// What moves would gain, for any State that offers label(v), links(v) and room_in(column, part).
#pragma once

#include <utility>

#include "../../views.hpp"
#include "links.hpp"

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
  const i64 volume_unit;  // the gain of lowering the volume by one; it needs edge weights above 0
  i64 work = 0;  // entries visited, the measure of effort that does not depend on the machine

  KwayGains(Graph<Vertex, Weight> graph_, Rules<Weight> rules_, Costs costs_, i64 volume_unit_)
      : graph(graph_),
        rules(rules_),
        costs(costs_),
        k(Part(costs_.k)),
        volume_unit(volume_unit_),
        reached_by_(volume_unit_ ? size_t(k) : 0) {}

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

  i64 inside(Vertex v) { return self().links(v).inside; }

  // The best move to an adjacent part that `allowed` accepts; of equal ones, to the roomier part.
  template <class Allowed>
  Move best_move(Vertex v, Allowed allowed) {
    if (rules.is_pinned(v)) return {};
    if (costs.matrix || rules.ties || volume_unit) return cheapest_move(v, allowed);
    const Links<Weight> links = self().links(v);
    Link<Weight> best{none, 0};
    for (const Link<Weight>& link : links) {
      if (link.weight < best.weight || !allowed(link.part)) continue;
      if (link.weight > best.weight || is_roomier(link.part, best.part)) best = link;
    }
    work += links.count;
    return {best.part, i64(best.weight) - links.inside};
  }

  // Visit each adjacent part that `allowed` accepts, with the gain of moving v there.
  template <class Allowed, class Visit>
  void for_moves(Vertex v, Allowed allowed, Visit visit) {
    const Links<Weight> links = self().links(v);
    if (links.empty()) return;
    const Part own = self().label(v);
    const i64 volume_gain = volume_unit ? count_reach(v, links) : 0;
    const i64 now = costs.matrix ? cost_in(own, own, links) : 0;
    for (const Link<Weight>& link : links) {
      if (!allowed(link.part)) continue;
      i64 gain =
          costs.matrix ? now - cost_in(link.part, own, links) : i64(link.weight) - links.inside;
      if (volume_unit) gain += volume_unit * (volume_gain + reached_by_[link.part]);
      visit(link.part, gain + rules.cost_in(v, own) - rules.cost_in(v, link.part));
    }
    work += links.count;
  }

  // Of a move to any other part.
  i64 gain_of(Vertex v, Part to) {
    const Links<Weight> links = self().links(v);
    const Part own = self().label(v);
    i64 gain = cost_in(own, own, links) - cost_in(to, own, links);
    if (volume_unit) {
      reached_by_[to] = -1;  // unless v touches that part, it will have one more part around it
      gain += volume_unit * count_reach(v, links);
      gain += volume_unit * reached_by_[to];
    }
    return gain + rules.cost_in(v, own) - rules.cost_in(v, to);
  }

  template <class Visit>
  void for_neighbours(Vertex v, Visit visit) const {
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) visit(graph.neighbour(e));
  }

 private:
  State& self() { return static_cast<State&>(*this); }

  bool is_roomier(Part a, Part b) { return self().room_in(0, a) > self().room_in(0, b); }

  i64 cost_in(Part part, Part own, const Links<Weight>& links) {
    i64 sum = i64(links.inside) * costs(part, own);
    for (const Link<Weight>& link : links) sum += i64(link.weight) * costs(part, link.part);
    return work += links.count, sum;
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

  // For each part that v touches, count v's neighbours that lie in it or touch it. Moving v there
  // lowers the volume by that count plus the number returned.
  i64 count_reach(Vertex v, const Links<Weight>& links) {
    const Part own = self().label(v);
    for (const Link<Weight>& link : links) reached_by_[link.part] = 0;
    i64 gain = (links.inside == 0) - graph.degree(v);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Links<Weight> theirs = self().links(u);
      ++reached_by_[self().label(u)];
      for (const Link<Weight>& link : theirs) {
        ++reached_by_[link.part];
        gain += (link.part == own) & (link.weight == graph.edge_weight(e));  // through v alone
      }
      work += 1 + theirs.count / 4;
    }
    return gain;
  }

  Zeros<i64> reached_by_;
};

}  // namespace gpupart
