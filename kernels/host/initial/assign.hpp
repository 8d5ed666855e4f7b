// Placing whole parts on processors: a quadratic assignment problem, by threshold accepting.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"
#include "../support/random.hpp"

namespace gpupart {

// `parts` is the graph of the parts. Part p starts on processor p, and may go where the target is
// its own, give or take one. The result in `place` costs no more than the start.
inline i64 assign_parts(Pool& pool, Graph<Vertex, i64> parts, const i32* costs, const i64* targets,
                        i64 max_work, u32 seed, Part* place) {
  constexpr i64 stages = 32;
  const i64 k = parts.n;
  std::vector<Part> now(static_cast<size_t>(k));
  std::iota(now.begin(), now.end(), 0);
  std::copy(now.begin(), now.end(), place);
  i64 work = 0;
  // The change in p's own edges if it took q's place. The edge between them keeps its cost.
  const auto change = [&](Part p, Part q) {
    i64 sum = 0;
    for (Entry e = parts.begin(p); e < parts.end(p); ++e) {
      const Part other = parts.neighbour(e);
      if (other == q) continue;
      sum +=
          parts.edge_weight(e) * (costs[now[q] * k + now[other]] - costs[now[p] * k + now[other]]);
    }
    work += parts.degree(p);
    return sum;
  };
  i64 cost = 0;
  for (Part p = 0; p < k; ++p) {
    for (Entry e = parts.begin(p); e < parts.end(p); ++e) {
      cost += parts.neighbour(e) > p ? parts.edge_weight(e) * costs[p * k + parts.neighbour(e)] : 0;
    }
  }
  Random random(seed);
  i64 best = cost;
  // The first stage only descends, which polishes a good start before the later ones shake it.
  for (i64 stage = 0; stage < stages; ++stage) {
    const i64 threshold = stage == 0 ? 0 : best / k * (stages - 1 - stage) / stages / 2;
    pool.poll();
    for (work = 0; work < max_work / stages; ++work) {
      const Part p = Part(random.below(size_t(k)));
      Part q = Part(random.below(size_t(k)));
      if (parts.degree(p) > 0 && random.next() % 2) {  // a neighbour is the likelier partner
        q = parts.neighbour(parts.begin(p) + random.below(size_t(parts.degree(p))));
      }
      if (std::abs(targets[p] - targets[now[q]]) > 1 || std::abs(targets[q] - targets[now[p]]) > 1)
        continue;
      const i64 more = change(p, q) + change(q, p);
      if (more <= threshold) {
        std::swap(now[p], now[q]);
        cost += more;
      }
    }
    if (cost < best) {
      best = cost;
      std::copy(now.begin(), now.end(), place);
    }
  }
  return best;
}

}  // namespace gpupart
