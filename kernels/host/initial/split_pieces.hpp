// One depth of a recursion on the host: bisect every piece, or refine its bisection.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"
#include "bisect.hpp"
#include "two_way_loads.hpp"

namespace gpupart {

enum SplitMode { multilevel_cycles, fm_passes, kl_passes };

// When mapping, each vertex lies in a domain, a set of processors, and piece p's sides will be the
// domains children[2p] and children[2p + 1]. Without `distances` only the cut counts.
struct Domains {
  const i32* distances;
  i64 count;
  const i32* children;
  i32* of_vertex;

  i64 distance(i32 a, i32 b) const { return distances[a * count + b]; }
};

template <class Weight>
struct PieceSplitter {
  using Outcome = std::pair<BisectionScore, Sides>;

  Pool& pool;
  Graph<Vertex, Weight> graph;
  Rules<Weight> rules;
  const i64* starts;
  const Vertex* members;
  const i64* goals;  // two targets and two limits for each piece: for its weight, then each load
  BisectionEffort effort;
  Domains domains;
  bool* sides;
  std::vector<Vertex> position_of;

  Piece extract(i64 p) const {
    Piece piece;
    piece.n_loads = rules.n_loads;
    const i32* child = domains.distances ? domains.children + 2 * p : nullptr;
    const i64 across = child ? domains.distance(child[0], child[1]) : 1;
    for (i64 i = starts[p]; i < starts[p + 1]; ++i) {
      const Vertex v = members[i];
      i64 bias = 0;
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        if (position_of[u] >= starts[p] && position_of[u] < starts[p + 1]) {
          piece.arcs.push_back({Vertex(position_of[u] - starts[p]), across * graph.edge_weight(e)});
        } else if (child) {
          const i32 there = domains.of_vertex[u];
          bias += graph.edge_weight(e) *
                  (domains.distance(child[1], there) - domains.distance(child[0], there));
        }
      }
      piece.indptr.push_back(Entry(piece.arcs.size()));
      piece.weights.push_back(graph.weight(v));
      piece.biases.push_back(bias);
      for (i32 c = 0; c < rules.n_loads; ++c) piece.loads.push_back(rules.load(v, c));
    }
    return piece;
  }

  Outcome attempt(const Piece& piece, i64 p, SplitMode mode, u64 seed, int worker) const {
    const i64* own = goals + 4 * p * (1 + rules.n_loads);
    const BisectionGoal goal{{own[0], own[1]}, {own[2], own[3]}, own + 4};
    const auto poll = [&] { pool.poll(worker); };
    Random random(seed);
    if (rules.n_loads) {
      LoadBisection bisection;
      if (mode == multilevel_cycles) {
        bisect(piece, goal, false, piece.n() / 4, effort, random, poll, bisection);
      } else {
        bisection.sides.assign(sides + starts[p], sides + starts[p + 1]);
        bisection.start(piece, goal);
      }
      return {bisection.score(), std::move(bisection.sides)};
    }
    Bisection bisection;
    if (mode == multilevel_cycles) {
      bisect(piece, goal, false, piece.n() / 4, effort, random, poll, bisection);
    } else {
      bisection.sides.assign(sides + starts[p], sides + starts[p + 1]);
      bisection.start(piece, goal);
      const size_t patience = size_t(std::clamp(piece.n() / 2, 4, effort.patience));
      for (i32 i = 0; i < effort.passes; ++i) {
        poll();
        if (!(mode == kl_passes ? bisection.swap_pass(patience, random)
                                : bisection.pass(patience, random)))
          break;
      }
    }
    return {bisection.score(), std::move(bisection.sides)};
  }

  void keep_best(i64 p, const Outcome* first, i64 count) {
    const Sides& best = std::min_element(first, first + count)->second;
    for (i64 i = starts[p]; i < starts[p + 1]; ++i) {
      sides[i] = best[size_t(i - starts[p])] != 0;
      if (domains.distances) domains.of_vertex[members[i]] = domains.children[2 * p + sides[i]];
    }
  }

