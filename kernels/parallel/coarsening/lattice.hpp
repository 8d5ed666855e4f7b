// Matching for structured grids. Random pairs blur a grid's axes, along which its cheap cuts lie.
// Here all vertices pair along one axis, at even positions, so the coarse graph is a grid again.
// The axes come from the numbering: the one with the shortest stride goes first.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// The sum of the distances in the numbering from the i-th sampled vertex to its neighbours, negated
// if they are fewer than four. It is 0 unless one distance is 1, and the edges all weigh the same
// or weigh as much upwards as downwards, as the faces of a graded cell do. Most vertices of a grid
// have the same sum or, where vertices are missing, nearly so.
template <class Index, class Weight>
GPUPART_KERNEL void measure_stencil(Team& team, Vertex i, const Vertex* sample,
                                    Graph<Index, Weight> graph, const i32* global_ids, i64* spans) {
  const Vertex v = sample[i];
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  u64 sum = 0, upwards = 0, downwards = 0;
  u32 nearest = ~0u, unlike = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const u32 step = global_id(global_ids, graph.neighbour(e)) - global_id(global_ids, v);
    sum += smaller(step, 0u - step);
    nearest = smaller(nearest, smaller(step, 0u - step));
    (step <= u32(max_i32) ? upwards : downwards) += u64(graph.edge_weight(e));
    unlike |= graph.edge_weight(e) != graph.edge_weight(begin);
  }
  sum = team.sum(sum);
  upwards = team.sum(upwards);
  downwards = team.sum(downwards);
  nearest = team.min(nearest);
  unlike = team.max(unlike);
  const u64 lean = larger(upwards, downwards) - smaller(upwards, downwards);
  const bool is_regular = nearest == 1 && (!unlike || lean <= upwards / 64);
  if (team.leads()) spans[i] = !is_regular ? 0 : end - begin >= 4 ? i64(sum) : -i64(sum);
}

// The distance in the numbering from the i-th sampled vertex to the nearest neighbour across a
// heavy edge, or 0; the most that a light edge weighs there; and the vertex's weight. Only the
// vertices `among` count, unless that is null.
template <class Index, class Weight>
GPUPART_KERNEL void measure_stride(Team& team, Vertex i, const Vertex* sample,
                                   Graph<Index, Weight> graph, const i32* global_ids,
                                   const bool* among, i64* strides) {
  const Vertex v = sample[i];
  const Entry begin = graph.begin(v), end = among && !among[v] ? begin : graph.end(v);
  if (team.defers(end - begin)) return;
  Weight heaviest = 1;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    if (!among || among[graph.neighbour(e)]) heaviest = larger(heaviest, graph.edge_weight(e));
  }
  // Cells at the far end of an odd line are half as long again, and must still count as alike.
  const i64 light = i64(team.max(heaviest)) * 5 / 8;
  u32 nearest = ~0u;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const Vertex u = graph.neighbour(e);
    const u32 step = global_id(global_ids, u) - global_id(global_ids, v);
    if (graph.edge_weight(e) > light && (!among || among[u])) {
      nearest = smaller(nearest, smaller(step, 0u - step));
    }
  }
  nearest = team.min(nearest);
  if (!team.leads()) return;
  strides[3 * i] = nearest == ~0u ? 0 : nearest;
  strides[3 * i + 1] = light;
  strides[3 * i + 2] = graph.weight(v);
}

// Find v's neighbours below and above on the axis with this stride: of those whose distance in the
// numbering is within a factor of 2 of it, the one across the heaviest edge, and then the closest
// to it. Each is v itself where there is none. A `light` edge is a weak link, or wraps around
// another axis; but a vertex that lacks members, beside a hole, has light edges on the axis too.
//
// A link is an earlier vertex, times two, plus the parity of the distance to it along the axis. A
// line's start links to the line beside it, so that the pairs stay in step behind a hole.
template <class Index, class Weight>
GPUPART_KERNEL void find_line(Team& team, Vertex v, Graph<Index, Weight> graph,
                              const i32* global_ids, const bool* among, i32 stride, i64 light,
                              i64 usual_weight, Vertex* below, Vertex* above, u32* links) {
  const Entry begin = graph.begin(v), end = graph.end(v);
  if (team.defers(end - begin)) return;
  const u32 id = global_id(global_ids, v), least = u32(stride) / 2 + 1;
  const u32 range = smaller(2 * u32(stride), u32(max_i32)) - least;
  const auto is_on_axis = [&](u32 step) { return step - least < range; };
  const auto rank = [&](u32 step, Weight weight) -> u64 {  // the larger, the better
    const u32 error = step <= u32(stride) ? 2 * (u32(stride) - step) : 2 * (step - u32(stride)) + 1;
    return is_on_axis(step) ? u64(smaller(i64(weight), i64(max_i32)) + 1) << 32 | ~error : 0;
  };
  const auto step_of = [&](u64 best) {
    const u32 error = ~u32(best);
    return error & 1 ? u32(stride) + error / 2 : u32(stride) - error / 2;
  };
  u64 down = 0, up = 0;
  u32 beside = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    const Vertex u = graph.neighbour(e);
    const u32 step = global_id(global_ids, u) - id, back = 0u - step;
    if (among && !among[u]) continue;
    if (back <= u32(max_i32)) beside = larger(beside, back);
    const bool is_flawed = smaller(graph.weight(u), graph.weight(v)) < usual_weight;
    if (graph.edge_weight(e) <= (is_flawed ? light / 2 : light)) continue;
    up = larger(up, rank(step, graph.edge_weight(e)));
    down = larger(down, rank(back, graph.edge_weight(e)));
  }
  down = team.max(down);
  up = team.max(up);
  beside = team.max(beside);
  if (!team.leads()) return;
  below[v] = down ? find_by_global_id(graph, global_ids, v, id - step_of(down)) : v;
  above[v] = up ? find_by_global_id(graph, global_ids, v, id + step_of(up)) : v;
  const bool is_beside = beside && !down && !is_on_axis(beside);
  const Vertex earlier =
      is_beside ? find_by_global_id(graph, global_ids, v, id - beside) : below[v];
  links[v] = u32(earlier) << 1 | u32(down != 0);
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

}  // namespace gpupart
