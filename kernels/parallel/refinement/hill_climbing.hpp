// Hill climbing, after the hill-scanning of LaSalle and Karypis (2016), with no step that depends
// on the order of threads. A *hill* is a small connected set of vertices that gains by moving to
// another part as a whole, though none of them may gain alone.
//
// `best_moves` has two numbers for each vertex: its best other part or `none`, and the gain.
// `hills` has max_moves + 1 slots for each seed: the members, and then `none`.
#pragma once

#include "rationing.hpp"
#include "volume_gain.hpp"

namespace gpupart {

// The best move of a vertex whose neighbours all share its part.
template <class Index, class Weight>
GPUPART_KERNEL void rate_inner_vertex(Team& team, Vertex v, Graph<Index, Weight> graph,
                                      Weight* best_moves) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  Weight degree = Weight(end - begin);
  if (graph.edge_weights) {
    if (team.defers(end - begin)) return;
    degree = 0;
    for (Entry e = begin + team.lane; e < end; e += team.size) degree += graph.edge_weights[e];
    degree = team.sum(degree);
  }
  if (!team.leads()) return;
  best_moves[2 * i64(v)] = none;
  best_moves[2 * i64(v) + 1] = -degree;
}

// A candidate that gains searches at once. Neighbours would find the same hill, so the others take
// turns over `period` rounds. None searches again until something near it changes.
template <class Weight>
GPUPART_KERNEL void pick_seed(Vertex v, const Weight* best_moves, i32 round, i32 period, u32 seed,
                              bool* is_candidate, bool* is_seed) {
  const bool has_turn = ((scramble(seed + u32(v)) >> 16) + u32(round)) % u32(period) == 0;
  is_seed[v] = has_turn || best_moves[2 * i64(v) + 1] > 0;
  is_candidate[v] = !is_seed[v];
}

// A hill's claim on its members: the round, the gain and a hash, above the target part.
GPUPART_INLINE i64 pack_claim(i32 round, i64 gain, u32 hash, Part target) {
  return i64(u32(round + 1) << 25 | u32(fixed_log(gain) >> 15) << 18 | hash >> 14) << 32 | target;
}
GPUPART_INLINE bool promises_gain(i64 claim) { return (claim >> 50 & 127) != 0; }

// Of the moves that gain most, a search takes one next to its latest, which keeps hills compact.
template <class Weight>
GPUPART_INLINE u64 rank_move(Weight gain, i32 step, u32 hash) {
  const i32 size = fixed_log(gain < 0 ? -gain : gain);
  return u64(((1 << 23) + (gain < 0 ? -size : size)) << 7 | step) << 32 | hash;
}

// The gain of u's move, before any other. Only a vertex between three parts needs its row. A hub
// ends a search before it moves, so the gain of its best move may stand in.
template <class Index, class Weight>
GPUPART_INLINE Weight first_gain(Graph<Index, Weight> graph, Rules<Weight> rules, Costs costs,
                                 const Part* labels, const Weight* best_moves, Vertex u, Part from,
                                 Part to) {
  const Part best_part = Part(best_moves[2 * i64(u)]);
  const Weight best_gain = best_moves[2 * i64(u) + 1];
  if (best_part == to) return best_gain;
  Weight gain = rules.migration_cost(u, from) - rules.migration_cost(u, to);
  if (best_part == none) return gain + best_gain * costs(from, to);
  if (graph.degree(u) >= frontier_capacity) return best_gain;
  for (Entry e = graph.begin(u), end = graph.end(u); e < end; ++e) {
    const Part part = labels[graph.neighbour(e)];
    gain += graph.edge_weight(e) * (costs(from, part) - costs(to, part));
  }
  return gain;
}

// The position of the frontier's highest rank, or `none` if all its vertices have moved.
template <class Weight>
GPUPART_INLINE i32 best_position(const Warp& warp, const Frontier<Weight>& frontier) {
  u64 highest = 0;
  i32 position = none;
  for (i32 i = warp.lane; i < frontier.count; i += warp.size) {
    position = frontier.ranks[i] > highest ? i : position;
    highest = larger(highest, frontier.ranks[i]);
  }
  return warp.max(warp.max(highest) == highest ? position : none);
}

