// A graph that the host owns: one piece of a recursion, or a coarse version of it.
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "../../parallel/coarsening/ratings.hpp"
#include "../support/random.hpp"

namespace gpupart {

struct Piece {
#pragma pack(push, 4)  // padding would be a quarter of a bisection's memory
  struct Arc {
    Vertex to;
    i64 weight;
  };
#pragma pack(pop)
  struct Row {
    const Arc *first, *last;
    const Arc* begin() const { return first; }
    const Arc* end() const { return last; }
  };

  std::vector<Entry> indptr{0};
  std::vector<Arc> arcs;
  std::vector<i64> weights;
  std::vector<i64> biases;  // what a vertex costs on side 1 over side 0, through edges that leave
  std::vector<i64> loads;   // n_loads for each vertex, where there are several weights
  i32 n_loads = 0;

  i64 load(Vertex v, i32 c) const { return loads[size_t(v) * size_t(n_loads) + size_t(c)]; }
  Vertex n() const { return Vertex(weights.size()); }
  Row row(Vertex v) const { return {arcs.data() + indptr[v], arcs.data() + indptr[v + 1]}; }

  // Needs sorted rows, which a contracted piece does not have.
  i64 edge_weight(Vertex v, Vertex u) const {
    const Row arcs_of_v = row(v);
    const Arc* arc =
        std::partition_point(arcs_of_v.first, arcs_of_v.last, [=](Arc a) { return a.to < u; });
    return arc != arcs_of_v.last && arc->to == u ? arc->weight : 0;
  }
};

// Greedy heavy-edge matching in random order. Vertices left over pair up through a shared
// neighbour, or with each other if isolated, when there are many.
inline std::vector<Vertex> match_greedily(const Piece& piece, i64 max_weight, Random& random) {
  std::vector<Vertex> order(size_t(piece.n())), mate(order.size(), none), left_over;
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  for (const Vertex v : order) {
    if (mate[v] != none) continue;
    const i64 room = max_weight - piece.weights[v];
    i64 best = 0, highest_rating = 0;
    for (const auto& [u, weight] : piece.row(v)) {
      const i64 rating = rate_edge(weight, piece.weights[u]) & -i64(piece.weights[u] <= room);
      highest_rating = larger(highest_rating, rating);
      best = larger(best, (rating << 32 | u) & -i64((mate[u] == none) & (rating > 0)));
    }
    const bool is_strong = best > 0 && highest_rating <= (best >> 32) + weak_edge_gap;
    const Vertex u = is_strong ? Vertex(u32(best)) : v;
    mate[v] = u;
    mate[u] = v;
    if (u == v) left_over.push_back(v);
  }
  if (4 * left_over.size() <= order.size()) return mate;
  std::vector<Vertex> waiting(order.size() + 1, none);
  for (const Vertex v : left_over) {
    Piece::Arc heaviest{piece.n(), -1};
    for (const auto& arc : piece.row(v)) heaviest = arc.weight > heaviest.weight ? arc : heaviest;
    const Vertex u = std::exchange(waiting[heaviest.to], v);
    if (u == none || piece.weights[u] + piece.weights[v] > max_weight) continue;
    mate[v] = u;
    mate[u] = v;
    waiting[heaviest.to] = none;
  }
  return mate;
}

inline Piece contract_pairs(const Piece& piece, const std::vector<Vertex>& mate,
                            std::vector<Vertex>& coarse_of) {
  Vertex n_coarse = 0;
  coarse_of.resize(mate.size());
  for (Vertex v = 0; v < piece.n(); ++v)
    coarse_of[v] = mate[v] >= v ? n_coarse++ : coarse_of[mate[v]];
  Piece coarse;
  coarse.n_loads = piece.n_loads;
  coarse.indptr.reserve(size_t(n_coarse) + 1);
  coarse.weights.reserve(size_t(n_coarse));
  coarse.biases.reserve(size_t(n_coarse));
  coarse.arcs.resize(piece.arcs.size() + 2);
  const Entry discard = Entry(piece.arcs.size()) + 1;
  std::vector<Entry> position_of(size_t(n_coarse), none);
  Entry end = 0;
  for (Vertex v = 0; v < piece.n(); ++v) {
    if (mate[v] < v) continue;
    const Entry begin = end;
    position_of[coarse_of[v]] = discard;
    for (Vertex member = v;; member = mate[v]) {
      for (const auto& [u, weight] : piece.row(member)) {
        const Vertex c = coarse_of[u];
        const bool is_new = position_of[c] < begin;
        const Entry position = position_of[c] = is_new ? end : position_of[c];
        coarse.arcs[end].to = c;
        coarse.arcs[position].weight += weight;
        end += is_new;
      }
      if (member == mate[v]) break;
    }
    position_of[coarse_of[v]] = none;
    coarse.indptr.push_back(end);
    coarse.biases.push_back(piece.biases[v] + (mate[v] != v ? piece.biases[mate[v]] : 0));
    coarse.weights.push_back(piece.weights[v] + (mate[v] != v ? piece.weights[mate[v]] : 0));
    for (i32 c = 0; c < piece.n_loads; ++c) {
      coarse.loads.push_back(piece.load(v, c) + (mate[v] != v ? piece.load(mate[v], c) : 0));
    }
  }
  coarse.arcs.resize(size_t(end));
  return coarse;
}

}  // namespace gpupart
