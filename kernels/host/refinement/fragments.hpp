// Finding the tiny pieces of parts by short searches, where a pass over the graph costs too much.
#pragma once

#include <map>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

using Fragments = std::vector<std::vector<Vertex>>;

// The pieces of at most `max_size` vertices that hold one of `starts`. Those lie in one part, and
// no other part's marks are touched.
template <class Weight>
Fragments find_fragments(Graph<Vertex, Weight> graph, const Part* labels,
                         const std::vector<Vertex>& starts, size_t max_size, u8* marks) {
  enum Mark : u8 { unseen, in_this_search, in_large_piece };
  Fragments fragments;
  std::vector<Vertex> piece;
  for (const Vertex start : starts) {
    if (marks[start] != unseen) continue;
    piece.assign(1, start);
    marks[start] = in_this_search;
    bool is_large = false;
    for (size_t next = 0; next < piece.size() && !is_large; ++next) {
      graph.prefetch_row(piece[smaller(next + 3, piece.size() - 1)]);
      for (Entry e = graph.begin(piece[next]), end = graph.end(piece[next]); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        if (labels[u] != labels[start]) continue;
        is_large |= marks[u] == in_large_piece;
        if (marks[u] != unseen) continue;
        marks[u] = in_this_search;
        piece.push_back(u);
        graph.prefetch_offset(u);
      }
      is_large |= piece.size() > max_size;
    }
    if (!is_large) fragments.push_back(piece);
    for (const Vertex v : piece) marks[v] = in_large_piece;  // no later search can reach a fragment
  }
  return fragments;
}

// Each piece of at most `max_size` vertices that holds one of `starts` joins the part that it is
// bound to most, among those with room. `room` and `spare` are the weights that each part can take
// and give. The order of a row plays no part. Returns the number of pieces that have moved.
template <class Weight>
i64 absorb_fragments(Pool& pool, Graph<Vertex, Weight> graph, Part k, const Vertex* starts,
                     i64 n_starts, i32 max_size, i64* room, i64* spare, Part* labels) {
  std::vector<std::vector<Vertex>> starts_in(static_cast<size_t>(k));
  for (i64 i = 0; i < n_starts; ++i) starts_in[labels[starts[i]]].push_back(starts[i]);
  std::vector<u8> marks(static_cast<size_t>(graph.n));
  std::vector<Fragments> found(starts_in.size());
  pool.run(k, [&](i64 part, int) {
    found[part] = find_fragments(graph, labels, starts_in[part], size_t(max_size), marks.data());
  });
  Fragments fragments;
  for (const Fragments& own : found) fragments.insert(fragments.end(), own.begin(), own.end());

  i64 absorbed = 0;
  for (const std::vector<Vertex>& piece : fragments) {
    const Part own = labels[piece[0]];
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
