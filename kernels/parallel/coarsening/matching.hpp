// Heavy-edge matching. The result is a set of clusters. Each has one vertex flagged in `leads`,
// which is its members' `leader_of`.
#pragma once

#include "../../team.hpp"
#include "ratings.hpp"

namespace gpupart {

// Choose v's best neighbour among those whose `single` flag equals `wanted` (all of them if
// `single` is null) and that lie in its community, or v itself if there is none. Noise and ties
// come from a hash that both ends of an edge share; the noise keeps smoothly varying weights from
// making all choices point one way.
template <class Index, class Weight>
GPUPART_KERNEL void choose_neighbour(Team& team, Vertex v, Graph<Index, Weight> graph,
                                     const i32* global_ids, const i32* communities,
                                     const bool* single, bool wanted, Weight max_weight,
                                     i32 noise_bits, u32 seed, Vertex* choice) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  if (graph.vertex_weights) team.prefetch_neighbours(graph, graph.vertex_weights);
  const Weight room = max_weight - graph.weight(v);
  const u32 salt = seed + global_id(global_ids, v);
  u64 best = 0;
  u32 highest_rating = 0;  // whatever the `single` flags say
  if (!graph.edge_weights && !graph.vertex_weights && !communities) {
    for (Entry e = begin + team.lane; e < end; e += team.size) {
      const Vertex u = graph.neighbour(e);
      const u64 allowed = (room >= 1) & (!single || single[u] == wanted);
      best = larger(best, (1ull << 32 | scramble(salt + global_id(global_ids, u))) & (0 - allowed));
    }
  } else {
    for (Entry e = begin + team.lane; e < end; e += team.size) {
      const Vertex u = graph.neighbour(e);
      const Weight weight = graph.weight(u);
      const u32 suits = (weight <= room) & (!communities || communities[u] == communities[v]);
      const u64 allowed = suits & (!single || single[u] == wanted);
      const u32 hash = scramble(salt + global_id(global_ids, u));
      const u32 rating = rate_edge(graph.edge_weight(e), weight) + (hash >> (32 - noise_bits));
      highest_rating = larger(highest_rating, rating & (0 - suits));
      best = larger(best, (u64(rating) << 32 | hash) & (0 - allowed));
    }
  }
  best = team.max(best);
  if (team.max(highest_rating) > u32(best >> 32) + weak_edge_gap) best = 0;
  if (team.leads())
    choice[v] = best ? find_by_global_id(graph, global_ids, v, unscramble(u32(best)) - salt) : v;
}

// Pair v with its choice if the choice is mutual. Reads only `choice`, writes only v's own state.
GPUPART_KERNEL void accept_mutual(Vertex v, const Vertex* choice, bool* single, bool* leads,
                                  Vertex* leader_of) {
  const Vertex u = choice[v];
  const bool mutual = choice[u] == v;
  single[v] = !mutual | (u == v);
  leads[v] = !mutual | (u >= v);
  leader_of[v] = smaller(v, mutual ? u : v);
}

// An atomic operation waits for memory alone, so the CPU loads its place this many vertices ahead.
constexpr Vertex atomic_lookahead = 16;

// A single vertex has chosen a paired one, or one that chose itself. Add its weight, or
// `min_charge` if that is more, to what is asked of the pair. The charge bounds a cluster's
// members.
template <class Index, class Weight>
GPUPART_KERNEL void ask_to_join(Vertex v, Graph<Index, Weight> graph, const Vertex* choice,
                                Weight min_charge, i64* asked) {
  const Vertex u = choice[v],
               soon = choice[v < graph.n - atomic_lookahead ? v + atomic_lookahead : v];
  if (u32(soon) < u32(graph.n)) prefetch(choice + soon), prefetch(asked + soon);
  if (u != v) atomic_add(asked + smaller(u, choice[u]), i64(larger(graph.weight(v), min_charge)));
}

// A pair takes everyone who asked, or no one.
template <class Index, class Weight>
GPUPART_KERNEL void join_pair(Vertex v, Graph<Index, Weight> graph, const Vertex* choice,
                              const i64* asked, Weight max_weight, bool* single, bool* leads,
                              Vertex* leader_of) {
  const Vertex u = choice[v], mate = choice[u], leader = smaller(u, mate);
  if (u == v || asked[leader] > max_weight - graph.weight(u) - graph.weight(mate)) return;
  single[v] = leads[v] = false;
  leader_of[v] = leader;
}

}  // namespace gpupart
