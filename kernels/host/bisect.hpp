// One depth of recursive bisection: every piece is split by its own small multilevel cycle.
#pragma once

#include "../cpu/pool.hpp"
#include "../views.hpp"
#include "two_way_fm.hpp"

namespace gpupart {

struct BisectionEffort {
  Vertex coarsest;
  i32 growths, passes, patience;
};

// A coarse level cannot be balanced more finely than its heaviest vertex.
inline BisectionGoal loosened(BisectionGoal goal, const Piece& piece) {
  const i64 heaviest = *std::max_element(piece.weights.begin(), piece.weights.end());
  for (const int s : {0, 1}) goal.limits[s] = larger(goal.limits[s], goal.targets[s] + heaviest);
  return goal;
}

inline void grow_best(const Piece& piece, const BisectionGoal& goal, const BisectionEffort& effort,
                      Random& random, Bisection& bisection) {
  Sides best;
  BisectionScore best_score;
  for (i32 i = 0; i < effort.growths; ++i) {
    bisection.grow(piece, goal, i % 3 == 2, random);
    bisection.refine(1, size_t(effort.patience) / 4, random);
    if (i == 0 || bisection.score() < best_score) best = bisection.sides, best_score = bisection.score();
  }
  bisection.sides = best;
}

template <class Poll>
void bisect(const Piece& piece, const BisectionGoal& goal, bool is_coarse,
            const BisectionEffort& effort, Random& random, Poll poll, Bisection& bisection) {
  poll();
  const BisectionGoal level_goal = is_coarse ? loosened(goal, piece) : goal;
  Piece coarse;
  std::vector<Vertex> coarse_of;
  if (piece.n() > effort.coarsest) {
    const i64 max_weight = (goal.targets[0] + goal.targets[1]) / effort.coarsest * 2 + 2;
    coarse = contract_pairs(piece, match_greedily(piece, max_weight, random), coarse_of);
  }
  if (coarse.n() > 1 && coarse.n() < piece.n() - piece.n() / 10) {
    bisect(coarse, goal, true, effort, random, poll, bisection);
    Sides sides(coarse_of.size());
    for (size_t v = 0; v < sides.size(); ++v) sides[v] = bisection.sides[coarse_of[v]];
    bisection.sides.swap(sides);
  } else {
    grow_best(piece, level_goal, effort, random, bisection);
  }
  bisection.start(piece, level_goal);
  bisection.refine(effort.passes, size_t(std::clamp(piece.n() / 8, 4, effort.patience)), random);
}

// Piece p holds members[starts[p], starts[p + 1]), and goals[4p...] are its two targets and two
// limits. Each piece keeps the best of `attempts` cycles, which are tasks with their own seeds.
template <class Weight>
i64 bisect_pieces(Pool& pool, Graph<Vertex, Weight> graph, i32 n_pieces, const i64* starts,
                  const Vertex* members, const i64* goals, i32 attempts, i32 coarsest, i32 growths,
                  i32 passes, i32 patience, u32 seed, bool* sides) {
  std::vector<Vertex> rank(size_t(graph.n), none);
  for (i64 i = 0; i < starts[n_pieces]; ++i) rank[members[i]] = Vertex(i);
  std::vector<Piece> pieces(static_cast<size_t>(n_pieces));
  pool.run(n_pieces, [&](i64 p, int) {
    Piece& piece = pieces[p];
    for (i64 i = starts[p]; i < starts[p + 1]; ++i) {
      const Vertex v = members[i];
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const i64 u = rank[graph.neighbour(e)];
        if (u < starts[p] || u >= starts[p + 1]) continue;
        piece.arcs.push_back({Vertex(u - starts[p]), graph.edge_weight(e)});
      }
      piece.indptr.push_back(Entry(piece.arcs.size()));
      piece.weights.push_back(graph.weight(v));
    }
  });

  std::vector<std::pair<BisectionScore, Sides>> results(size_t(n_pieces) * size_t(attempts));
  pool.run(i64(results.size()), [&](i64 task, int worker) {
    const i64 p = task / attempts, *goal = goals + 4 * p;
    if (pieces[p].n() == 0) return;
    Random random(u64(task) << 32 | seed);
    Bisection bisection;
    bisect(pieces[p], {{goal[0], goal[1]}, {goal[2], goal[3]}}, false,
           {coarsest, growths, passes, patience}, random, [&] { pool.poll(worker); }, bisection);
    results[task] = {bisection.score(), std::move(bisection.sides)};
  });

  for (i64 p = 0; p < n_pieces; ++p) {
    const auto first = results.begin() + p * attempts;
    const Sides& best = std::min_element(first, first + attempts)->second;
    for (size_t i = 0; i < best.size(); ++i) sides[members[starts[p] + i64(i)]] = best[i] != 0;
  }
  return 0;
}

}  // namespace gpupart
