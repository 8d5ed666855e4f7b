// Minimum degree ordering of small pieces, counting the separator vertices around them.
#pragma once

#include <algorithm>
#include <bitset>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// The elimination graph of one piece, as a row of bits for each of its vertices. Its own vertices
// are the first columns, and their other neighbours the rest.
class EliminationGraph {
 public:
  template <class G>
  EliminationGraph(const G& graph, const Vertex* vertices, size_t n, const Vertex* position_of,
                   i64 first)
      : n_(n) {
    const auto own = [&](Vertex u) { return u64(position_of[u] - first); };
    std::vector<Vertex> halo;
    for (size_t i = 0; i < n; ++i) {
      weights_.push_back(graph.weight(vertices[i]));
      for (Entry e = graph.begin(vertices[i]); e < graph.end(vertices[i]); ++e) {
        if (own(graph.neighbour(e)) >= n) halo.push_back(graph.neighbour(e));
      }
    }
    std::sort(halo.begin(), halo.end());
    halo.erase(std::unique(halo.begin(), halo.end()), halo.end());
    for (const Vertex u : halo) weights_.push_back(graph.weight(u));
    is_weighted_ = graph.vertex_weights != nullptr;
    words_ = (weights_.size() + 63) / 64;
    bits_.resize(n * words_);
    degrees_.resize(n);
    for (size_t i = 0; i < n; ++i) {
      set(i, i);
      for (Entry e = graph.begin(vertices[i]); e < graph.end(vertices[i]); ++e) {
        const Vertex u = graph.neighbour(e);
        set(i, own(u) < n
                   ? own(u)
                   : n + size_t(std::lower_bound(halo.begin(), halo.end(), u) - halo.begin()));
      }
      degrees_[i] = count(i) - weights_[i];
    }
  }

  // Eliminate a vertex of least degree, and with it every neighbour that adds nothing to its row.
  template <class Emit>
  void eliminate_next(Emit emit) {
    const size_t pivot =
        size_t(std::min_element(degrees_.begin(), degrees_.end()) - degrees_.begin());
    const u64* clique = row(pivot);
    gone_.assign(1, pivot);
    changed_.clear();
    for (size_t i = 0; i < n_; ++i) {
      if (i == pivot || !(clique[i / 64] >> i % 64 & 1)) continue;
      u64 beyond = 0;
      for (size_t w = 0; w < words_; ++w) beyond |= row(i)[w] & ~clique[w];
      (beyond ? changed_ : gone_).push_back(i);
    }
    for (const size_t i : changed_) {
      for (size_t w = 0; w < words_; ++w) row(i)[w] |= clique[w];
      for (const size_t j : gone_) row(i)[j / 64] &= ~(1ull << j % 64);
      degrees_[i] = count(i) - weights_[i];
    }
    for (const size_t i : gone_) {
      degrees_[i] = ~0ull >> 1;
      emit(i);
    }
  }

 private:
  u64* row(size_t i) { return bits_.data() + i * words_; }
  void set(size_t i, size_t j) { row(i)[j / 64] |= 1ull << j % 64; }

  i64 count(size_t i) {
    const auto ones = [](u64 word) { return std::bitset<64>(word).count(); };
    i64 sum = 0;
    for (size_t w = 0; w < words_; ++w) {
      if (!is_weighted_) sum += i64(ones(row(i)[w]));
      for (u64 left = is_weighted_ ? row(i)[w] : 0; left; left &= left - 1) {
        sum += weights_[64 * w + ones(~left & (left - 1))];
      }
    }
    return sum;
  }

  size_t n_, words_;
  bool is_weighted_;
  std::vector<i64> weights_, degrees_;
  std::vector<u64> bits_;
  std::vector<size_t> gone_, changed_;
};

// Reorder each range [firsts[p], lasts[p]) of `order`, whose inverse is `position_of`.
template <class Index, class Weight>
i64 order_by_minimum_degree(Pool& pool, Graph<Index, Weight> graph, i64 n_pieces, const i64* firsts,
                            const i64* lasts, const Vertex* position_of, Vertex* order) {
  pool.run(n_pieces, [&](i64 p, int) {
    const std::vector<Vertex> vertices(order + firsts[p], order + lasts[p]);
    EliminationGraph piece(graph, vertices.data(), vertices.size(), position_of, firsts[p]);
    for (i64 next = firsts[p]; next < lasts[p];) {
      piece.eliminate_next([&](size_t i) { order[next++] = vertices[i]; });
    }
  });
  return 0;
}

}  // namespace gpupart
