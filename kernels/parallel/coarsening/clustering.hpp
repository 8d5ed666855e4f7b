// Clusters that are larger than matching makes them. They end as those of matching.hpp.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Every vertex has a random priority. Choose the highest of v and its strong neighbours: those
// whose edge has at least the fraction `strength` of the weight of v's heaviest.
template <class Index, class Weight>
GPUPART_KERNEL void choose_highest_neighbour(Team& team, Vertex v, Graph<Index, Weight> graph,
                                             const i32* global_ids, i32 strength, u32 seed,
                                             Vertex* highest) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  Weight heaviest = 0;
  for (Entry e = begin + team.lane; graph.edge_weights && e < end; e += team.size) {
    heaviest = larger(heaviest, graph.edge_weights[e]);
  }
  const Weight least = times_fraction(team.max(heaviest), strength);
  u32 best = scramble(seed + global_id(global_ids, v));
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const u32 priority = scramble(seed + global_id(global_ids, graph.neighbour(e)));
    best = larger(best, priority & (0u - (graph.edge_weight(e) >= least)));
  }
  best = team.max(best);
  if (team.leads()) highest[v] = find_by_global_id(graph, global_ids, v, unscramble(best) - seed);
}

// Follow the highest neighbours to a local maximum. Random priorities keep that path short.
GPUPART_KERNEL void find_local_maximum(Vertex v, const Vertex* highest, Vertex* maxima,
                                       bool* leads) {
  Vertex maximum = highest[highest[highest[v]]];
  while (highest[maximum] != maximum) maximum = highest[maximum];
  maxima[v] = maximum;
  leads[v] = maximum == v;
}

// Take v out of its maximum's cluster, so that it must ask to join.
GPUPART_KERNEL void leave_maximum(Vertex v, Vertex* choice, bool* single, bool* leads,
                                  Vertex* leader_of) {
  choice[v] = leader_of[v];
  single[v] = !leads[v];
  leads[v] = true;
  leader_of[v] = v;
}

// Size-constrained label propagation (Meyerhenke, Sanders and Schulz, 2014). A vertex whose turn
// it is chooses the cluster with room that it is bound to most, and asks for that room.
template <class Index, class Weight>
GPUPART_KERNEL void choose_cluster(Team& team, Vertex v, Graph<Index, Weight> graph,
                                   const i32* communities, const Vertex* cluster_of,
                                   const i64* sizes, i64 max_size, Weight min_charge,
                                   RowTable<Weight> table, u32 seed, i32 turn, Vertex* choice,
                                   i64* asked) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  const Vertex own = cluster_of[v];
  const i64 charge = larger(graph.weight(v), min_charge);
  if (team.leads()) choice[v] = own;
  if (i32(scramble(seed + u32(v)) >> 31) != turn) return;
  RowSums<Weight> row(team, table, begin, end - begin, max_i32);
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    row.add(cluster_of[graph.neighbour(e)], graph.edge_weight(e));
  }
  row.close();
  const u32 salt = seed + u32(v);
  u64 best = 0;
  for (i32 i = team.lane; i < row.count; i += team.size) {
    const Vertex c = row.keys[i];
    if (c != own &&
        (sizes[c] + charge > max_size || (communities && communities[c] != communities[v])))
      continue;
    const u64 rating = 2 + 2 * u64(fixed_log(row.sums[i])) + (c == own);
    best = larger(best, rating << 32 | scramble(salt + u32(c)));
  }
  best = team.max(best);
  const Vertex c = best ? Vertex(unscramble(u32(best)) - salt) : own;
  if (!team.leads() || c == own) return;
  choice[v] = c;
  atomic_add(asked + c, charge);
}

// Where more have asked than there is room for, each gets in by chance, so that about enough do.
template <class Index, class Weight>
GPUPART_KERNEL void enter_cluster(Vertex v, Graph<Index, Weight> graph, const Vertex* choice,
                                  const i64* asked, const i64* sizes, i64 max_size,
                                  Weight min_charge, u32 seed, Vertex* cluster_of, i64* new_sizes) {
  const Vertex c = choice[v];
  const i64 share = scramble(seed + u32(v)) >> 22;  // in 1024ths
  const i64 lot = (asked[c] >> 10) * share + ((asked[c] & 1023) * share >> 10);
  if (lot < max_size - sizes[c]) cluster_of[v] = c;
  atomic_add(new_sizes + cluster_of[v], i64(larger(graph.weight(v), min_charge)));
}

// `firsts` starts above every vertex, and ends as each cluster's smallest.
GPUPART_KERNEL void find_leader(Vertex v, const Vertex* cluster_of, Vertex* firsts) {
  atomic_lower(firsts + cluster_of[v], v);
}

// `single` starts as true.
GPUPART_KERNEL void follow_leader(Vertex v, const Vertex* cluster_of, const Vertex* firsts,
                                  bool* single, bool* leads, Vertex* leader_of) {
  const Vertex leader = leader_of[v] = firsts[cluster_of[v]];
  leads[v] = leader == v;
  if (leader != v) shared_store(single + v, false), shared_store(single + leader, false);
}

}  // namespace gpupart
