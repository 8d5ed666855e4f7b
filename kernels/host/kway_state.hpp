// A k-way partition on the host, with each vertex's connections to parts kept up to date from the
// first time that they are asked for.
#pragma once

#include <algorithm>
#include <vector>

#include "../views.hpp"

namespace gpupart {

template <class Weight>
class KwayState {
 public:
  struct Link {
    Part part;
    Weight weight;
  };
  struct Links {
    const Link *first, *last;
    const Link* begin() const { return first; }
    const Link* end() const { return last; }
    bool empty() const { return first == last; }
  };
  struct Move {
    Part to = none;
    i64 gain = 0;
  };

  const Graph<Vertex, Weight> graph;
  const Rules<Weight> rules;
  const Costs costs;
  const Part k;
  Part* const labels;
  std::vector<i64> room;  // the limit less the weight, in the columns that Rules describes
  std::vector<Vertex> sizes;
  i64 work = 0;  // entries visited, the measure of effort that does not depend on the machine
  i64 volume_unit = 0;  // the gain of lowering the volume by one; it needs edge weights above 0

  KwayState(Graph<Vertex, Weight> graph_, Rules<Weight> rules_, Costs costs_, const i64* limits,
            Part* labels_)
      : graph(graph_),
        rules(rules_),
        costs(costs_),
        k(Part(costs_.k)),
        labels(labels_),
        room(limits, limits + costs_.k * (1 + rules_.n_loads)),
        sizes(size_t(k)),
        rows_(size_t(graph_.n)),
        position_of_(size_t(k), none),
        reached_by_(size_t(k)) {
    for (Vertex v = 0; v < graph.n; ++v) enter(v, labels[v], 1);
  }

  i64 weight_in(i32 column, Vertex v) const {
    return column ? rules.load(v, column - 1) : graph.weight(v);
  }
  i64 room_in(i32 column, Part part) const { return room[i64(column) * k + part]; }

  bool fits(Vertex v, Part part) const {
    return rules.n_loads ? rules.loads_fit(v, part, room.data(), k) : room[part] >= graph.weight(v);
  }

  // Whether the part passes a limit, and would still without its member `leaving`, if one is named.
  bool is_overweight(Part part, Vertex leaving = none) const {
    for (i32 column = rules.n_loads > 0; column <= rules.n_loads; ++column) {
      if (room_in(column, part) + (leaving == none ? 0 : weight_in(column, leaving)) < 0)
        return true;
    }
    return false;
  }

  i64 overload() const {
    i64 total = 0;
    for (size_t i = rules.n_loads ? size_t(k) : 0; i < room.size(); ++i)
      total += larger(-room[i], 0ll);
    return total;
  }

  // The other parts that v has weight to. Valid until links() is next asked about another vertex.
  Links links(Vertex v) {
    if (rows_[v].first == none) count_links(v);
    const Link* first = links_.data() + rows_[v].first;
    return {first, first + rows_[v].count};
  }

  i64 inside(Vertex v) { return links(v), rows_[v].inside; }

  // The best move to an adjacent part that `allowed` accepts; of equal ones, to the roomier part.
  template <class Allowed>
  Move best_move(Vertex v, Allowed allowed) {
    if (rules.is_pinned(v)) return {};
    if (costs.matrix || rules.ties || volume_unit) return cheapest_move(v, allowed);
    Link best{none, 0};
    for (const Link& link : links(v)) {
      if (link.weight < best.weight || !allowed(link.part)) continue;
      if (link.weight > best.weight || room[link.part] > room[best.part]) best = link;
    }
    work += rows_[v].count;
    return {best.part, i64(best.weight) - rows_[v].inside};
  }

  // Visit each adjacent part that `allowed` accepts, with the gain of moving v there.
  template <class Allowed, class Visit>
  void for_moves(Vertex v, Allowed allowed, Visit visit) {
    if (links(v).empty()) return;
    const Part own = labels[v];
    const i64 volume_gain = volume_unit ? count_reach(v) : 0;
    const Links others = links(v);
    const auto cost_from = [&](Part part) {
      i64 sum = i64(rows_[v].inside) * costs(part, own);
      for (const Link& link : others) sum += i64(link.weight) * costs(part, link.part);
      return work += rows_[v].count, sum;
    };
    const i64 now = costs.matrix ? cost_from(own) : 0;
    for (const Link& link : others) {
      if (!allowed(link.part)) continue;
      const i64 gain =
          costs.matrix ? now - cost_from(link.part) : i64(link.weight) - rows_[v].inside;
      visit(link.part, gain + rules.cost_in(v, own) - rules.cost_in(v, link.part) +
                           volume_unit * (volume_gain + reached_by_[link.part]));
    }
    work += rows_[v].count;
  }

