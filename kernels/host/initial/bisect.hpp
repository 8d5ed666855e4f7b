// The multilevel bisection of one piece.
#pragma once

#include <algorithm>
#include <vector>

#include "spectral_start.hpp"
#include "two_way_fm.hpp"

namespace gpupart {

struct BisectionEffort {
  Vertex coarsest;
  i32 forks, growths, passes, patience;
};

// A coarse level cannot be balanced more finely than its heaviest vertex.
inline BisectionGoal loosened(BisectionGoal goal, const Piece& piece) {
  const i64 heaviest = *std::max_element(piece.weights.begin(), piece.weights.end());
  for (const int s : {0, 1}) goal.limits[s] = larger(goal.limits[s], goal.targets[s] + heaviest);
  goal.is_coarse = true;
  return goal;
}

// Each `attempt(i)` leaves its outcome in `bisection`. Only the best one's sides are restored, so
// the caller must `start` it again.
template <class TwoWay, class Attempt>
void keep_best_of(i32 count, TwoWay& bisection, Attempt attempt) {
  Sides best;
  BisectionScore best_score;
  for (i32 i = 0; i < count; ++i) {
    attempt(i);
    if (i == 0 || bisection.score() < best_score)
      best = bisection.sides, best_score = bisection.score();
  }
  bisection.sides.swap(best);
}

// The coarse levels decide where a border runs, and cost little. So a cycle forks there, once it
// has at most `fork_size` vertices left, and the fine levels are built and refined only once.
template <class Poll, class TwoWay>
void bisect(const Piece& piece, const BisectionGoal& goal, bool is_coarse, Vertex fork_size,
            const BisectionEffort& effort, Random& random, Poll poll, TwoWay& bisection) {
  poll();
  if (effort.forks > 1 && piece.n() <= fork_size && piece.n() > effort.coarsest) {
    return keep_best_of(effort.forks, bisection, [&](i32) {
      bisect(piece, goal, is_coarse, 0, effort, random, poll, bisection);
    });
  }
  const BisectionGoal level_goal = is_coarse ? loosened(goal, piece) : goal;
  Piece coarse;
  std::vector<Vertex> coarse_of;
  if (piece.n() > effort.coarsest) {
    const i64 max_weight = (goal.targets[0] + goal.targets[1]) / effort.coarsest * 2 + 2;
    coarse = contract_pairs(piece, match_greedily(piece, max_weight, random), coarse_of);
  }
  if (coarse.n() > 1 && coarse.n() < piece.n() - piece.n() / 10) {
    bisect(coarse, goal, true, fork_size, effort, random, poll, bisection);
    Sides sides(coarse_of.size());
    for (size_t v = 0; v < sides.size(); ++v) sides[v] = bisection.sides[coarse_of[v]];
    bisection.sides.swap(sides);
  } else {
    keep_best_of(effort.growths, bisection, [&](i32 i) {
      if (i == 1 && piece.n() <= max_spectral_vertices) {
        bisection.take_prefix(piece, level_goal, fiedler_order(piece, random));
      } else {
        bisection.grow(piece, level_goal, i % 3 == 2, random);
      }
      bisection.refine(1, size_t(effort.patience) / 4, random);
    });
  }
  bisection.start(piece, level_goal);
  bisection.refine(effort.passes, size_t(std::clamp(piece.n() / 8, 4, effort.patience)), random);
}

}  // namespace gpupart
