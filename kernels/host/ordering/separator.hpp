// What the refiners of a vertex separator share.
#pragma once

#include <array>
#include <tuple>
#include <utility>
#include <vector>

#include "../../views.hpp"

namespace gpupart {

// Labels 0 and 1 are the sides. A vertex with a higher label than this one is not in the piece.
constexpr u8 in_separator = 2;

using PieceGraph = Graph<Vertex, i64>;  // its edge weights play no part

// A fraction as `times_fraction` takes it.
inline f64 as_fraction(i32 fixed_point) { return fixed_point / 1024.0; }

// A piece's halo is the separators above it that it touches. Each of its vertices has a share of
// it.
struct LabelWeights {
  std::array<i64, 3> weights{};
  std::array<f64, 3> halos{};

  i64 operator[](int label) const { return weights[size_t(label)]; }

  void move(u8 from, u8 to, i64 weight, f32 halo) {
    weights[from] -= weight, weights[to] += weight;
    halos[from] -= halo, halos[to] += halo;
  }
  void swap_sides() { std::swap(weights[0], weights[1]), std::swap(halos[0], halos[1]); }
};

// A piece of a graph. `gains` has room for each vertex.
struct LabelledPiece {
  PieceGraph graph;
  const f32* halos;
  u8* labels;
  i64* gains;

  void relabel(Vertex v, u8 label, LabelWeights& sums) const {
    sums.move(labels[v], label, graph.weight(v), halos[v]);
    labels[v] = label;
  }
};

struct Separator {
  std::vector<Vertex> vertices;
  LabelWeights weights;
};

// Overload, cost and the heavier side: smaller is better, in that order.
using SeparatorScore = std::tuple<i64, f64, i64>;

// No side may pass the limit. A separator costs its weight, and more if the sides are uneven. A
// halo vertex fills in against each separator on the way down to it, so it costs more on the
// heavier side, and less on the lighter.
struct SeparatorGoal {
  i64 limit;
  i64 typical_weight;  // of a vertex on the level at hand
  f64 per_weight;      // 1 over the piece's weight
  f64 uneven_cost, halo_cost;

  SeparatorScore score(const LabelWeights& sums) const {
    // The fill for one more vertex in the separator, besides that with the halo, over its weight.
    constexpr f64 own_fill = 4.4;
    const i64 heavier = larger(sums[0], sums[1]);
    const f64 weight = f64(sums[in_separator]), uneven = f64(sums[0] - sums[1]) * per_weight;
    const f64 fill = sums.halos[0] + sums.halos[1] + sums.halos[2] + own_fill * weight + 1;
    const f64 leaning = (sums.halos[0] - sums.halos[1]) / fill;
    const f64 cost = weight * (1 + uneven * (uneven_cost * uneven + halo_cost * leaning));
    return {larger(heavier - limit, 0ll), cost, heavier};
  }
};

}  // namespace gpupart
