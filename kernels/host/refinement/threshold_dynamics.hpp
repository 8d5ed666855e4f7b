// Threshold dynamics with volume constraints (Jacobs, Merkurjev and Esedoglu, 2018). Each part's
// indicator diffuses for a few steps, and each vertex then joins the part whose heat there, less
// its price, is highest. That moves borders by their curvature, towards a foam, which no sequence
// of gaining moves would reach.
//
// Parts that do not touch share a *lane*, so a vertex's heats are one vector register however many
// parts there are.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "../../cpu/pool.hpp"
#include "heat_diffusion.hpp"

namespace gpupart {

template <class Weight>
class ThresholdDynamics {
 public:
  ThresholdDynamics(Graph<Vertex, Weight> graph, Part k, Part* labels)
      : graph_(graph),
        k_(k),
        labels_(labels),
        heat_(graph),
        lane_of_(size_t(k)),
        prices_(size_t(k)),
        weights_(size_t(k)) {
    for (Vertex v = 0; v < graph.n; ++v) weights_[labels[v]] += graph.weight(v);
    for (Part part = 0; part < k; ++part) lane_of_[part] = u8(part % n_lanes);
  }

  // Greedily: a lane that no neighbouring part has, and few of their neighbours.
  void choose_lanes() {
    if (k_ <= n_lanes) return;
    const std::vector<std::vector<Part>> around = neighbouring_parts();
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (Part part = 0; part < k_; ++part) {
        std::array<i32, n_lanes> crowding{};
        for (const Part next : around[part]) {
          if (sweep || next < part) crowding[lane_of_[next]] += max_around * max_around;
          for (const Part beyond : around[next]) {
            crowding[lane_of_[beyond]] += beyond != part && (sweep || beyond < part);
          }
        }
        lane_of_[part] = u8(std::min_element(crowding.begin(), crowding.end()) - crowding.begin());
      }
    }
  }

  void diffuse(i32 steps) {
    for (Vertex v = 0; v < graph_.n; ++v) {
      heat_[v] = {};
      heat_[v].of[lane_of_[labels_[v]]] = Heat::one - 1;
    }
    for (i32 step = 0; step < steps; ++step) heat_.step();
    contests_.clear();
    for (Vertex v = 0; v < graph_.n; ++v) {
      if (is_close(v)) list_contest(v);
    }
  }

  void choose_parts() {
    for (const Contest& contest : contests_) {
      Part best = contest.parts[0];
      i32 most = contest.heats[0] - prices_[best];
      for (int i = 1; i < max_bidders; ++i) {
        const i32 value = contest.heats[i] - prices_[contest.parts[i]];
        best = value > most ? contest.parts[i] : best;
        most = larger(value, most);
      }
      Part& label = labels_[contest.vertex];
      if (label == best) continue;
      weights_[label] -= graph_.weight(contest.vertex);
      weights_[best] += graph_.weight(contest.vertex);
      label = best;
    }
  }

  void adjust_prices(const i64* targets, i32 price_step) {
    constexpr i64 most = Heat::one;
    for (Part part = 0; part < k_; ++part) {
      i64 target = larger(targets[part], i64(1)), excess = smaller(weights_[part] - target, target);
      while (target >> 40) target /= 2, excess /= 2;
      prices_[part] = i32(std::clamp(prices_[part] + excess * price_step / target, -most, most));
    }
  }

 private:
  static constexpr int n_lanes = Heat::n_lanes, max_bidders = 3;
  static constexpr i32 max_around = 48;         // parts; those of a mesh have about 14 neighbours
  static constexpr i32 margin = Heat::one / 8;  // prices seldom differ by more

  // A vertex with its own part, and the hottest others that it touches.
  struct Contest {
    Vertex vertex;
    Part parts[max_bidders];
    i32 heats[max_bidders];
  };

  bool is_close(Vertex v) {
    const Heat& heat = heat_[v];
    const Part own = labels_[v];
    const i32 least = heat.of[lane_of_[own]] - margin - larger(prices_[own], 0);
    int close = 0;
    for (const i32 value : heat.of) close += value > least;
    return close > 1;
  }

  void list_contest(Vertex v) {
    const Part own = labels_[v];
    std::array<Part, n_lanes> in_lane;
    in_lane.fill(own);
    for (Entry e = graph_.begin(v), end = graph_.end(v); e < end; ++e) {
      const Part part = labels_[graph_.neighbour(e)];
      in_lane[lane_of_[part]] = part;
    }
    in_lane[lane_of_[own]] = own;
    i32 hottest = -1, second = -1;  // a heat, with its lane in the lowest bits
    for (int lane = 0; lane < n_lanes; ++lane) {
      const i32 key = in_lane[lane] == own ? -1 : heat_[v].of[lane] * n_lanes + lane;
      second = larger(second, smaller(hottest, key));
      hottest = larger(hottest, key);
    }
    if (hottest < 0) return;
    if (second < 0) second = hottest;
    contests_.push_back({v,
                         {own, in_lane[hottest % n_lanes], in_lane[second % n_lanes]},
                         {heat_[v].of[lane_of_[own]], hottest / n_lanes, second / n_lanes}});
  }

  std::vector<std::vector<Part>> neighbouring_parts() const {
    std::vector<std::vector<Part>> around(static_cast<size_t>(k_));
    std::vector<Vertex> first(static_cast<size_t>(k_), -1), next(static_cast<size_t>(graph_.n));
    for (Vertex v = 0; v < graph_.n; ++v) next[v] = first[labels_[v]], first[labels_[v]] = v;
    std::vector<Part> seen_by(static_cast<size_t>(k_), -1);
    for (Part part = 0; part < k_; ++part) {
      seen_by[part] = part;
      for (Vertex v = first[part]; v >= 0; v = next[v]) {
        for (Entry e = graph_.begin(v), end = graph_.end(v); e < end; ++e) {
          const Part other = labels_[graph_.neighbour(e)];
          if (seen_by[other] == part) continue;
          seen_by[other] = part;
          if (i32(around[part].size()) < max_around) around[part].push_back(other);
        }
      }
    }
    return around;
  }

  const Graph<Vertex, Weight> graph_;
  const Part k_;
  Part* const labels_;
  HeatDiffusion heat_;
  std::vector<Contest> contests_;
  std::vector<u8> lane_of_;
  std::vector<i32> prices_;
  std::vector<i64> weights_;
};

// Each iteration diffuses for `steps` steps. Then, `passes` times, the vertices choose, and each
// price rises by `price_step` times its part's excess share. No limit is promised. Returns the
// iterations that there was time for.
template <class Weight>
i64 run_threshold_dynamics(Pool& pool, Graph<Vertex, Weight> graph, Part k, const i64* targets,
                           i32 iterations, i32 steps, i32 passes, i32 price_step, Part* labels) {
  constexpr i32 lanes_every = 6;  // iterations, since parts come to touch others
  ThresholdDynamics<Weight> dynamics(graph, k, labels);
  i32 iteration = 0;
  for (; iteration < iterations && !pool.overdue(); ++iteration) {
    pool.poll();
    if (iteration % lanes_every == 0) dynamics.choose_lanes();
    dynamics.diffuse(steps);
    for (i32 pass = 0; pass < passes; ++pass) {
      dynamics.choose_parts();
      dynamics.adjust_prices(targets, price_step);
    }
  }
  return iteration;
}

}  // namespace gpupart