  void move(Vertex v, Part to) {
    const Part from = labels[v];
    labels[v] = to;
    enter(v, from, -1), enter(v, to, 1);
    if (Row& row = rows_[v]; row.first != none) {
      Weight joined = 0;
      for (const Link& link : links(v)) joined += link.part == to ? link.weight : 0;
      if (joined) take(row, to, joined);
      if (row.inside) give(row, from, row.inside);
      row.inside = joined;
    }
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Weight weight = graph.edge_weight(e);
      Row& row = rows_[u];
      if (row.first == none || weight == 0) continue;
      labels[u] == from ? void(row.inside -= weight) : take(row, from, weight);
      labels[u] == to ? void(row.inside += weight) : give(row, to, weight);
      work += 1 + row.count / 4;
    }
  }

  template <class Visit>
  void for_neighbours(Vertex v, Visit visit) const {
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) visit(graph.neighbour(e));
  }

 private:
  struct Row {
    Entry first = none;
    i32 count = 0;
    Weight inside = 0;
  };

  void enter(Vertex v, Part part, i32 times) {
    sizes[part] += times;
    for (i32 column = 0; column <= rules.n_loads; ++column) {
      room[i64(column) * k + part] -= times * weight_in(column, v);
    }
  }

  template <class Allowed>
  Move cheapest_move(Vertex v, Allowed allowed) {
    Move best{none, -inside(v)};
    for_moves(v, allowed, [&](Part to, i64 gain) {
      if (best.to == none || std::pair(gain, room[to]) > std::pair(best.gain, room[best.to])) {
        best = {to, gain};
      }
    });
    return best;
  }

  // For each part that v touches, count v's neighbours that lie in it or touch it. Moving v there
  // lowers the volume by that count plus the number returned.
  i64 count_reach(Vertex v) {
    const Part own = labels[v];
    for (const Link& link : links(v)) reached_by_[link.part] = 0;
    i64 gain = (rows_[v].inside == 0) - graph.degree(v);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      ++reached_by_[labels[u]];
      for (const Link& link : links(u)) {
        ++reached_by_[link.part];
        gain += (link.part == own) & (link.weight == graph.edge_weight(e));  // through v alone
      }
      work += 1 + rows_[u].count / 4;
    }
    return gain;
  }

  void count_links(Vertex v) {
    const Entry capacity = std::min<Entry>(graph.degree(v), k - 1);
    if (Entry(links_.size()) < used_ + capacity) links_.resize(size_t(2 * (used_ + capacity)));
    Row row{used_, 0, 0};
    used_ += capacity;
    Link* links = links_.data() + row.first;
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Part part = labels[graph.neighbour(e)];
      const Weight weight = graph.edge_weight(e);
      if (part == labels[v]) {
        row.inside += weight;
      } else if (position_of_[part] != none) {
        links[position_of_[part]].weight += weight;
      } else if (weight != 0) {
        links[position_of_[part] = row.count++] = {part, weight};
      }
    }
    for (i32 i = 0; i < row.count; ++i) position_of_[links[i].part] = none;
    rows_[v] = row;
    work += graph.degree(v);
  }

  void take(Row& row, Part part, Weight weight) {
    Link *links = links_.data() + row.first, *link = links;
    while (link->part != part) ++link;
    if ((link->weight -= weight) == 0) *link = links[--row.count];
  }

  void give(Row& row, Part part, Weight weight) {
    Link *link = links_.data() + row.first, *last = link + row.count;
    while (link != last && link->part != part) ++link;
    link == last ? void((*link = {part, weight}, ++row.count)) : void(link->weight += weight);
  }

  std::vector<Row> rows_;
  std::vector<Link> links_;
  Entry used_ = 0;
  std::vector<i32> position_of_;
  std::vector<i64> reached_by_;
};

}  // namespace gpupart
