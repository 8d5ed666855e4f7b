// The gain cache: each vertex's edge weight to the parts around it, and the memory for that.
#pragma once

#include <memory>
#include <vector>

#include "../support/zeros.hpp"

namespace gpupart {

template <class Weight>
struct Connection {
  Part part;
  Weight weight;
};

// The other parts that a vertex has weight to. `first` is null until they have been counted.
template <class Weight>
struct Connections {
  Connection<Weight>* first;
  i32 count;
  Weight inside;

  Connection<Weight>* begin() const { return first; }
  Connection<Weight>* end() const { return first + count; }
  bool empty() const { return count == 0; }

  // The vertex itself has moved.
  void change_part(Part from, Part to) {
    Weight joined = 0;
    for (const Connection<Weight>& connection : *this)
      joined += connection.part == to ? connection.weight : 0;
    if (joined) take(to, joined);
    if (inside) give(from, inside);
    inside = joined;
  }

  // A neighbour has moved.
  void follow(Part own, Part from, Part to, Weight weight) {
    if (own == from) {
      inside -= weight;
    } else {
      take(from, weight);
    }
    if (own == to) {
      inside += weight;
    } else {
      give(to, weight);
    }
  }

 private:
  void take(Part part, Weight weight) {
    Connection<Weight>* connection = first;
    while (connection->part != part) ++connection;
    if ((connection->weight -= weight) == 0) *connection = first[--count];
  }

  void give(Part part, Weight weight) {
    Connection<Weight>* connection = first;
    Connection<Weight>* const last = end();
    while (connection != last && connection->part != part) ++connection;
    if (connection == last) first[count++] = {part, 0};
    connection->weight += weight;
  }
};

// One thread's supply of connections. What it has handed out stays where it is.
template <class Weight>
class alignas(64) GainCache {
 public:
  explicit GainCache(Part k) : k_(k), position_of_(size_t(k)) {}

  // With room for all the parts that a vertex of this degree can come to touch.
  Connections<Weight> reserve(Entry degree) {
    const Entry capacity = smaller<Entry>(degree, k_ - 1);
    if (!next_ || end_ - next_ < capacity) {
      const Entry size = larger<Entry>(block_size, 2 * Entry(k_));
      if (used_ == blocks_.size()) blocks_.emplace_back(new Connection<Weight>[size_t(size)]);
      next_ = blocks_[used_++].get();
      end_ = next_ + size;
    }
    next_ += capacity;
    return {next_ - capacity, 0, 0};
  }

  template <class Graph, class LabelOf>
  Connections<Weight> count(const Graph& graph, Vertex v, LabelOf label_of) {
    Connections<Weight> connections = reserve(graph.degree(v));
    const Part own = label_of(v);
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Part part = label_of(graph.neighbour(e));
      const Weight weight = graph.edge_weight(e);
      if (part == own) {
        connections.inside += weight;
      } else if (position_of_[part]) {
        connections.first[position_of_[part] - 1].weight += weight;
      } else if (weight != 0) {
        connections.first[connections.count] = {part, weight};
        position_of_[part] = ++connections.count;
      }
    }
    for (const Connection<Weight>& connection : connections) position_of_[connection.part] = 0;
    return connections;
  }

  void clear() { used_ = 0, next_ = end_ = nullptr; }

 private:
  static constexpr Entry block_size = 1 << 13;

  Part k_;
  Zeros<i32> position_of_;  // plus one
  std::vector<std::unique_ptr<Connection<Weight>[]>> blocks_;
  size_t used_ = 0;
  Connection<Weight>* next_ = nullptr;
  Connection<Weight>* end_ = nullptr;
};

}  // namespace gpupart
