// Offers of vertices by parts with weight to give. gpupart/_refinement/parallel_balance.py sorts
// them in between.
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
// adjacent part with room, and otherwise, given `room_before`, draws one at random. The cost is a
// class on a scale of half octaves around `unit_log`, with no loss in the middle. A key is a part
// and that cost. The weight is that of `column`, and an offer of weight 0 is void.
template <class Index, class Weight>
GPUPART_KERNEL void rate_offer(Team& team, Vertex i, const Vertex* offered,
                               Graph<Index, Weight> graph, Rules<Weight> rules, Costs costs,
                               const Part* labels, const i64* room, const i64* room_before,
                               i32 column, RowTable<Weight> table, i32 unit_log, u32 seed,
                               i64* source_keys, i64* target_keys, i64* weights) {
  const Vertex v = offered[i];
  if (team.defers(graph.degree(v))) return;
  const Weight weight = column ? rules.load(v, column - 1) : graph.weight(v);
  const auto fits = [&](Part part) {
    return room[column * costs.k + part] >= weight && rules.loads_fit(v, part, room, costs.k);
  };
  const BestMove<Weight> move = best_move(team, v, graph, rules, costs, labels, table, seed, fits);
  if (!team.leads()) return;
  Part target = move.part != none ? move.part : labels[v];
  if (move.part == none && room_before && !rules.is_pinned(v)) {
    target = draw_part(room_before, Part(costs.k), scramble(seed + u32(v)));
  }
  const Weight loss = -move.gain;
  const i32 half_octaves =
      (fixed_log(loss < 0 ? -loss : loss) - fixed_log(weight) - unit_log) >> 15;
  const i32 size = smaller(larger(half_octaves + cost_classes / 4, 1), cost_classes / 2 - 1);
  const i32 cost = cost_classes / 2 + (loss < 0 ? -size : loss > 0 ? size : 0);
  source_keys[i] = i64(labels[v]) * cost_classes + cost;
  target_keys[i] = i64(target) * cost_classes + cost;
  weights[i] = target != labels[v] && fits(target) ? weight : 0;
}

// `order` sorts the offers by key. Copy out the j-th one's weight, and note where parts begin.
GPUPART_KERNEL void line_up_offer(Vertex j, const i64* order, const i64* keys, const i64* weights,
                                  i64* lined_up, Vertex* firsts) {
  const i64 part = keys[order[j]] / cost_classes;
  lined_up[j] = weights[order[j]];
  if (j == 0 || keys[order[j - 1]] / cost_classes != part) firsts[part] = j;
}

// Void the j-th offer if the cheaper ones have already relieved its source, or filled its target.
GPUPART_KERNEL void ration_offer(Vertex j, const i64* order, const i64* keys, const i64* sums,
                                 const Vertex* firsts, const i64* room, bool by_source,
                                 i64* weights) {
  const i64 part = keys[order[j]] / cost_classes, start = sums[firsts[part]];
  const bool stands = by_source ? sums[j] - start < -room[part] : sums[j + 1] - start <= room[part];
  if (!stands) weights[order[j]] = 0;
}

// Make an offer a move for apply_move. Like any other vertex that moved, it sits out a round.
GPUPART_KERNEL void accept_offer(Vertex i, const Vertex* offered, const i64* target_keys,
                                 const i64* weights, i64* candidates, bool* moved, bool* evicted) {
  if (weights[i] == 0) return;
  const Vertex v = offered[i];
  candidates[v] = target_keys[i] / cost_classes;
  moved[v] = evicted[v] = true;
}

}  // namespace gpupart
