// Vertex separators of many pieces. Piece p is the vertices [starts[p], starts[p + 1]) of a graph
// with no edge between pieces, and neither of its sides may weigh more than limits[p].
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"
#include "../initial/bisect.hpp"
#include "separator_fm.hpp"

namespace gpupart {

struct PieceRows {
  const Piece& piece;

  Vertex size() const { return piece.n(); }
  i64 weight(Vertex v) const { return piece.weights[v]; }
  template <class Visit>
  void for_neighbours(Vertex v, Visit visit) const {
    for (const Piece::Arc& arc : piece.row(v)) visit(arc.to);
  }
};

template <class Weight>
struct RangeRows {
  Graph<Vertex, Weight> graph;
  Vertex first, last;

  Vertex size() const { return last - first; }
  i64 weight(Vertex v) const { return graph.weight(first + v); }
  template <class Visit>
  void for_neighbours(Vertex v, Visit visit) const {
    for (Entry e = graph.begin(first + v), end = graph.end(first + v); e < end; ++e) {
      visit(graph.neighbour(e) - first);
    }
  }
};

using Separation = std::pair<SeparatorScore, Sides>;

inline Separation refined(const Piece& piece, Sides labels, i64 limit,
                          const BisectionEffort& effort, Random& random) {
  SeparatorFm<PieceRows> fm({piece}, labels.data(), limit, random.next());
  fm.refine(effort.passes, size_t(effort.patience));
  return {fm.score(), std::move(labels)};
}

// Grow a bisection, and put one side's boundary into the separator.
inline Separation grow_separator(const Piece& piece, i64 total, i64 limit,
                                 const BisectionEffort& effort, Random& random) {
  Separation best;
  Bisection bisection;
  for (i32 i = 0; i < effort.growths; ++i) {
    bisection.grow(piece, {{total / 2, total - total / 2}, {limit, limit}}, i % 2, random);
    bisection.refine(1, 10, random);
    Sides labels = bisection.sides;
    for (Vertex v = 0; v < piece.n(); ++v) {
      for (const auto& [u, weight] : piece.row(v)) {
        if (labels[v] == 1 && labels[u] == 0) labels[v] = in_separator;
      }
    }
    Separation found = refined(piece, std::move(labels), limit, effort, random);
    if (i == 0 || found.first < best.first) best = std::move(found);
  }
  return best;
}

inline Separation separate(const Piece& piece, i64 total, i64 limit, const BisectionEffort& effort,
                           Random& random) {
  Piece coarse;
  std::vector<Vertex> coarse_of;
  if (piece.n() > effort.coarsest) {
    const i64 max_weight = total / effort.coarsest * 2 + 2;
    coarse = contract_pairs(piece, match_greedily(piece, max_weight, random), coarse_of);
  }
  if (coarse.n() < 2 || coarse.n() >= piece.n() - piece.n() / 10) {
    return grow_separator(piece, total, limit, effort, random);
  }
  const Sides coarse_labels = separate(coarse, total, limit, effort, random).second;
  Sides labels(coarse_of.size());
  for (size_t v = 0; v < labels.size(); ++v) labels[v] = coarse_labels[coarse_of[v]];
  return refined(piece, std::move(labels), limit, effort, random);
}

// Each piece keeps the best of several multilevel cycles. Needs sorted rows.
template <class Weight>
i64 separate_pieces(Pool& pool, Graph<Vertex, Weight> graph, i64 n_pieces, const i64* starts,
                    const i64* limits, i32 attempts, i32 coarsest, i32 growths, i32 passes,
                    i32 patience, u32 seed, u8* labels) {
  std::vector<Separation> found(size_t(n_pieces * attempts));
  pool.run(i64(found.size()), [&](i64 task, int) {
    const i64 p = task / attempts;
    const Vertex first = Vertex(starts[p]), last = Vertex(starts[p + 1]);
    Piece piece;
    piece.arcs.reserve(size_t(graph.begin(last) - graph.begin(first)));
    i64 total = 0;
    for (Vertex v = first; v < last; ++v) {
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        piece.arcs.push_back({graph.neighbour(e) - first, graph.edge_weight(e)});
      }
      piece.indptr.push_back(Entry(piece.arcs.size()));
      total += piece.weights.emplace_back(graph.weight(v));
    }
    piece.biases.resize(piece.weights.size());
    Random random(u64(task) << 32 | seed);
    found[task] = separate(piece, total, limits[p], {coarsest, growths, passes, patience}, random);
  });
  for (i64 p = 0; p < n_pieces; ++p) {
    const auto first = found.begin() + p * attempts;
    const Sides& best = std::min_element(first, first + attempts)->second;
    std::copy(best.begin(), best.end(), labels + starts[p]);
  }
  return 0;
}

// With `strict`, the sides end within their limits even if the separator must grow for it.
template <class Weight>
i64 refine_separators(Pool& pool, Graph<Vertex, Weight> graph, i64 n_pieces, const i64* starts,
                      const i64* limits, i32 passes, i32 patience, bool strict, u32 seed,
                      u8* labels) {
  pool.run(n_pieces, [&](i64 p, int) {
    const RangeRows<Weight> rows{graph, Vertex(starts[p]), Vertex(starts[p + 1])};
    SeparatorFm<RangeRows<Weight>> fm(rows, labels + starts[p], limits[p], seed + u32(p));
    fm.refine(passes, size_t(patience));
    if (!strict || std::get<0>(fm.score()) == 0) return;
    fm.enforce_limit();
    fm.refine(passes, size_t(patience));
  });
  return 0;
}

// Write each piece's members into `order` from firsts[p] on: side 0, side 1, then the separator.
// sizes[3p...] gets their counts.
inline i64 arrange_pieces(Pool& pool, i64 n_pieces, const i64* starts, const Vertex* members,
                          const u8* labels, const i64* firsts, Vertex* order, i64* sizes) {
  pool.run(n_pieces, [&](i64 p, int) {
    i64 count[3] = {};
    for (i64 i = starts[p]; i < starts[p + 1]; ++i) ++count[labels[i]];
    i64 next[3] = {firsts[p], firsts[p] + count[0], firsts[p] + count[0] + count[1]};
    for (i64 i = starts[p]; i < starts[p + 1]; ++i) order[next[labels[i]]++] = members[i];
    std::copy_n(count, 3, sizes + 3 * p);
  });
  return 0;
}

}  // namespace gpupart
