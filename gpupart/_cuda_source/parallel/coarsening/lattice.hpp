// Matching for structured grids. Random pairs blur a grid's axes, along which its cheap cuts lie.
// Here all vertices pair along one axis, at even positions, so the coarse graph is a grid again.
// The axes come from the numbering: the one with the shortest stride goes first.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// A hash of the distances in the numbering from the i-th sampled vertex to its neighbours. It is 0
// unless there are at least four, and one is 1. Most vertices of a grid have the same.
template <class Index, class Weight>
GPUPART_KERNEL void hash_stencil(Team& team, Vertex i, const Vertex* sample,
                                 Graph<Index, Weight> graph, const i32* global_ids, i64* hashes) {
  const Vertex v = sample[i];
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  u64 sum = 0;
  u32 nearest = ~0u;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const u32 step = global_id(global_ids, graph.neighbour(e)) - global_id(global_ids, v);
    sum += scramble64(smaller(step, 0u - step));
    nearest = smaller(nearest, smaller(step, 0u - step));
  }
  sum = team.sum(sum);
  nearest = team.min(nearest);
  if (team.leads()) hashes[i] = nearest == 1 && end - begin >= 4 ? i64(sum) : 0;
}

// Among v's heavy edges, find the nearest neighbours below and above in the numbering; one that is
// twice as far as the other lies on another axis. Each is v itself where there is none. A link
// is an earlier vertex of the same line, times two, plus the parity of the distance to it.
// Only the vertices `among` count, unless that is null.
template <class Index, class Weight>
GPUPART_KERNEL void find_line(Team& team, Vertex v, Graph<Index, Weight> graph,
                              const i32* global_ids, const bool* among, Vertex* below,
                              Vertex* above, u32* links) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  Weight heaviest = 1;
  for (Entry e = begin + team.lane; graph.edge_weights && e < end; e += team.size) {
    heaviest = larger(heaviest, graph.edge_weights[e]);
  }
  // Cells at the far end of an odd line are half as long again, and must still count as alike.
  const i64 light = i64(team.max(heaviest)) * 5 / 8;
  const u32 id = global_id(global_ids, v);
  u32 down = ~0u, up = ~0u;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const Vertex u = graph.neighbour(e);
    const u32 step = global_id(global_ids, u) - id,
              excluded = 0u - ((graph.edge_weight(e) <= light) | (among && !among[u]));
    up = smaller(up, step | excluded);  // a step the other way wraps past any real one
    down = smaller(down, (0u - step) | excluded);
  }
  down = team.min(down);
  up = team.min(up);
  if (!team.leads()) return;
  const bool has_below = down <= u32(max_i32) && down / 2 < up;
  const bool has_above = up <= u32(max_i32) && up / 2 < down;
  below[v] = has_below ? find_by_global_id(graph, global_ids, v, id - down) : v;
  above[v] = has_above ? find_by_global_id(graph, global_ids, v, id + up) : v;
  links[v] = u32(below[v]) << 1 | u32(has_below);
}

// Pointer jumping: follow v's link towards the start of its line, for at most `max_hops` links, and
// flag v if it did not get there. Each launch makes the open links `max_hops` times as long, so a
// few launches finish any line, and no thread's walk depends on which others have run. Links only
// ever get longer and stay true, so the order of threads cannot change where they end.
GPUPART_KERNEL void shorten_link(Vertex v, i32 max_hops, u32* links, bool* is_open) {
  u32 link = shared_load(links + v);
  i32 hops = 0;
  for (; hops < max_hops; ++hops) {
    const u32 next = shared_load(links + (link >> 1));
    if (next >> 1 == link >> 1) break;
    link = next ^ (link & 1);
    shared_store(links + v, link);
  }
  is_open[v] = hops == max_hops;
}

// Choose upwards at even positions of a line, and else downwards. Links lead to their lines'
// starts.
template <class Index, class Weight>
GPUPART_KERNEL void choose_along_line(Vertex v, Graph<Index, Weight> graph, const Vertex* below,
                                      Weight max_weight, const u32* links,
                                      Vertex* above_then_choice) {
  const Vertex u = links[v] & 1 ? below[v] : above_then_choice[v];
  above_then_choice[v] = graph.weight(u) <= max_weight - graph.weight(v) ? u : v;
}

// A vertex left over at the end of a line asks to join the pair below it.
GPUPART_KERNEL void choose_pair_below(Vertex v, const Vertex* below, const bool* single,
                                      Vertex* choice) {
  choice[v] = single[below[v]] ? v : below[v];
}

// Append to the members of v's cluster those of the leader that follows v in a list of leaders.
GPUPART_KERNEL void append_members(Vertex v, const Vertex* next_leader, Vertex* next) {
  Vertex last = v;
  while (next[last] != none) last = next[last];
  next[last] = next_leader[v];
}

}  // namespace gpupart
