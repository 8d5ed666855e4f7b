// Label propagation after Jet (Gilbert, Madduri, Boman and Rajamanickam, 2023). Each launch
// reads of other vertices only what an earlier launch wrote.
#pragma once

#include "rationing.hpp"

namespace gpupart {

// A vertex's best move, and what its edges cost now.
template <class Weight>
struct BestMove {
  Part part;  // `none` if there is no move; the gain is then that of leaving all neighbours
  Weight gain;
  Weight internal_degree;  // what the move would add for the edges into its own part
  Weight outside;
  bool on_boundary;
};

// Of the other parts that v touches and that `allowed` accepts, find the one that gains most; ties
// go to the larger hash.
template <class Index, class Weight, class Allowed>
GPUPART_INLINE BestMove<Weight> best_move(Team& team, Vertex v, Graph<Index, Weight> graph,
                                          Rules<Weight> rules, Costs costs, const Part* labels,
                                          RowTable<Weight> table, u32 seed, Allowed allowed) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  const Part own = labels[v];
  const bool is_free = !rules.is_pinned(v);
  const auto migration_gain = [&](Part part) {
    return rules.migration_cost(v, own) - rules.migration_cost(v, part);
  };
  Weight inside = 0, all = 0;
  u32 lowest = ~0u;
  Part highest = none;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const Part part = labels[graph.neighbour(e)];
    const Part other = part | -Part(part == own);  // none for v's own part, without a branch
    inside += graph.edge_weight(e) & -Weight(part == own);
    all += graph.edge_weight(e);
    lowest = smaller(lowest, u32(other));
    highest = larger(highest, other);
  }
  inside = team.sum(inside);
  highest = team.max(highest);
  Weight outside = team.sum(all) - inside;
  if (Part(team.min(lowest)) == highest) {  // at most one other part, as usual: no table is needed
    const Weight cost = highest == none ? 0 : costs(own, highest);
    if (highest == none || !is_free || !allowed(highest))
      return {none, -inside, inside, outside * cost, highest != none};
    return {highest, (outside - inside) * cost + migration_gain(highest), inside * cost,
            outside * cost, true};
  }

  RowSums<Weight> row(team, table, begin, end - begin, own);
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    row.add(labels[graph.neighbour(e)], graph.edge_weight(e));
  }
  row.close();
  const auto cost_from = [&](Part part) {
    Weight sum = inside * costs(part, own);
    for (i32 i = 0; i < row.count; ++i) sum += row.sums[i] * costs(part, row.keys[i]);
    return sum;
  };
  if (costs.matrix) outside = cost_from(own);
  const u32 salt = seed + u32(v);
  constexpr Weight never = Weight(-(1ll << (8 * sizeof(Weight) - 2)) * 2);
  Weight best = never;
  u32 tie_breaker = 0;
  for (i32 i = team.lane; i < row.count; i += team.size) {
    Weight gain = costs.matrix ? outside - cost_from(row.keys[i]) : row.sums[i] - inside;
    gain = is_free && allowed(row.keys[i]) ? gain + migration_gain(row.keys[i]) : never;
    const u32 hash = scramble(salt + u32(row.keys[i]));
    const bool better = (gain > best) | ((gain == best) & (hash > tie_breaker));
    best = better ? gain : best;
    tie_breaker = better ? hash : tie_breaker;
  }
  const Weight overall = team.max(best);
  const Part part = Part(unscramble(team.max(best == overall ? tie_breaker : 0u)) - salt);
  if (overall == never) return {none, -inside, inside, outside, true};
  return {part, overall, inside * costs(own, part), outside, true};
}

// A move candidate in one word: a priority in the high half, and the target part in the low half.
// The priority rises with the gain, and its low bits are a hash. 0 stands for no candidate.
template <class Weight>
GPUPART_INLINE i64 pack_candidate(Weight gain, u32 hash, Part target) {
  const i32 size = fixed_log(gain < 0 ? -gain : gain) >> 4;
  const i64 priority = i64((1 << 19) + (gain < 0 ? -size : size)) << 11 | hash >> 21;
  return priority << 32 | target;
}

