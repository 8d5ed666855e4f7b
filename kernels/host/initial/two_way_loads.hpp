// A bisection that balances several loads at once, with the interface of Bisection.
#pragma once

#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "../support/move_queue.hpp"
#include "two_way_fm.hpp"

namespace gpupart {

// Each side has a queue for each load, with the vertices that are richest in it (Karypis and
// Kumar, 1998), so that a move can be found that relieves whichever load is too large.
class LoadBisection {
 public:
  Sides sides;

  void start(const Piece& piece, const BisectionGoal& goal) {
    piece_ = &piece;
    n_loads_ = piece.n_loads;
    const size_t n = sides.size(), columns = size_t(n_loads_);
    gains_.resize(n);
    degrees_.resize(n);
    richest_.resize(n);
    stamps_.assign(n, 0);
    queues_.resize(2 * columns);
    bands_.assign(columns, {});
    for (i32 c = 0; c < n_loads_; ++c) {
      const i64* own = goal.load_goals + 4 * c;
      bands_[c].scale = 1 / f64(larger(own[0] + own[1], 1ll));
    }
    i64 twice_cut = 0, bias = 0;
    for (Vertex v = 0; v < piece.n(); ++v) {
      i64 all = 0, outside = 0;
      for (const auto& [u, weight] : piece.row(v))
        all += weight, outside += weight * (sides[u] != sides[v]);
      degrees_[v] = all;
      gains_[v] = 2 * outside - all + (sides[v] ? 1 : -1) * piece.biases[v];
      twice_cut += outside;
      bias += sides[v] * piece.biases[v];
      richest_[v] = 0;
      for (i32 c = 0; c < n_loads_; ++c) {
        bands_[c].weight += piece.load(v, c) * (sides[v] == 0);
        bands_[c].heaviest = larger(bands_[c].heaviest, piece.load(v, c));
        if (share(v, c) > share(v, richest_[v])) richest_[v] = c;
      }
    }
    cut_ = twice_cut / 2 + bias;
    for (i32 c = 0; c < n_loads_; ++c) {
      const i64* own = goal.load_goals + 4 * c;
      const i64 grain = goal.is_coarse ? bands_[c].heaviest / 2 : bands_[c].heaviest / 4;
      bands_[c].most = larger(own[2], own[0] + grain);
      bands_[c].least = own[0] + own[1] - larger(own[3], own[1] + grain);
    }
  }

  void take_prefix(const Piece& piece, const BisectionGoal& goal,
                   const std::vector<Vertex>& order) {
    by_sum_.take_prefix(piece, goal, order);
    adopt(piece, goal);
  }

  // Where the loads lie apart, no grown region balances them: so some starts are random sides.
  void grow(const Piece& piece, const BisectionGoal& goal, bool at_random, Random& random) {
    if (at_random) {
      std::vector<Vertex> order(size_t(piece.n()));
      std::iota(order.begin(), order.end(), 0);
      random.shuffle(order);
      by_sum_.take_prefix(piece, goal, order);
    } else {
      by_sum_.grow(piece, goal, false, random);
    }
    adopt(piece, goal);
    refine(2, size_t(smaller(piece.n(), 50)), random);
  }

  void refine(int max_passes, size_t patience, Random& random) {
    for (int i = 0; i < max_passes && pass(2 * patience, random); ++i) {
    }
  }

  BisectionScore score() const { return {i64(std::ceil(overload(none) * 0x1p40)), cut_, 0}; }

 private:
  static constexpr u32 locked = ~0u;

  // Side 0's weight in one load, and the range in which that keeps both sides within their limits.
  struct Band {
    i64 weight = 0, least = 0, most = 0, heaviest = 0;
    f64 scale = 1;
  };

  f64 share(Vertex v, i32 c) const { return f64(piece_->load(v, c)) * bands_[c].scale; }

  void adopt(const Piece& piece, const BisectionGoal& goal) {
    sides = by_sum_.sides;
    start(piece, goal);
  }

  // The sum of the squared shares by which loads leave their bands, once `moving` has moved.
  f64 overload(Vertex moving) const {
    f64 sum = 0;
    for (i32 c = 0; c < n_loads_; ++c) {
      const Band& band = bands_[c];
      const i64 weight =
          band.weight + (moving == none ? 0 : (sides[moving] ? 1 : -1) * piece_->load(moving, c));
      const f64 excess =
          f64(larger(larger(weight - band.most, band.least - weight), 0ll)) * band.scale;
      sum += excess * excess;
    }
    return sum;
  }

  void enqueue(Vertex v) {
    queues_[2 * richest_[v] + sides[v]].push({gains_[v], stamps_[v] = ++clock_, v});
  }

  void flip(Vertex v, bool requeue) {
    const u8 from = sides[v];
    sides[v] = u8(1 - from);
    for (i32 c = 0; c < n_loads_; ++c) bands_[c].weight += (from ? 1 : -1) * piece_->load(v, c);
    cut_ -= gains_[v];
    gains_[v] = -gains_[v];
    for (const auto& [u, weight] : piece_->row(v)) {
      gains_[u] += weight * (4 * (sides[u] == from) - 2);
      if (requeue && stamps_[u] != locked) enqueue(u);
    }
  }

  // The best gain; while overloaded, the best that brings relief, or else the least harmful.
  MoveQueue* next_queue() {
    const f64 now = overload(none);
    MoveQueue* best = nullptr;
    std::pair<f64, i64> best_rank;
    for (MoveQueue& queue : queues_) {
      if (!queue.freshen(stamps_)) continue;
      const f64 after = now > 0 ? overload(queue.top().vertex) : 0;
      const std::pair<f64, i64> rank{after < now ? 0 : -after, queue.top().gain};
      if (!best || rank > best_rank) {
        best = &queue;
        best_rank = rank;
      }
    }
    return best;
  }

  bool pass(size_t patience, Random& random) {
    for (MoveQueue& queue : queues_) queue.clear();
    moved_.clear();
    clock_ = 0;
    const BisectionScore before = score();
    const Vertex n = piece_->n(), first = Vertex(random.below(sides.size()));
    for (Vertex i = 0, v = first; i < n; ++i, v = v + 1 == n ? 0 : v + 1) {
      if (gains_[v] > -degrees_[v] || degrees_[v] == 0 || std::get<0>(before) > 0) enqueue(v);
    }
    BisectionScore best = before;
    size_t best_length = 0;
    for (MoveQueue* queue; moved_.size() < best_length + patience && (queue = next_queue());) {
      const Vertex v = queue->pop().vertex;
      stamps_[v] = locked;
      moved_.push_back(v);
      flip(v, true);
      if (score() < best) {
        best = score();
        best_length = moved_.size();
      }
    }
    for (size_t i = 0; i < moved_.size(); ++i) {
      stamps_[moved_[i]] = 0;
      if (i >= best_length) flip(moved_[i], false);
    }
    return best < before;
  }

  const Piece* piece_ = nullptr;
  i32 n_loads_ = 0;
  Bisection by_sum_;
  std::vector<Band> bands_;
  i64 cut_ = 0;
  std::vector<i64> gains_, degrees_;
  std::vector<i32> richest_;
  std::vector<u32> stamps_;
  u32 clock_ = 0;
  std::vector<MoveQueue> queues_;
  std::vector<Vertex> moved_;
};

}  // namespace gpupart
