// Finding the tiny pieces of parts by short searches, where a pass over the graph costs too much.
#pragma once

#include <map>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// Each piece of at most `max_size` vertices that holds one of `starts` joins the part that it is
// bound to most, among those with room. `room` and `spare` are the weights that each part can take
// and give. The order of a row plays no part. Returns the number of pieces that have moved.
template <class Weight>
i64 absorb_crumbs(Pool& pool, Graph<Vertex, Weight> graph, const Vertex* starts, i64 n_starts,
                  i32 max_size, i64* room, i64* spare, Part* labels) {
  enum Mark : u8 { unseen, in_this_search, in_large_piece };
  std::vector<u8> marks(size_t(graph.n), unseen);
  std::vector<Vertex> piece;
  i64 absorbed = 0;
  for (i64 i = 0; i < n_starts; ++i) {
    if (i % 65536 == 0) pool.poll();
    if (marks[starts[i]] != unseen) continue;
    const Part own = labels[starts[i]];
    piece.assign(1, starts[i]);
    marks[starts[i]] = in_this_search;
    bool is_large = false;
    for (size_t next = 0; next < piece.size() && !is_large; ++next) {
      for (Entry e = graph.begin(piece[next]), end = graph.end(piece[next]); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        if (labels[u] != own) continue;
        is_large |= marks[u] == in_large_piece;
        if (marks[u] == unseen) marks[u] = in_this_search, piece.push_back(u);
      }
      is_large |= piece.size() > size_t(max_size);
    }
    for (const Vertex v : piece) marks[v] = is_large ? in_large_piece : unseen;
    if (is_large) continue;

    std::map<Part, i64> bonds;
    i64 weight = 0, strongest = -1;
    for (const Vertex v : piece) {
      weight += graph.weight(v);
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        bonds[labels[graph.neighbour(e)]] += graph.edge_weight(e);
      }
    }
    Part best = own;
    for (const auto& [part, bond] : bonds) {
      if (part != own && room[part] >= weight && bond > strongest) best = part, strongest = bond;
    }
    if (best == own || weight > spare[own]) continue;
    for (const Vertex v : piece) labels[v] = best;
    room[best] -= weight, spare[best] += weight;
    room[own] += weight, spare[own] -= weight;
    ++absorbed;
  }
  return absorbed;
}

}  // namespace gpupart
