// Vertex separators of many pieces of a graph.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../support/zeros.hpp"
#include "piece_separator.hpp"

namespace gpupart {

constexpr u8 in_no_piece = 3;

// Piece p is the range [firsts[p], lasts[p]) of `order`, which rises there, and no edge joins two
// pieces. Each range is rearranged as side 0, side 1 and separator, and sizes[3p...] gets their
// counts. No side weighs more than limits[p].
//
// `graph` is the finest level, and its arrays go on with the others; see SharedLevels and
// SeparatorEffort. `labels` is `in_no_piece` everywhere, before and after. `halos` starts as 0,
// and is kept up for the next call.
inline i64 separate_pieces(Pool& pool, Graph<i32, i64> graph, const Vertex* coarse_of,
                           const i64* level_starts, i32 n_levels, i64 n_pieces, const i64* firsts,
                           const i64* lasts, const i64* limits, i32 uneven_cost, i32 halo_cost,
                           i32 coarsest, i32 candidates, i32 survival, i32 passes, i32 patience,
                           i32 climb, i32 layers, i32 flow_rounds, i32 breadth, i32 band, u32 seed,
                           f32* halos, u8* labels, i64* gains, Vertex* order, i64* sizes) {
  const SharedLevels shared{graph, coarse_of, level_starts, n_levels};
  const SeparatorEffort effort{coarsest, candidates,  survival, {passes, patience, climb},
                               layers,   flow_rounds, breadth,  band};
  std::vector<std::unique_ptr<PieceSeparator>> separators(size_t(pool.threads()));
  pool.run(n_pieces, [&](i64 p, int worker) {
    auto& separator = separators[size_t(worker)];
    if (!separator)
      separator = std::make_unique<PieceSeparator>(pool, worker, shared, halos, labels, gains);
    Vertex *const first = order + firsts[p], *const last = order + lasts[p];
    Random random(u64(firsts[p]) << 32 | seed);
    separator->separate(first, size_t(last - first), limits[p], as_fraction(uneven_cost),
                        as_fraction(halo_cost), effort, random);

    const std::vector<Vertex> members(first, last);
    std::array<i64, 3> counts{};
    for (const Vertex v : members) {
      counts[0] += labels[v] == 0;
      counts[1] += labels[v] == 1;
      if (labels[v] == in_separator) separator->join_halos(v);
    }
    counts[in_separator] = (last - first) - counts[0] - counts[1];
    Vertex* next[3] = {first, first + counts[0], first + counts[0] + counts[1]};
    for (const Vertex v : members) *next[std::exchange(labels[v], in_no_piece)]++ = v;
    std::copy(counts.begin(), counts.end(), sizes + 3 * p);
  });
  return 0;
}

// Bring both sides of a whole graph's separator within the limit, and refine it.
inline i64 refine_separator(Pool&, Graph<i32, i64> graph, i64 limit, i32 passes, i32 patience,
                            i32 climb, u32 seed, u8* labels) {
  std::vector<Vertex> members(size_t(graph.n));
  std::iota(members.begin(), members.end(), 0);
  const Zeros<f32> halos(members.size());
  const Zeros<i64> gains(members.size());
  const LabelledPiece piece{graph, &halos[0], labels, &gains[0]};
  Separator separator;
  for (const Vertex v : members) {
    separator.weights.weights[labels[v]] += graph.weight(v);
    if (labels[v] == in_separator) separator.vertices.push_back(v);
  }
  const i64 total = separator.weights[0] + separator.weights[1] + separator.weights[in_separator];
  const SeparatorFm::Task task{piece, {limit, total / graph.n, 0, 0, 0}};
  SeparatorFm fm;
  Random random(seed);
  fm.refine(task, separator, {passes, patience, climb}, random);
  if (enforce_limit(task, separator, members.data(), members.size())) {
    fm.refine(task, separator, {passes, patience, climb}, random);
  }
  return 0;
}

}  // namespace gpupart
