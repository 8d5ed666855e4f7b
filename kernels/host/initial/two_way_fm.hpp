// A bisection of a piece: grown from a vertex, and refined by single moves (Fiduccia and
// Mattheyses) or by swaps (Kernighan and Lin).
#pragma once

#include <array>
#include <tuple>
#include <vector>

#include "../support/tournament.hpp"
#include "piece.hpp"

namespace gpupart {

using Sides = std::vector<u8>;

struct BisectionGoal {
  std::array<i64, 2> targets, limits;
  const i64* load_goals = nullptr;  // the same four numbers for each load
  bool is_coarse = false;
};

// Overload, cut and distance from the targets: smaller is better, in that order.
using BisectionScore = std::tuple<i64, i64, i64>;

class Bisection {
 public:
  Sides sides;

  void start(const Piece& piece, const BisectionGoal& goal) {
    piece_ = &piece;
    goal_ = goal;
    const size_t n = sides.size();
    gains_.resize(n);
    degrees_.resize(n);
    stamps_.assign(n, 0);
    weights_ = {0, 0};
    i64 twice_cut = 0, bias = 0, largest_gain = 0;
    for (Vertex v = 0; v < piece.n(); ++v) {
      i64 all = 0, outside = 0;
      for (const auto& [u, weight] : piece.row(v)) {
        all += weight;
        outside += weight & -i64(sides[u] != sides[v]);
      }
      degrees_[v] = all;
      gains_[v] = 2 * outside - all + (sides[v] ? 1 : -1) * piece.biases[v];
      bias += sides[v] * piece.biases[v];
      weights_[sides[v]] += piece.weights[v];
      twice_cut += outside;
      largest_gain = larger(largest_gain, all + std::abs(piece.biases[v]));
    }
    for (shift_ = 0; largest_gain >> shift_ >= 1 << 30;) ++shift_;
    cut_ = twice_cut / 2 + bias;
  }

  void take_prefix(const Piece& piece, const BisectionGoal& goal,
                   const std::vector<Vertex>& order) {
    sides.resize(order.size());
    i64 before = 0;
    for (const Vertex v : order) {
      sides[v] = 2 * before + piece.weights[v] > 2 * goal.targets[0];
      before += piece.weights[v];
    }
    start(piece, goal);
  }

  // Grow side 0 from random vertices, taking the best gain next, or breadth first.
  void grow(const Piece& piece, const BisectionGoal& goal, bool breadth_first, Random& random) {
    sides.assign(size_t(piece.n()), 1);
    start(piece, goal);
    Tournament& queue = queues_[1];
    queue.clear(piece.n());
    i32 reached = 0;
    Vertex restart = Vertex(random.below(sides.size()));
    for (Vertex taken = 0; taken < piece.n() && weights_[0] < goal.targets[0]; ++taken) {
      while (sides[restart] == 0) restart = (restart + 1) % piece.n();
      const Vertex v = queue.empty() ? restart : queue.pop();
      flip(v, [&](Vertex u) {
        if (sides[u] == 0 || (breadth_first && queue.has(u))) return;
        queue.set(u, breadth_first ? -++reached : priority(u));
      });
    }
  }

  // A pass ends after `patience` moves that find nothing better.
  void refine(int max_passes, size_t patience, Random& random) {
    for (int i = 0; i < max_passes && pass(patience, random); ++i) {
    }
  }

  // Each kind of pass returns whether it lowered the overload or the cut.
  bool pass(size_t patience, Random& random) {
    const auto is_candidate = [&](Vertex v) {
      return gains_[v] > -degrees_[v] || degrees_[v] == 0 || is_overweight(sides[v]);
    };
    return run_pass(patience, random, is_candidate, [&] {
      const int side = side_to_move_from();
      if (side != none) lock_and_flip(queues_[side].pop());
      return side != none;
    });
  }

  bool swap_pass(size_t patience, Random& random) {
    return run_pass(
        2 * patience, random, [](Vertex) { return true; }, [&] { return swap_best_pair(); });
  }

  BisectionScore score() const {
    return {larger(weights_[0] - goal_.limits[0], 0ll) + larger(weights_[1] - goal_.limits[1], 0ll),
            cut_, larger(weights_[0] - goal_.targets[0], weights_[1] - goal_.targets[1])};
  }

 private:
  static constexpr u32 locked = ~0u;

  template <class OnNeighbour>
  void flip(Vertex v, OnNeighbour on_neighbour) {
    const u8 from = sides[v];
    sides[v] = u8(1 - from);
    weights_[from] -= piece_->weights[v];
    weights_[1 - from] += piece_->weights[v];
    cut_ -= gains_[v];
    gains_[v] = -gains_[v];
    for (const auto& [u, weight] : piece_->row(v)) {
      gains_[u] += weight * (4 * (sides[u] == from) - 2);
      on_neighbour(u);
    }
  }

