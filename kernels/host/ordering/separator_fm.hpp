// Fiduccia-Mattheyses for a vertex separator: a vertex leaves it for one side, and draws its
// neighbours from the other side into it.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <utility>
#include <vector>

#include "../support/random.hpp"
#include "separator.hpp"

namespace gpupart {

// Stacks of vertices by their gain, in steps of an eighth to a quarter of a typical weight.
class GainBuckets {
 public:
  void reset(i64 typical_weight) {
    for (shift_ = 0; typical_weight >> shift_ >= 8;) ++shift_;
    heads_.fill(none);
    top_ = 0;
    used_ = 0;
  }

  void push(Vertex v, i64 gain) {
    const i64 steps = smaller<i64>(larger<i64>((gain >> shift_) + no_gain, 0), count - 1);
    if (used_ == links_.size()) links_.resize(2 * used_ + 256);
    links_[used_] = {v, std::exchange(heads_[size_t(steps)], i64(used_))};
    ++used_;
    top_ = larger(top_, size_t(steps));
  }

  // `none` if it is empty.
  Vertex pop() {
    while (top_ > 0 && heads_[top_] == none) --top_;
    if (heads_[top_] == none) return none;
    const auto [v, next] = links_[size_t(heads_[top_])];
    heads_[top_] = next;
    return v;
  }

 private:
  static constexpr i64 count = 64, no_gain = 48;

  std::array<i64, count> heads_;
  std::vector<std::pair<Vertex, i64>> links_;
  size_t top_ = 0, used_ = 0;
  int shift_ = 0;
};

// Fractions are as `times_fraction` takes them.
struct FmEffort {
  i32 passes;
  i32 patience;  // fruitless moves that end a pass, as a fraction of the separator's vertices
  i32 climb;     // the fraction by which the separator may pass the best one's weight
};

// One thread's buffers, which serve one separator after another.
class SeparatorFm {
 public:
  struct Task : LabelledPiece {
    SeparatorGoal goal;
  };

  // Passes take turns to feed each side, the lighter first, until neither gains.
  void refine(const Task& task, Separator& separator, const FmEffort& effort, Random& random) {
    u8 to = separator.weights[1] < separator.weights[0];
    for (i32 i = 0, fruitless = 0; i < effort.passes && fruitless < 2; ++i, to = u8(1 - to)) {
      random.shuffle(separator.vertices);
      const size_t patience =
          size_t(times_fraction(i64(separator.vertices.size()), effort.patience)) + least_patience;
      const bool has_gained = task.graph.vertex_weights
                                  ? pass<true, false>(task, separator, to, patience, effort.climb)
                                  : pass<false, false>(task, separator, to, patience, effort.climb);
      fruitless = has_gained ? 0 : fruitless + 1;
    }
  }

  // Side 0 grows greedily from the separator, through all components, and stops where that is best.
  void grow(const Task& task, Separator& separator) {
    pass<true, true>(task, separator, 0, size_t(task.graph.n), 0);
  }

 private:
  static constexpr size_t least_patience = 10;

