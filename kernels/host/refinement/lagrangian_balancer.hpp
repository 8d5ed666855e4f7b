// The Lagrangian balancer, for what single greedy moves cannot balance: several loads, connected
// parts, or weight that has far to go.
//
// Each part has a multiplier for each load: a penalty for each unit that it takes in, which grows
// with its overload. A vertex moves if its gain plus the change in penalties is positive. A
// multiplier keeps rising while its limit is passed (the method of multipliers), so full neighbours
// are drawn in and pass weight on, or trade one load for another. With heat, a move may also lose a
// little, as in simulated annealing.
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../support/random.hpp"
#include "branches.hpp"

namespace gpupart {

template <class Weight>
class LagrangianBalancer {
 public:
  LagrangianBalancer(Pool& pool, KwayState<Weight>& state, const i64* targets, const i64* limits,
                     bool contiguous, bool* boundary, u32 seed)
      : pool_(pool),
        state_(state),
        branches_(state, contiguous),
        contiguous_(contiguous),
        boundary_(boundary),
        random_(seed),
        first_column_(state.rules.n_loads > 0),
        units_(size_t(state.rules.n_loads) + 1),
        margins_(state.room.size()),
        bases_(margins_.size()),
        moving_(units_.size()),
        is_penalised_(size_t(state.k)) {
    const auto& graph = state.graph;
    for (i32 column = first_column_; column <= state.rules.n_loads; ++column) {
      const i64 first = i64(column) * state.k;
      const f64 total = std::accumulate(targets + first, targets + first + state.k, 0.0);
      units_[column] = graph.n / larger(total, 1.0);
      for (i64 i = first; i < first + state.k; ++i) margins_[i] = f64(limits[i] - targets[i]) / 4;
    }
    f64 sum = 0;
    candidates_ = state.list_boundary(pool, boundary);
    for (const Vertex v : candidates_) {
      if (state.rules.is_pinned(v)) continue;
      sum += f64(state.inside(v));
      for (const auto& connection : state.connections(v)) sum += f64(connection.weight);
    }
    degree_ = larger(sum / f64(candidates_.size() + 1), 1.0);
    stiffness_ = first_multiplier * degree_ / larger(largest_excess(), 2.0);
  }

  i64 search_work() const { return branches_.entries_visited; }

  void stiffen(f64 factor) { stiffness_ *= factor; }

  // Forget the past, and let nothing but the overload count.
  void close() {
    std::fill(bases_.begin(), bases_.end(), 0);
    std::fill(margins_.begin(), margins_.end(), 0);
    stiffness_ = 1e4 * degree_;
  }

  void raise_multipliers() {
    for (i32 column = first_column_; column <= state_.rules.n_loads; ++column) {
      for (Part part = 0; part < state_.k; ++part) {
        f64& base = bases_[i64(column) * state_.k + part];
        base += (larger(multiplier(column, part), 0.0) - base) / 2;
      }
    }
  }

  // Offer each boundary vertex a move. `heat` is the mean loss allowed, in mean degrees.
  void sweep(f64 heat) {
    pool_.poll();
    for (Part part = 0; part < state_.k; ++part) review(part);
    turn_.clear();
    for (const Vertex v : candidates_) {
      if (heat > 0 || is_penalised_[state_.labels[v]]) turn_.push_back(v);
    }
    if (turn_.size() < fits_in_cache) random_.shuffle(turn_);
    for (const Vertex v : turn_) {
      if (heat > 0) {
        offer(v, heat * degree_ * f64(fixed_log(1ll << 32) - fixed_log(random_.next())) / 65536,
              none);
      } else if (is_penalised_[state_.labels[v]]) {
        offer(v, 0, none);
      }
    }
  }

  // Offer every vertex of an overweight part a move to a few parts that it need not touch.
  void sweep_far() {
    pool_.poll();
    std::vector<std::pair<i64, Vertex>> loosest;
    for (Vertex v = 0; v < state_.graph.n; ++v) {
      if (contiguous_ && state_.graph.degree(v) > 0) continue;
      if (state_.is_overweight(state_.labels[v])) loosest.emplace_back(state_.inside(v), v);
    }
    std::sort(loosest.begin(), loosest.end());
    for (const auto& [inside, v] : loosest) {
      for (i32 i = 0; i < far_tries && state_.is_overweight(state_.labels[v]); ++i) {
        if (offer(v, 0, Part(random_.below(size_t(state_.k))))) break;
      }
    }
  }

 private:
  static constexpr f64 first_multiplier =
      0.1;  // of the fullest part, in mean degrees for a mean vertex
  static constexpr i64 branch_budget = 4000;
  static constexpr i32 far_tries = 8;
  static constexpr size_t fits_in_cache = 4096;  // more vertices take turns in their own order

  f64 excess(i32 column, Part part) const {
    return (margins_[i64(column) * state_.k + part] - f64(state_.room_in(column, part))) *
           units_[column];
  }

  f64 largest_excess() const {
    f64 largest = 0;
    for (i32 column = first_column_; column <= state_.rules.n_loads; ++column) {
      for (Part part = 0; part < state_.k; ++part) largest = larger(largest, excess(column, part));
    }
    return largest;
  }

  // Below zero, it tells how far the part is from any penalty.
  f64 multiplier(i32 column, Part part) const {
    return bases_[i64(column) * state_.k + part] + stiffness_ * excess(column, part);
  }

  void review(Part part) {
    is_penalised_[part] = false;
    for (i32 column = first_column_; column <= state_.rules.n_loads; ++column) {
      is_penalised_[part] |= multiplier(column, part) > 0;
    }
  }

