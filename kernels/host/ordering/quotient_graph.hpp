// Ordering a whole graph by approximate minimum mean fill, with the approximate degrees of Amestoy,
// Davis and Duff (1996). An eliminated vertex becomes an *element*, which stands for the clique of
// its neighbours, so memory stays that of the graph.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "separator.hpp"

namespace gpupart {

class QuotientGraph {
 public:
  i64 work = 0;

  explicit QuotientGraph(const PieceGraph& graph) : nodes_(size_t(graph.n)) {
    for (Vertex v = 0; v < graph.n; ++v) {
      Node& node = nodes_[v];
      node.vertices.assign(graph.indices + graph.begin(v), graph.indices + graph.end(v));
      for (const Vertex u : node.vertices) node.degree += graph.weight(u);
      remaining_ += node.weight = graph.weight(v);
      node.last = v;
      rate(v, 0);
    }
  }

  // Eliminate the best group of twins, and with it every neighbour that has no others. Writes their
  // vertices, and returns the place after them.
  Vertex* eliminate_next(Vertex* order) {
    const Vertex pivot = best();
    const auto eliminate = [&](Vertex v) {
      nodes_[v].state = gone;
      remaining_ -= nodes_[v].weight;
      for (; v != none; v = nodes_[v].next) *order++ = v;
    };
    eliminate(pivot);
    std::vector<Vertex> clique = gather_clique(pivot);
    weigh_elements_outside(clique);
    i64 weight = 0;
    by_hash_.clear();
    for (const Vertex v : clique) {
      const u32 hash = prune(nodes_[v]);
      if (nodes_[v].vertices.empty() && nodes_[v].elements.empty()) {
        eliminate(v);
        continue;
      }
      nodes_[v].elements.push_back(pivot);
      weight += nodes_[v].weight;
      by_hash_.emplace_back(hash, v);
    }
    merge_twins();
    erase_if(clique, [&](Vertex v) { return nodes_[v].state != variable; });
    for (const Vertex v : clique) {
      Node& node = nodes_[v];
      node.degree = smaller(smaller(node.degree, node.outside) + weight, remaining_) - node.weight;
      rate(v, weight - node.weight);
    }
    nodes_[pivot].state = element;
    nodes_[pivot].weight = weight;
    nodes_[pivot].vertices = std::move(clique);
    return order;
  }

 private:
  enum State : u8 { variable, element, gone };
  struct Node {
    std::vector<Vertex> vertices, elements;  // those next to a variable, or an element's members
    i64 weight = 0;                          // of a variable's group, or of an element's members
    i64 degree = 0;                          // at least the weight of a variable's neighbours
    i64 outside = 0;                         // of those, or of the members, beyond the new clique
    f32 score = 0, queued_score = 0;
    Vertex next = none, last = none;  // its group, as a list
    Vertex step = none;               // the last in which it was in the clique, or next to it
    State state = variable;
  };
  using Rating = std::pair<f32, Vertex>;

  template <class Test>
  static void erase_if(std::vector<Vertex>& list, Test test) {
    list.erase(std::remove_if(list.begin(), list.end(), test), list.end());
  }

  static void drop(Node& node) {
    node.state = gone;
    std::vector<Vertex>().swap(node.vertices);
    std::vector<Vertex>().swap(node.elements);
  }

  // Most scores rise. Such a variable is queued again only when its old score comes up.
  void rate(Vertex v, i64 in_clique) {
    Node& node = nodes_[v];
    const f64 fill = f64(node.degree) * f64(node.degree) - f64(in_clique) * f64(in_clique);
    node.score = f32(fill / std::sqrt(f64(node.weight)));
    if (node.step == none || node.score < node.queued_score) enqueue(v);
  }

  void enqueue(Vertex v) { queue_.emplace(nodes_[v].queued_score = nodes_[v].score, v); }

  Vertex best() {
    for (;;) {
      const auto [score, v] = queue_.top();
      queue_.pop();
      if (nodes_[v].state != variable || score != nodes_[v].queued_score) continue;
      if (score == nodes_[v].score) return v;
      enqueue(v);
    }
  }

  // The pivot's neighbours. The new element absorbs the pivot's own.
  std::vector<Vertex> gather_clique(Vertex pivot) {
    ++step_;
    std::vector<Vertex> clique;
    const auto take_from = [&](Node& owner) {
      work += i64(owner.vertices.size());
      for (const Vertex v : owner.vertices) {
        if (nodes_[v].state != variable || nodes_[v].step == step_) continue;
        nodes_[v].step = step_;
        clique.push_back(v);
      }
      drop(owner);
    };
    for (const Vertex e : nodes_[pivot].elements) take_from(nodes_[e]);
    take_from(nodes_[pivot]);
    return clique;
  }

  void weigh_elements_outside(const std::vector<Vertex>& clique) {
    for (const Vertex v : clique) {
      for (const Vertex e : nodes_[v].elements) {
        Node& own = nodes_[e];
        if (std::exchange(own.step, step_) != step_) own.outside = own.weight;
        own.outside -= nodes_[v].weight;
      }
    }
  }

  // Drops what the new clique covers, weighs the rest, and returns a hash of it.
  u32 prune(Node& node) {
    work += i64(node.elements.size() + node.vertices.size());
    u32 hash = 0;
    node.outside = 0;
    const auto keep = [&](Vertex other, i64 weight) {
      node.outside = smaller(node.outside + weight, remaining_);
      hash += scramble(u32(other));
      return false;
    };
    erase_if(node.elements, [&](Vertex e) {
      if (nodes_[e].state == element && nodes_[e].outside == 0) drop(nodes_[e]);
      return nodes_[e].state != element || keep(e, nodes_[e].outside);
    });
    erase_if(node.vertices, [&](Vertex u) {
      return nodes_[u].state != variable || nodes_[u].step == step_ || keep(u, nodes_[u].weight);
    });
    return hash;
  }

  // Rows are sorted and elements are listed by age, so twins have equal lists.
  void merge_twins() {
    std::sort(by_hash_.begin(), by_hash_.end());
    for (size_t i = 1, first = 0; i < by_hash_.size(); ++i) {
      Node &leader = nodes_[by_hash_[first].second], &node = nodes_[by_hash_[i].second];
      if (by_hash_[i].first != by_hash_[first].first || node.elements != leader.elements ||
          node.vertices != leader.vertices) {
        first = i;
        continue;
      }
      nodes_[leader.last].next = by_hash_[i].second;
      leader.last = node.last;
      leader.weight += node.weight;
      drop(node);
    }
  }

  std::vector<Node> nodes_;
  std::priority_queue<Rating, std::vector<Rating>, std::greater<Rating>> queue_;
  std::vector<std::pair<u32, Vertex>> by_hash_;
  i64 remaining_ = 0;
  Vertex step_ = 0;
};

// Needs sorted rows and positive weights. Returns the steps that it took, or -1 if it gave up at
// `max_work` of them.
inline i64 order_on_quotient_graph(Pool& pool, Graph<i32, i64> graph, i64 max_work, Vertex* order) {
  QuotientGraph quotient(graph);
  for (Vertex* next = order; next < order + graph.n; pool.poll()) {
    if (quotient.work > max_work) return -1;
    next = quotient.eliminate_next(next);
  }
  return quotient.work;
}

}  // namespace gpupart
