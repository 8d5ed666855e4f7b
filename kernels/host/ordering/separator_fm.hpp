// Fiduccia-Mattheyses for a vertex separator: a vertex leaves it for one side, and draws its
// neighbours from the other side into it. Nothing here depends on the order of a row.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "../../portability.hpp"

namespace gpupart {

constexpr u8 in_separator = 2;

// Overload, separator weight and the heavier side: smaller is better, in that order.
using SeparatorScore = std::tuple<i64, i64, i64>;

// `Rows` has size(), weight(v) and for_neighbours(v, visit), with vertices numbered from 0.
template <class Rows>
class SeparatorFm {
 public:
  SeparatorFm(Rows rows, u8* labels, i64 limit, u32 seed)
      : rows_(rows),
        labels_(labels),
        limit_(limit),
        seed_(seed),
        gains_(new i64[size_t(rows.size())]) {
    for (Vertex v = 0; v < rows.size(); ++v) {
      weights_[labels[v]] += rows.weight(v);
      if (labels[v] == in_separator) separator_.push_back(v);
    }
  }

  SeparatorScore score() const {
    const i64 heavier = larger(weights_[0], weights_[1]);
    return {larger(heavier - limit_, 0ll), weights_[in_separator], heavier};
  }

  // Passes take turns to feed each side, the lighter first, until neither gains.
  void refine(i32 max_passes, size_t patience) {
    u8 to = weights_[1] < weights_[0];
    for (i32 i = 0, fruitless = 0; i < max_passes && fruitless < 2; ++i, to = u8(1 - to)) {
      fruitless = pass(to, smaller(patience, 3 * separator_.size())) ? 0 : fruitless + 1;
    }
  }

  // Any vertex may join the separator, so the limit can always be met.
  void enforce_limit() {
    for (Vertex v = 0; v < rows_.size() && std::get<0>(score()) > 0; ++v) {
      if (labels_[v] == in_separator || weights_[labels_[v]] <= limit_) continue;
      relabel(v, in_separator);
      separator_.push_back(v);
    }
  }

 private:
  struct Item {
    i64 gain;
    u64 order;  // the newest move's neighbours first, then by hash
    bool operator<(const Item& other) const {
      return (gain < other.gain) | ((gain == other.gain) & (order < other.order));
    }
  };

  void relabel(Vertex v, u8 label) {
    weights_[labels_[v]] -= rows_.weight(v);
    weights_[label] += rows_.weight(v);
    labels_[v] = label;
  }

  void push(Vertex v) {
    queue_.push_back({gains_[v], u64(moves_) << 32 | scramble(u32(v) + seed_)});
    std::push_heap(queue_.begin(), queue_.end());
  }

  void count_gain(Vertex v, u8 from) {
    i64 gain = rows_.weight(v);
    rows_.for_neighbours(v, [&](Vertex u) { gain -= rows_.weight(u) & -i64(labels_[u] == from); });
    gains_[v] = gain;
    push(v);
  }

  void draw_in(Vertex v, u8 from) {
    log_.emplace_back(v, from);
    relabel(v, in_separator);
    rows_.for_neighbours(v, [&](Vertex u) {
      if (labels_[u] == in_separator) {
        gains_[u] += rows_.weight(v);
        push(u);
      }
    });
    count_gain(v, from);
  }

  // Within a pass gains only rise, so a vertex's newest entry in the queue comes up first.
  bool pass(u8 to, size_t patience) {
    const u8 from = u8(1 - to);
    queue_.clear();
    log_.clear();
    moves_ = 0;
    seed_ = scramble(seed_ + 1);
    for (const Vertex v : separator_) count_gain(v, from);
    const SeparatorScore before = score();
    SeparatorScore best = before;
    size_t best_length = 0;
    for (size_t best_moves = 0; !queue_.empty() && moves_ < best_moves + patience;) {
      std::pop_heap(queue_.begin(), queue_.end());
      const Vertex v = Vertex(unscramble(u32(queue_.back().order)) - seed_);
      queue_.pop_back();
      if (labels_[v] != in_separator) continue;
      if (weights_[to] + rows_.weight(v) > limit_) break;
      ++moves_;
      log_.emplace_back(v, in_separator);
      relabel(v, to);
      rows_.for_neighbours(v, [&](Vertex u) {
        if (labels_[u] == from) draw_in(u, from);
      });
      if (score() < best) {
        best = score();
        best_length = log_.size();
        best_moves = moves_;
      }
    }
    for (; log_.size() > best_length; log_.pop_back())
      relabel(log_.back().first, log_.back().second);
    for (const auto& [v, label] : log_) {
      if (label == from) separator_.push_back(v);
    }
    const auto has_left = [&](Vertex v) { return labels_[v] != in_separator; };
    separator_.erase(std::remove_if(separator_.begin(), separator_.end(), has_left),
                     separator_.end());
    return std::get<0>(best) < std::get<0>(before) || std::get<1>(best) < std::get<1>(before);
  }

  const Rows rows_;
  u8* const labels_;
  const i64 limit_;
  u32 seed_;
  std::unique_ptr<i64[]> gains_;  // of the separator's vertices; the rest is never touched
  std::array<i64, 3> weights_{};
  std::vector<Vertex> separator_;
  std::vector<Item> queue_;
  std::vector<std::pair<Vertex, u8>> log_;
  size_t moves_ = 0;
};

}  // namespace gpupart
