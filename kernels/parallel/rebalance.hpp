// Offers of vertices by overweight parts. gpupart/refine/_rebalance.py decides which are taken.
#pragma once

#include "label_propagation.hpp"

namespace gpupart {

constexpr i32 cost_classes = 64;

GPUPART_KERNEL void flag_overweight(Vertex v, const Part* labels, const i64* room, bool* flags) {
  flags[v] = room[labels[v]] < 0;
}

// Where would the i-th offered vertex go, and at what cost for each unit of weight? It prefers an
// adjacent part with room, and otherwise draws one of `havens`. The cost is a class on a scale of
// half octaves around `unit_log`, with no loss in the middle. The target is `none` if it cannot go.
template <class Index, class Weight>
GPUPART_KERNEL void price_offer(Team& team, Vertex i, const Vertex* offered,
                                Graph<Index, Weight> graph, const Part* labels,
                                const Weight* external, const i64* room, const Part* havens,
                                i32 n_havens, RowTable<Weight> table, i32 unit_log, u32 seed,
                                Part* targets, i32* costs) {
  const Vertex v = offered[i];
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  const Weight weight = graph.weight(v);
  Pull<Weight> pull = strongest_pull(team, v, graph, labels, table, seed,
                                     [&](Part part) { return room[part] >= weight; });
  Weight all = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) all += graph.edge_weight(e);
  all = team.sum(all);
  if (!team.leads()) return;
  if (pull.part == none && n_havens > 0) {
    pull = {havens[(u64(scramble(seed + u32(v))) * u32(n_havens)) >> 32], 0};
  }
  const Weight loss = all - external[v] - pull.connection;
  const i32 half_octaves =
      (fixed_log(loss < 0 ? -loss : loss) - fixed_log(weight) - unit_log) >> 15;
  const i32 size = smaller(larger(half_octaves + cost_classes / 4, 1), cost_classes / 2 - 1);
  costs[i] = cost_classes / 2 + (loss < 0 ? -size : loss > 0 ? size : 0);
  targets[i] = pull.part != none && weight > 0 && room[pull.part] >= weight ? pull.part : none;
}

}  // namespace gpupart