  // How the part's penalty changes if it takes in `moving_`, or with a sign of -1 lets it go.
  f64 penalty_change(Part part, f64 sign) const {
    f64 sum = 0;
    for (i32 column = first_column_; column <= state_.rules.n_loads; ++column) {
      const f64 now = multiplier(column, part), before = larger(now, 0.0);
      const f64 after = larger(now + sign * stiffness_ * moving_[column], 0.0);
      sum += (after - before) * (after + before);
    }
    return sum / (2 * stiffness_);
  }

  void load_up(Vertex v) {
    for (i32 column = first_column_; column <= state_.rules.n_loads; ++column) {
      moving_[column] += f64(state_.weight_in(column, v)) * units_[column];
    }
  }

  bool offer(Vertex v, f64 noise, Part far) {
    const Part from = state_.labels[v];
    if (state_.rules.is_pinned(v) || state_.sizes[from] == 1) return false;
    if (far == none && state_.connections(v).empty()) return false;
    std::fill(moving_.begin(), moving_.end(), 0);
    load_up(v);
    Part to = none;
    f64 best = penalty_change(from, -1) - noise, best_gain = 0;
    const auto consider = [&](Part part, i64 gain) {
      if (f64(gain) <= best) return;
      const f64 profit = f64(gain) - penalty_change(part, 1);
      if (profit > best) {
        best = profit;
        best_gain = f64(gain);
        to = part;
      }
    };
    state_.for_moves(v, [](Part) { return true; }, consider);
    if (far != none && far != from && to == none) consider(far, -state_.inside(v));
    if (to == none || !branches_.find(v, branch_budget)) return false;
    if (!branches_.found.empty()) {  // they go along, so their edges to v stay uncut
      for (const Vertex u : branches_.found) load_up(u);
      if (best_gain + noise <= penalty_change(from, -1) + penalty_change(to, 1)) return false;
    }
    move(v, to);
    for (const Vertex u : branches_.found) move(u, to);
    review(from);
    review(to);
    return true;
  }

  void move(Vertex v, Part to) {
    state_.move(v, to);
    const auto note = [&](Vertex u) {
      if (!boundary_[u]) {
        boundary_[u] = true;
        candidates_.push_back(u);
      }
    };
    note(v);
    state_.for_neighbours(v, note);
  }

  Pool& pool_;
  KwayState<Weight>& state_;
  Branches<KwayState<Weight>> branches_;
  const bool contiguous_;
  bool* const boundary_;
  Random random_;
  const i32 first_column_;
  std::vector<f64> units_;    // mean vertices for each unit of a column
  std::vector<f64> margins_;  // the multipliers aim this far below the limits
  std::vector<f64> bases_, moving_;
  std::vector<u8> is_penalised_;
  std::vector<Vertex> candidates_, turn_;
  f64 degree_ = 1, stiffness_ = 1;
};

// Anneal for `hot_sweeps` from a heat in thousandths of a mean degree, then balance. No part may be
// empty. `boundary` covers the boundary, before and after. Returns the overload that is left.
template <class Weight>
i64 balance_by_multipliers(Pool& pool, Graph<Vertex, Weight> graph, Rules<Weight> rules,
                           Costs costs, const i64* targets, const i64* limits, bool contiguous,
                           i32 hot_sweeps, i32 heat_permille, i32 max_sweeps, bool last_resort,
                           u32 seed, Part* labels, bool* boundary) {
  constexpr i32 near_sweeps = 24, closing_sweeps = 12;
  const bool is_large = graph.n > 20'000;  // its sweeps cost more, and its cut suffers less
  const i32 rising_sweeps = is_large ? 20 : 40;
  const f64 rise = is_large ? 1.35 : 1.15;
  KwayState<Weight> state(graph, rules, costs, limits, labels);
  LagrangianBalancer<Weight> balancer(pool, state, targets, limits, contiguous, boundary, seed);
  for (i32 left = hot_sweeps; left > 0 && !pool.overdue(); --left) {
    balancer.sweep(heat_permille * 1e-3 * left / hot_sweeps);
    balancer.raise_multipliers();
  }
  std::vector<Part> best(labels, labels + graph.n);
  i64 least = state.overload();
  const auto keep_if_best = [&] {
    if (state.overload() >= least) return;
    least = state.overload();
    if (least > 0) best.assign(labels, labels + graph.n);
  };
  const auto return_to_best = [&] {
    if (state.overload() == least) return;
    for (Vertex v = 0; v < graph.n; ++v) {
      if (labels[v] != best[v]) state.move(v, best[v]);
    }
  };
  // Around hubs, connected parts may have no balance, and each move that is tried costs a long
  // search. It gives up after this much of that without shedding a twentieth of the overload.
  const i64 patience = 8 * graph.begin(graph.n) + 1'000'000;
  i64 milestone = least, work_then = balancer.search_work();
  const auto may_go_on = [&] {
    if (least < milestone - milestone / 20) milestone = least, work_then = balancer.search_work();
    return least > 0 && balancer.search_work() - work_then < patience;
  };
  for (i32 i = 0; i < max_sweeps && may_go_on(); ++i) {
    const i64 before = state.overload();
    balancer.sweep(0);
    if (i >= near_sweeps && i % 4 == 0) balancer.sweep_far();
    balancer.raise_multipliers();
    if (state.overload() > before - before / 4) balancer.stiffen(i < rising_sweeps ? rise : 1.02);
    keep_if_best();
  }
  return_to_best();
  balancer.close();
  work_then = balancer.search_work();
  for (i32 i = 0; i < (last_resort ? closing_sweeps : 2) && may_go_on(); ++i) {
    i % 3 == 2 ? balancer.sweep_far() : balancer.sweep(0);
    keep_if_best();
  }
  return_to_best();
  return least;
}

}  // namespace gpupart