  // Within a pass gains only rise, so a vertex's newest entry in the queue comes up first.
  template <bool is_weighted, bool grows>
  bool pass(const Task task, Separator& separator, u8 to, size_t patience, i32 climb) {
    const PieceGraph graph = task.graph;
    u8* const labels = task.labels;
    i64* const gains = task.gains;
    const u8 from = u8(1 - to);
    const auto weight_of = [&](Vertex v) { return is_weighted ? graph.vertex_weights[v] : 1; };
    LabelWeights sums = separator.weights;  // with `to` as side 0, since the score is symmetric
    if (to == 1) sums.swap_sides();

    const auto draw_in = [&](Vertex v) {
      const i64 weight = weight_of(v);
      const Entry begin = graph.begin(v), end = graph.end(v);
      Vertex* const beside = room_for(beside_, end - begin);
      i64 gain = weight, count = 0;
      for (Entry e = begin; e < end; ++e) {
        const Vertex u = graph.neighbour(e);
        const u8 label = labels[u];
        gain -= weight_of(u) & -i64(label == from);
        beside[count] = u;
        count += label == in_separator;
      }
      for (i64 i = 0; i < count; ++i) queue_.push(beside[i], gains[beside[i]] += weight);
      queue_.push(v, gains[v] = gain);
      labels[v] = in_separator;
      sums.move(1, in_separator, weight, task.halos[v]);
      log_.emplace_back(v, from);
    };

    queue_.reset(task.goal.typical_weight);
    log_.clear();
    for (const Vertex v : separator.vertices) {
      i64 gain = weight_of(v);
      for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
        gain -= weight_of(graph.neighbour(e)) & -i64(labels[graph.neighbour(e)] == from);
      }
      queue_.push(v, gains[v] = gain);
    }
    const SeparatorScore before = task.goal.score(sums);
    SeparatorScore best = before;
    size_t best_length = 0;
    const auto ceiling_now = [&] {
      if (grows || std::get<0>(best) > 0) return std::numeric_limits<f64>::infinity();
      return f64(sums[in_separator]) * (1 + as_fraction(climb)) + 3 * f64(task.goal.typical_weight);
    };
    f64 ceiling = ceiling_now();
    Vertex unvisited = 0;
    for (size_t moves = 0, best_moves = 0; moves < best_moves + patience;) {
      const Vertex v = queue_.pop();
      if (v == none) {
        while (grows && unvisited < graph.n && labels[unvisited] != from) ++unvisited;
        if (!grows || unvisited == graph.n) break;
        draw_in(unvisited);
        continue;
      }
      if (labels[v] != in_separator) continue;
      if (sums[0] + weight_of(v) > task.goal.limit) break;
      if (f64(sums[in_separator] - gains[v]) > ceiling) break;
      ++moves;
      log_.emplace_back(v, in_separator);
      labels[v] = to;
      sums.move(in_separator, 0, weight_of(v), task.halos[v]);
      const Entry begin = graph.begin(v), end = graph.end(v);
      Vertex* const drawn = room_for(drawn_, end - begin);
      i64 count = 0;
      for (Entry e = begin; e < end; ++e) {
        drawn[count] = graph.neighbour(e);
        count += labels[graph.neighbour(e)] == from;
      }
      for (i64 i = 0; i < count; ++i) draw_in(drawn[i]);
      if (const SeparatorScore score = task.goal.score(sums); score < best) {
        best = score;
        best_length = log_.size();
        best_moves = moves;
        ceiling = ceiling_now();
        separator.weights = sums;
      }
    }
    if (to == 1 && best_length > 0) separator.weights.swap_sides();

    for (; log_.size() > best_length; log_.pop_back())
      labels[log_.back().first] = log_.back().second;
    std::vector<Vertex>& vertices = separator.vertices;
    for (const auto& [v, label] : log_) {
      if (label == from) vertices.push_back(v);
    }
    const auto has_left = [&](Vertex v) { return labels[v] != in_separator; };
    vertices.erase(std::remove_if(vertices.begin(), vertices.end(), has_left), vertices.end());
    return std::get<0>(best) < std::get<0>(before) || std::get<1>(best) < std::get<1>(before);
  }

  static Vertex* room_for(std::vector<Vertex>& buffer, Entry count) {
    if (buffer.size() < size_t(count)) buffer.resize(size_t(count));
    return buffer.data();
  }

  GainBuckets queue_;
  std::vector<std::pair<Vertex, u8>> log_;  // each change of a label, with the one before
  std::vector<Vertex> beside_, drawn_;
};

// Any member may join the separator, so the limit can always be met. Returns whether one had to.
inline bool enforce_limit(const SeparatorFm::Task& task, Separator& separator,
                          const Vertex* members, size_t n) {
  const auto is_over = [&](u8 side) { return separator.weights[side] > task.goal.limit; };
  size_t i = 0;
  for (; i < n && (is_over(0) || is_over(1)); ++i) {
    const Vertex v = members[i];
    if (task.labels[v] == in_separator || !is_over(task.labels[v])) continue;
    task.relabel(v, in_separator, separator.weights);
    separator.vertices.push_back(v);
  }
  return i > 0;
}

}  // namespace gpupart
