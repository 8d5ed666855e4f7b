// A vertex's connections to the parts around it, and the memory that they live in.
#pragma once

#include <memory>
#include <vector>

#include "../support/zeros.hpp"

namespace gpupart {

template <class Weight>
struct Link {
  Part part;
  Weight weight;
};

// The other parts that a vertex has weight to. `first` is null until they have been counted.
template <class Weight>
struct Links {
  Link<Weight>* first;
  i32 count;
  Weight inside;

  Link<Weight>* begin() const { return first; }
  Link<Weight>* end() const { return first + count; }
  bool empty() const { return count == 0; }

  // The vertex itself has moved.
  void rehome(Part from, Part to) {
    Weight joined = 0;
    for (const Link<Weight>& link : *this) joined += link.part == to ? link.weight : 0;
    if (joined) take(to, joined);
    if (inside) give(from, inside);
    inside = joined;
  }

  // A neighbour has moved.
  void follow(Part own, Part from, Part to, Weight weight) {
    own == from ? void(inside -= weight) : take(from, weight);
    own == to ? void(inside += weight) : give(to, weight);
  }

 private:
  void take(Part part, Weight weight) {
    Link<Weight>* link = first;
    while (link->part != part) ++link;
    if ((link->weight -= weight) == 0) *link = first[--count];
  }

  void give(Part part, Weight weight) {
    Link<Weight>*link = first, *last = end();
    while (link != last && link->part != part) ++link;
    link == last ? void((*link = {part, weight}, ++count)) : void(link->weight += weight);
  }
};

// One thread's supply of links. What it has handed out stays where it is.
template <class Weight>
class alignas(64) LinkStore {
 public:
  explicit LinkStore(Part k) : k_(k), position_of_(size_t(k)) {}

  // With room for all the parts that a vertex of this degree can come to touch.
  Links<Weight> reserve(Entry degree) {
    const Entry capacity = smaller<Entry>(degree, k_ - 1);
    if (!next_ || end_ - next_ < capacity) {
      const Entry size = larger<Entry>(block_links, 2 * Entry(k_));
      if (used_ == blocks_.size()) blocks_.emplace_back(new Link<Weight>[size_t(size)]);
      next_ = blocks_[used_++].get(), end_ = next_ + size;
    }
    next_ += capacity;
    return {next_ - capacity, 0, 0};
  }

  template <class Graph, class LabelOf>
  Links<Weight> count(const Graph& graph, Vertex v, LabelOf label_of) {
    Links<Weight> links = reserve(graph.degree(v));
    const Part own = label_of(v);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Part part = label_of(graph.neighbour(e));
      const Weight weight = graph.edge_weight(e);
      if (part == own) {
        links.inside += weight;
      } else if (position_of_[part]) {
        links.first[position_of_[part] - 1].weight += weight;
      } else if (weight != 0) {
        links.first[links.count] = {part, weight};
        position_of_[part] = ++links.count;
      }
    }
    for (const Link<Weight>& link : links) position_of_[link.part] = 0;
    return links;
  }

  void clear() { used_ = 0, next_ = end_ = nullptr; }

 private:
  static constexpr Entry block_links = 1 << 13;

  Part k_;
  Zeros<i32> position_of_;  // plus one
  std::vector<std::unique_ptr<Link<Weight>[]>> blocks_;
  size_t used_ = 0;
  Link<Weight>*next_ = nullptr, *end_ = nullptr;
};

}  // namespace gpupart