// Recount a stale vertex's connections, and make its best move a candidate if that loses at most
// the fraction `tolerance` of its internal degree. A vertex that has just moved sits out a round.
// Hill climbing passes `best_moves` instead of `candidates`, and gets each part and gain there.
// The counter of the cut gets twice what has changed.
template <class Index, class Weight>
GPUPART_KERNEL void find_candidate(Team& team, Vertex v, Graph<Index, Weight> graph,
                                   Rules<Weight> rules, Costs costs, const Part* labels,
                                   RowTable<Weight> table, i32 tolerance, u32 seed, bool* stale,
                                   const bool* moved, bool* boundary, bool* is_candidate,
                                   i64* candidates, Weight* best_moves, Weight* external,
                                   Tally changes, i64 cut_counter) {
  if (team.defers(graph.degree(v))) return;
  team.prefetch_own(labels, external);
  team.prefetch_neighbours(graph, labels);
  const BestMove<Weight> move =
      best_move(team, v, graph, rules, costs, labels, table, seed, [](Part) { return true; });
  if (!team.leads()) return;
  const Weight gain = move.gain;
  const Weight tolerated = times_fraction(move.internal_degree, tolerance);
  const bool rests = moved[v];
  const bool wants = (move.part != none) & !rests & ((gain >= 0) | (-gain <= tolerated));
  const Weight charge = move.outside + 2 * rules.migration_cost(v, labels[v]);
  changes.add(cut_counter, charge - external[v]);
  external[v] = charge;
  boundary[v] = move.on_boundary;
  is_candidate[v] = wants;
  stale[v] = rests;
  if (best_moves) {
    best_moves[2 * i64(v)] = move.part;
    best_moves[2 * i64(v) + 1] = gain;
  } else {
    candidates[v] = pack_candidate(gain, scramble(seed + u32(v)), move.part) & -i64(wants);
  }
}

// A candidate moves if it would lose nothing after all neighbouring candidates of higher priority
// had moved. Its move is then booked for rationing.
template <class Index, class Weight>
GPUPART_KERNEL void afterburner(Team& team, Vertex v, Graph<Index, Weight> graph,
                                Rules<Weight> rules, Costs costs, const Part* labels,
                                const i64* candidates, i32 bits, bool* moving, u8* urgencies,
                                Tally traffic) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  team.prefetch_own(labels, candidates);
  team.prefetch_neighbours(graph, labels, candidates);
  const i64 candidate = candidates[v];
  const Part own = labels[v], target = Part(u32(candidate));
  Weight gain = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const Vertex u = graph.neighbour(e);
    const Part goes_first = -Part(candidates[u] + (u < v) > candidate);
    const Part part = (Part(u32(candidates[u])) & goes_first) | (labels[u] & ~goes_first);
    gain += graph.edge_weight(e) * (costs(own, part) - costs(target, part));
  }
  gain = team.sum(gain) + rules.migration_cost(v, own) - rules.migration_cost(v, target);
  if (!team.leads()) return;
  moving[v] = gain >= 0;
  urgencies[v] = urgency_of(gain, candidate);
  if (gain < 0) return;
  book_move(v, graph.vertex_weights, rules, costs.k, bits, labels, candidates, urgencies, traffic);
}

// Move v, log where it was at any `checkpoint`, and mark everything that the move outdates.
template <class Index, class Weight>
GPUPART_KERNEL void apply_move(Team& team, Vertex v, Graph<Index, Weight> graph,
                               Rules<Weight> rules, i64 k, const i64* candidates, Part* labels,
                               bool* stale, bool* logged, Part* checkpoint, Tally part_weights) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  team.prefetch_own(labels, candidates, logged);
  team.prefetch_neighbours(graph, stale);
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    shared_store(stale + graph.neighbour(e), true);
  }
  if (!team.leads()) return;
  const Part from = labels[v], to = Part(u32(candidates[v]));
  shared_store(stale + v, true);
  if (checkpoint && !logged[v]) checkpoint[v] = from;
  logged[v] = true;
  labels[v] = to;
  part_weights.add(from, -i64(graph.weight(v)));
  part_weights.add(to, graph.weight(v));
  for (i32 c = 0; c < rules.n_loads; ++c) {
    part_weights.add((c + 1) * k + from, -i64(rules.load(v, c)));
    part_weights.add((c + 1) * k + to, rules.load(v, c));
  }
}

// Aim at the part that v had at the last checkpoint, so that apply_move takes it back there.
GPUPART_KERNEL void aim_at_checkpoint(Vertex v, const Part* checkpoint, i64* candidates) {
  candidates[v] = checkpoint[v];
}

// What is left of a counter's allowance, after all its copies.
GPUPART_KERNEL void review_counter(i64 counter, const i64* sums, i64 stride, i32 copies,
                                   const i64* allowances, i64* left) {
  i64 total = 0;
  for (i32 copy = 0; copy < copies; ++copy) total += sums[copy * stride + counter];
  left[counter] = allowances[counter] - total;
}

}  // namespace gpupart