// A small FM search from the i-th seed towards its best other part, against frozen labels and
// within the seed's community. It ends after `patience` fruitless moves, or once it has fallen the
// fraction `max_loss` of the seed's degree below its best. The longest best prefix is the hill,
// even if it gains nothing, and claims its members. With a `volume_unit`, the volume counts too.
template <class Index, class Weight>
GPUPART_KERNEL void find_hill(Warp& warp, Vertex i, const Vertex* seeds, Graph<Index, Weight> graph,
                              Rules<Weight> rules, Costs costs, const Part* labels,
                              const i32* communities, const Weight* best_moves, i32 max_moves,
                              i32 patience, i32 max_loss, i32 volume_unit, const i32* volume_costs,
                              i32 round, u32 seed, Vertex* hills, i64* hill_claims, i64* claims) {
  const auto load_neighbours = [&](Vertex u) {
    for (Entry e = graph.begin(u), end = graph.end(u); e < end; ++e) {
      const Vertex x = graph.neighbour(e);
      prefetch(labels + x), prefetch(best_moves + 2 * i64(x)), graph.prefetch_offset(x);
    }
  };
  // A search mostly waits for memory, so the CPU loads the next ones' starts in stages.
  const auto coming = [&](Vertex ahead) { return seeds[warp.item_after(i, ahead)]; };
  graph.prefetch_offset(coming(6));
  graph.prefetch_row(coming(4));
  prefetch(labels + coming(2)), prefetch(best_moves + 2 * i64(coming(2)));
  load_neighbours(coming(2));
  const Vertex v = seeds[i];
  const Part from = labels[v], to = Part(best_moves[2 * i64(v)]);
  const Weight cost = costs(from, to);
  const u32 salt = scramble(seed + u32(v));
  Vertex* const path = hills + i64(i) * (max_moves + 1);
  const auto may_move = [&](Vertex u) {
    return labels[u] == from && !rules.is_pinned(u) &&
           (!communities || communities[u] == communities[v]);
  };

  Frontier<Weight> frontier(warp, v, best_moves[2 * i64(v) + 1]);
  i64 degree = graph.edge_weights ? 0 : graph.degree(v), total = 0, best = 0;
  if (graph.edge_weights) {
    for (Entry e = graph.begin(v) + warp.lane, end = graph.end(v); e < end; e += warp.size) {
      degree += graph.edge_weights[e];
    }
    degree = warp.sum(degree);
  }
  const i64 deepest = times_fraction(degree * (cost + volume_unit), max_loss);
  i32 length = 0;
  for (i32 step = 1, position = 0; position != none; ++step) {
    const Vertex u = frontier.vertices[position];
    const Entry begin = graph.begin(u), end = graph.end(u);
    if (end - begin >= frontier_capacity) break;
    total += frontier.gains[position];
    if (volume_unit) {
      const VolumeCosts volume{volume_unit, volume_costs};
      total +=
          warp.sum(volume_gain(warp.lane, warp.size, graph, volume, u, from, to, [&](Vertex x) {
            const Part part = labels[x] == from && frontier.has_moved(x) ? to : labels[x];
            return PossibleParts{part, part};
          }));
    }
    prefetch(claims + u);
    if (warp.leads()) path[step - 1] = u, frontier.ranks[position] = 0;
    warp.sync();
    if (total >= best) best = total, length = step;
    if (step == max_moves || step - length >= patience || best - total > deepest ||
        frontier.count + (end - begin) > frontier_capacity)
      break;
    if (step > 1) load_neighbours(u);
    for (Entry first = begin; first < end; first += warp.size) {
      const Entry e = first + warp.lane;
      const Vertex x = e < end ? graph.neighbour(e) : u;
      bool is_new;
      const i32 at = frontier.find_or_add(x, e < end && may_move(x), is_new);
      if (at == none || (!is_new && frontier.ranks[at] == 0)) continue;
      if (is_new) graph.prefetch_row(x);
      const Weight before = is_new
                                ? first_gain(graph, rules, costs, labels, best_moves, x, from, to)
                                : frontier.gains[at];
      frontier.gains[at] = before + 2 * cost * graph.edge_weight(e);
      frontier.ranks[at] = rank_move(frontier.gains[at], step, scramble(salt + u32(x - v)));
    }
    warp.sync();
    position = best_position(warp, frontier);
  }
  const i64 claim = pack_claim(round, best, salt, to);
  for (i32 j = warp.lane; j < length; j += warp.size) atomic_raise(claims + path[j], claim);
  if (warp.leads()) path[length] = none, hill_claims[i] = claim;
  warp.sync();
}

// The afterburner. A hill moves if it holds all its members, and loses nothing whichever of the
// hills with higher claims move. So no round raises the cut. A seed that promised a gain is stale.
template <class Index, class Weight>
GPUPART_KERNEL void check_hill(Vertex i, const Vertex* hills, i32 max_moves, const i64* hill_claims,
                               const i64* claims, Graph<Index, Weight> graph, Rules<Weight> rules,
                               Costs costs, const Part* labels, i32 volume_unit,
                               const i32* volume_costs, bool* stale, bool* moving, u8* urgencies) {
  const Vertex* const members = hills + i64(i) * (max_moves + 1);
  if (members[0] == none) return;
  const i64 claim = hill_claims[i];
  if (promises_gain(claim)) stale[members[0]] = true;
  bool holds_all = true;
  for (const Vertex* v = members; *v != none; ++v) holds_all &= claims[*v] == claim;
  if (!holds_all) return;

  const Part from = labels[members[0]], to = Part(u32(claim));
  const auto parts_of = [&](Vertex u) {
    return PossibleParts{labels[u], claims[u] > claim ? Part(u32(claims[u])) : labels[u]};
  };
  const auto saving = [&](Part part) { return costs(from, part) - costs(to, part); };
  i64 gain = 0;
  for (const Vertex* v = members; *v != none; ++v) {
    gain += rules.migration_cost(*v, from) - rules.migration_cost(*v, to);
    for (Entry e = graph.begin(*v), end = graph.end(*v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const PossibleParts parts = parts_of(u);
      const i64 least = smaller(saving(parts.one), saving(parts.other));
      gain += claims[u] == claim ? 0 : graph.edge_weight(e) * least;
    }
    if (!volume_unit) continue;
    gain += volume_gain(0, 1, graph, {volume_unit, volume_costs}, *v, from, to, [&](Vertex u) {
      return claims[u] == claim && u < *v ? PossibleParts{to, to} : parts_of(u);
    });
  }
  for (const Vertex* v = members; gain >= 0 && *v != none; ++v) {
    shared_store(moving + *v, true);
    shared_store(urgencies + *v, urgency_of(promises_gain(claim), claim));
  }
}

}  // namespace gpupart
