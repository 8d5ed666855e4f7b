// Offers of vertices by overweight parts. gpupart/refine/_rebalance.py decides which are taken.
#pragma once

#include "label_propagation.hpp"

namespace gpupart {

constexpr i32 cost_classes = 64;

GPUPART_KERNEL void flag_overweight(Vertex v, const Part* labels, const i64* room, bool* flags) {
  flags[v] = room[labels[v]] < 0;
}

// Draw a part with a chance in proportion to its room, given the running sums of the rooms.
GPUPART_INLINE Part draw_part(const i64* room_before, Part k, u32 hash) {
  const u64 total = u64(room_before[k]);
  const i64 point = i64((total >> 32) * hash + (((total & 0xffffffffu) * hash) >> 32));
  Part low = 0;
  for (Part high = k; high - low > 1;) {
    const Part middle = low + (high - low) / 2;
    (room_before[middle] <= point ? low : high) = middle;
  }
  return low;
}

// Where would the i-th offered vertex go, and at what cost for each unit of weight? It prefers an
// adjacent part with room, and otherwise draws one at random. The cost is a class on a scale of
// half octaves around `unit_log`, with no loss in the middle. If it cannot go, its weight is 0.
template <class Index, class Weight>
GPUPART_KERNEL void price_offer(Team& team, Vertex i, const Vertex* offered,
                                Graph<Index, Weight> graph, const Part* labels, const i64* room,
                                const i64* room_before, Part k, RowTable<Weight> table,
                                i32 unit_log, u32 seed, Part* targets, i32* costs, Weight* weights) {
  const Vertex v = offered[i];
  if (team.defers(graph.degree(v))) return;
  const Weight weight = graph.weight(v);
  const Pull<Weight> pull = strongest_pull(team, v, graph, labels, table, seed,
                                           [&](Part part) { return room[part] >= weight; });
  if (!team.leads()) return;
  const Part target =
      pull.part != none ? pull.part : draw_part(room_before, k, scramble(seed + u32(v)));
  const Weight loss = pull.inside - pull.connection;
  const i32 half_octaves =
      (fixed_log(loss < 0 ? -loss : loss) - fixed_log(weight) - unit_log) >> 15;
  const i32 size = smaller(larger(half_octaves + cost_classes / 4, 1), cost_classes / 2 - 1);
  costs[i] = cost_classes / 2 + (loss < 0 ? -size : loss > 0 ? size : 0);
  targets[i] = target;
  weights[i] = room[target] >= weight ? weight : 0;
}

// Make an offer a move for apply_move. Like any other vertex that moved, it sits out a round.
GPUPART_KERNEL void accept_offer(Vertex i, const Vertex* offered, const Part* targets, i64* bids,
                                 bool* moved, bool* evicted) {
  const Vertex v = offered[i];
  bids[v] = targets[i];
  moved[v] = evicted[v] = true;
}

}  // namespace gpupart