  // The pieces cannot affect each other, so all their attempts are tasks of one run.
  void split_at_once(i32 n_pieces, SplitMode mode, i32 attempts, u32 seed) {
    std::vector<Piece> pieces(static_cast<size_t>(n_pieces));
    pool.run(n_pieces, [&](i64 p, int) { pieces[p] = extract(p); });
    std::vector<Outcome> outcomes(size_t(n_pieces) * size_t(attempts));
    pool.run(i64(outcomes.size()), [&](i64 task, int worker) {
      const i64 p = task / attempts;
      if (task % attempts > 0 && pool.overdue())
        return void(std::get<0>(outcomes[task].first) = ~0ull >> 1);
      outcomes[task] = attempt(pieces[p], p, mode, u64(task) << 32 | seed, worker);
    });
    for (i64 p = 0; p < n_pieces; ++p) keep_best(p, &outcomes[p * attempts], attempts);
  }

  // Each piece turns its sides towards the neighbours that went before it, so the next is always
  // the one most bound to those. With `compete`, its present sides are one of the attempts.
  void split_in_turn(i32 n_pieces, SplitMode mode, i32 attempts, bool compete, u32 seed) {
    std::vector<i64> bonds(static_cast<size_t>(n_pieces));
    std::vector<Outcome> outcomes(size_t(attempts + compete));
    for (i64 turn = 0; turn < n_pieces; ++turn) {
      const i64 p = std::max_element(bonds.begin(), bonds.end()) - bonds.begin();
      const Piece piece = extract(p);
      pool.run(i64(outcomes.size()), [&](i64 task, int worker) {
        const u64 own_seed = u64(p * (attempts + 1) + task) << 32 | seed;
        outcomes[task] = attempt(piece, p, task == attempts ? fm_passes : mode, own_seed, worker);
      });
      keep_best(p, outcomes.data(), i64(outcomes.size()));
      bonds[p] = none;
      for (i64 i = starts[p]; i < starts[p + 1]; ++i) {
        for (Entry e = graph.begin(members[i]), end = graph.end(members[i]); e < end; ++e) {
          const i64 position = position_of[graph.neighbour(e)];
          const i64 other = std::upper_bound(starts, starts + n_pieces, position) - starts - 1;
          if (other >= 0 && bonds[other] != none) bonds[other] += graph.edge_weight(e);
        }
      }
    }
  }
};

// Piece p holds members[starts[p], starts[p + 1]), at least one and in rising order. `sides` goes
// with `members`. Each piece keeps the best of its attempts.
template <class Weight>
i64 split_pieces(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, i32 n_pieces,
                 const i64* starts, const Vertex* members, const i64* goals, i32 mode, i32 attempts,
                 i32 coarsest, i32 forks, i32 growths, i32 passes, i32 patience, u32 seed,
                 const i32* distances, i64 n_domains, const i32* children, i32* domain_of,
                 bool* sides) {
  PieceSplitter<Weight> splitter{pool,
                                 graph,
                                 rules,
                                 starts,
                                 members,
                                 goals,
                                 {coarsest, forks, growths, passes, patience},
                                 {distances, n_domains, children, domain_of},
                                 sides,
                                 std::vector<Vertex>(size_t(graph.n), none)};
  for (i64 i = 0; i < starts[n_pieces]; ++i) splitter.position_of[members[i]] = Vertex(i);
  if (!distances) {
    splitter.split_at_once(n_pieces, SplitMode(mode), attempts, seed);
    return 0;
  }
  splitter.split_in_turn(n_pieces, SplitMode(mode), attempts, false, seed);
  if (mode == multilevel_cycles && n_pieces > 1) {  // now that every neighbour is known
    splitter.split_in_turn(n_pieces, multilevel_cycles, attempts, true, ~seed);
  }
  return 0;
}

}  // namespace gpupart
