// Recursive bisection on the host, and the goals of any recursion's bisections.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "../support/zeros.hpp"
#include "split_pieces.hpp"

namespace gpupart {

// For the weight and then each load, a row of k targets, of k limits and of k floors.
struct PartBounds {
  const i64 *targets, *limits, *floors;
  i64 k;

  // The two targets and two limits for a piece of this `total`, which is to become the `count`
  // parts from `first` on. A side may take what the other can spare, and both spread that over
  // their depths.
  void halve(i32 column, i64 first, i64 count, i64 total, i64* goal) const {
    const i64 counts[2] = {count / 2, count - count / 2};
    const auto sum = [&](const i64* values, int side) {
      const i64* own = values + column * k + first + side * counts[0];
      return std::accumulate(own, own + counts[side], 0.0, [](f64 a, i64 b) { return a + f64(b); });
    };
    const f64 shares[2] = {sum(targets, 0) + 1e-9, sum(targets, 1) + 1e-9};
    f64 ideal[2], depths[2] = {1, 1};
    for (const int side : {0, 1}) {
      ideal[side] = f64(total) * (shares[side] / (shares[0] + shares[1]));
      for (i64 rest = counts[side] - 1; rest > 0; rest /= 2) ++depths[side];
    }
    const auto at_most = [](f64 value, i64 most) { return value < f64(most) ? i64(value) : most; };
    goal[0] = at_most(std::nearbyint(ideal[0]), total);
    goal[1] = total - goal[0];
    for (const int side : {0, 1}) {
      const f64 room = (sum(limits, side) - ideal[side]) / depths[side];
      const f64 spare = (ideal[1 - side] - sum(floors, 1 - side)) / depths[1 - side];
      goal[2 + side] = goal[side] + at_most(larger(smaller(room, spare), 0.0), total - goal[side]);
    }
  }
};

// `totals` has a row of `n_columns` for each piece, and `goals` four numbers for each of those.
inline i64 halve_bounds(Pool&, i64 n_pieces, const i64* firsts, const i64* counts, i32 n_columns,
                        const i64* totals, i64 k, const i64* targets, const i64* limits,
                        const i64* floors, i64* goals) {
  const PartBounds bounds{targets, limits, floors, k};
  for (i64 i = 0; i < n_pieces * n_columns; ++i) {
    const i64 p = i / n_columns;
    bounds.halve(i32(i % n_columns), firsts[p], counts[p], totals[i], goals + 4 * i);
  }
  return 0;
}

// Labels for k >= 2 parts. `attempts` and `seeds` have an entry for each depth. In Python, the same
// recursion would take as long as a small graph's bisections.
template <class Weight>
i64 split_recursively(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules, i64 k,
                      const i64* targets, const i64* limits, const i64* floors, const i32* attempts,
                      const u32* seeds, i32 coarsest, i32 forks, i32 growths, i32 passes,
                      i32 patience, Part* labels) {
  struct Depth {
    std::vector<Vertex> members;
    std::vector<i64> starts{0}, counts;  // a piece's members are labelled with its first part
  };
  const PartBounds bounds{targets, limits, floors, k};
  const i32 n_columns = 1 + rules.n_loads;
  const Zeros<bool> sides(size_t(graph.n));
  std::fill_n(labels, graph.n, 0);
  Depth now{std::vector<Vertex>(size_t(graph.n)), {0, graph.n}, {k}};
  std::iota(now.members.begin(), now.members.end(), 0);
  for (; !now.counts.empty(); ++attempts, ++seeds) {
    const i32 n_pieces = i32(now.counts.size());
    std::vector<i64> goals(size_t(4 * n_columns) * size_t(n_pieces));
    for (i64 p = 0; p < n_pieces; ++p) {
      for (i32 column = 0; column < n_columns; ++column) {
        i64 total = 0;
        for (i64 i = now.starts[p]; i < now.starts[p + 1]; ++i) {
          total += column ? rules.load(now.members[i], column - 1) : graph.weight(now.members[i]);
        }
        bounds.halve(column, labels[now.members[now.starts[p]]], now.counts[p], total,
                     &goals[4 * (p * n_columns + column)]);
      }
    }
    split_pieces(pool, graph, rules, n_pieces, now.starts.data(), now.members.data(), goals.data(),
                 multilevel_cycles, *attempts, coarsest, forks, growths, passes, patience, *seeds,
                 nullptr, 0, nullptr, nullptr, &sides[0]);
    Depth next;
    for (i64 p = 0; p < n_pieces; ++p) {
      const i64 half = now.counts[p] / 2;
      for (const bool side : {false, true}) {
        for (i64 i = now.starts[p]; i < now.starts[p + 1]; ++i) {
          if (sides[i] != side) continue;
          labels[now.members[i]] += Part(side * half);
          next.members.push_back(now.members[i]);
        }
        const i64 count = side ? now.counts[p] - half : half, end = i64(next.members.size());
        if (count > 1 && end - next.starts.back() > 1) {
          next.starts.push_back(end), next.counts.push_back(count);
        }
        next.members.resize(size_t(next.starts.back()));
      }
    }
    now = std::move(next);
  }
  return 0;
}

}  // namespace gpupart
