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
  const Costs costs;
  const Part k;
  Part* const labels;
  std::vector<i64> room;  // the limit less the weight
  std::vector<Vertex> sizes;
  i64 work = 0;  // entries visited, the measure of effort that does not depend on the machine

  KwayState(Graph<Vertex, Weight> graph_, Costs costs_, const i64* limits, Part* labels_)
      : graph(graph_),
        costs(costs_),
        k(Part(costs_.k)),
        labels(labels_),
        room(limits, limits + k),
        sizes(size_t(k)),
        rows_(size_t(graph_.n)),
        position_of_(size_t(k), none) {
    for (Vertex v = 0; v < graph.n; ++v) room[labels[v]] -= graph.weight(v), ++sizes[labels[v]];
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
    if (costs.matrix) return cheapest_move(v, allowed);
    Link best{none, 0};
    for (const Link& link : links(v)) {
      if (link.weight < best.weight || !allowed(link.part)) continue;
      if (link.weight > best.weight || room[link.part] > room[best.part]) best = link;
    }
    work += rows_[v].count;
    return {best.part, i64(best.weight) - rows_[v].inside};
  }

  void move(Vertex v, Part to) {
    const Part from = labels[v];
    labels[v] = to;
    room[from] += graph.weight(v), room[to] -= graph.weight(v);
    --sizes[from], ++sizes[to];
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

  template <class Allowed>
  Move cheapest_move(Vertex v, Allowed allowed) {
    const Links others = links(v);
    const auto cost_from = [&](Part part) {
      i64 sum = i64(rows_[v].inside) * costs(part, labels[v]);
      for (const Link& link : others) sum += i64(link.weight) * costs(part, link.part);
      return work += rows_[v].count, sum;
    };
    const i64 now = cost_from(labels[v]);
    Move best{none, -i64(rows_[v].inside)};
    for (const Link& link : others) {
      if (!allowed(link.part)) continue;
      const i64 gain = now - cost_from(link.part);
      if (best.to == none ||
          std::pair(gain, room[link.part]) > std::pair(best.gain, room[best.to])) {
        best = {link.part, gain};
      }
    }
    return best;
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
};

}  // namespace gpupart