  i32 priority(Vertex v) const { return i32(gains_[v] >> shift_); }
  void enqueue(Vertex v) {
    stamps_[v] = ++clock_;
    queues_[sides[v]].set(v, priority(v));
  }
  bool is_overweight(int side) const { return weights_[side] > goal_.limits[side]; }

  // An overweight side must give. Otherwise the better gain goes, even if it overloads the other.
  int side_to_move_from() {
    const bool ready[2] = {!queues_[0].empty(), !queues_[1].empty()};
    for (const int side : {0, 1}) {
      if (is_overweight(side)) return ready[side] ? side : none;
    }
    if (!ready[0] || !ready[1]) return ready[0] ? 0 : ready[1] ? 1 : none;
    const i32 best[2] = {queues_[0].top_priority(), queues_[1].top_priority()};
    return best[0] == best[1] ? stamps_[queues_[0].top()] < stamps_[queues_[1].top()]
                              : best[0] < best[1];
  }

  void lock_and_flip(Vertex v) {
    stamps_[v] = locked;
    moved_.push_back(v);
    flip(v, [&](Vertex u) {
      if (stamps_[u] != locked) enqueue(u);
    });
  }

  // Going down both sides by gain, no later pair beats the first that no edge joins.
  bool swap_best_pair() {
    constexpr size_t max_candidates = 24;
    std::vector<Vertex> top[2];
    const auto has = [&](int side, size_t i) {
      if (i == top[side].size() && i < max_candidates && !queues_[side].empty()) {
        top[side].push_back(queues_[side].pop());
      }
      return i < top[side].size();
    };
    std::tuple<i64, Vertex, Vertex> best{0, none, none};
    const auto may_win = [&](size_t i, size_t j) {
      return has(0, i) && has(1, j) &&
             (std::get<1>(best) == none ||
              gains_[top[0][i]] + gains_[top[1][j]] > std::get<0>(best));
    };
    for (size_t i = 0; may_win(i, 0); ++i) {
      for (size_t j = 0; may_win(i, j); ++j) {
        const Vertex a = top[0][i], b = top[1][j];
        const i64 shift = piece_->weights[b] - piece_->weights[a];
        if (shift != 0 && weights_[shift < 0] + std::abs(shift) > goal_.limits[shift < 0]) continue;
        const i64 gain = gains_[a] + gains_[b] - 2 * piece_->edge_weight(a, b);
        if (std::get<1>(best) == none || gain > std::get<0>(best)) best = {gain, a, b};
      }
    }
    for (const std::vector<Vertex>& own : top) {
      for (size_t i = own.size(); i-- > 0;) {
        if (own[i] != std::get<1>(best) && own[i] != std::get<2>(best)) enqueue(own[i]);
      }
    }
    if (std::get<1>(best) == none) return false;
    lock_and_flip(std::get<1>(best));
    lock_and_flip(std::get<2>(best));
    return true;
  }

  // Take steps, through losses too, and keep the best prefix.
  template <class IsCandidate, class Step>
  bool run_pass(size_t patience, Random& random, IsCandidate is_candidate, Step step) {
    for (Tournament& queue : queues_) queue.clear(piece_->n());
    moved_.clear();
    clock_ = 0;
    const Vertex n = piece_->n(), first = Vertex(random.below(sides.size()));
    for (Vertex i = 0, v = first; i < n; ++i, v = v + 1 == n ? 0 : v + 1) {
      if (is_candidate(v)) enqueue(v);
    }
    const BisectionScore before = score();
    BisectionScore best = before;
    size_t best_length = 0;
    while (moved_.size() < best_length + patience && step()) {
      if (score() < best) {
        best = score();
        best_length = moved_.size();
      }
    }
    for (size_t i = 0; i < moved_.size(); ++i) {
      stamps_[moved_[i]] = 0;
      if (i >= best_length) flip(moved_[i], [](Vertex) {});
    }
    return std::get<0>(best) < std::get<0>(before) || std::get<1>(best) < std::get<1>(before);
  }

  const Piece* piece_ = nullptr;
  BisectionGoal goal_{};
  std::array<i64, 2> weights_{};
  i64 cut_ = 0;
  std::vector<i64> gains_, degrees_;
  std::vector<u32> stamps_;
  u32 clock_ = 0;
  int shift_ = 0;  // of a gain, to fit a priority
  std::array<Tournament, 2> queues_;
  std::vector<Vertex> moved_;
};

}  // namespace gpupart
