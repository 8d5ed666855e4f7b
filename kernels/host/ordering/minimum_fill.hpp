// Ordering small pieces by approximate minimum mean fill (Rothberg and Eisenstat, 1998), counting
// the separator vertices around them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../cpu/routine.hpp"
#include "piece_levels.hpp"

namespace gpupart {

// The elimination graph of one piece, as a row of bits for each of its vertices. Its own vertices
// are the first columns, and their other neighbours, the halo, the rest. Vertices whose rows have
// become equal form a group, for which the first one stands.
class EliminationGraph {
 public:
  void load(const PieceGraph& graph, const Vertex* vertices, size_t n) {
    n_ = n;
    columns_.assign(vertices, vertices + n);
    places_.fill(columns_, size_t(graph.n));
    for (size_t i = 0; i < n; ++i) {
      for (Entry e = graph.begin(vertices[i]), end = graph.end(vertices[i]); e < end; ++e) {
        if (places_[graph.neighbour(e)] != none) continue;
        places_.add(graph.neighbour(e), Vertex(columns_.size()));
        columns_.push_back(graph.neighbour(e));
      }
    }
    weights_.clear();
    for (const Vertex v : columns_) weights_.push_back(graph.weight(v));
    words_ = (columns_.size() + 63) / 64;
    bits_.assign(n * words_, 0);
    remaining_.assign(words_, ~0ull);
    leading_.assign(words_, 0);
    groups_.resize(n);
    keys_.assign((n + block - 1) / block * block, eliminated);
    least_keys_.assign(keys_.size() / block, 0);
    for (size_t i = 0; i < n; ++i) {
      groups_[i] = {weights_[i], weights_[i], 0, none, Vertex(i)};
      flip(leading_.data(), i);
      flip(row(i), i);
      for (Entry e = graph.begin(vertices[i]), end = graph.end(vertices[i]); e < end; ++e) {
        const size_t j = size_t(places_[graph.neighbour(e)]);
        flip(row(i), j);
        groups_[i].reach += weights_[j];
        groups_[i].halo += j >= n ? weights_[j] : 0;
      }
      rate(i, groups_[i].weight, 0);
    }
  }

  // Eliminate the best group, and with it every neighbour that adds nothing to its row. Writes
  // their vertices, and returns the place after them.
  Vertex* eliminate_next(Vertex* order) {
    const size_t pivot = best();
    const Group clique = groups_[pivot];
    changed_.clear();
    in_use_.clear();
    for (size_t w = 0; w < words_; ++w) {
      if (row(pivot)[w] &= remaining_[w]) in_use_.push_back(w);
    }
    i64 gone = 0;
    const auto eliminate = [&](size_t i) {
      retire(i);
      gone += groups_[i].weight;
      for (Vertex j = Vertex(i); j != none; j = groups_[j].next) {
        flip(remaining_.data(), size_t(j));
        *order++ = columns_[j];
      }
    };
    eliminate(pivot);
    for (const size_t w : in_use_) {
      for (u64 left = row(pivot)[w] & leading_[w]; left; left &= left - 1) {
        const size_t i = 64 * w + size_t(lowest_bit(left));
        absorb_row(i, pivot);
        groups_[i].reach == clique.reach ? eliminate(i) : changed_.push_back(i);
      }
    }
    size_t kept = 0;
    for (const size_t i : changed_) {
      groups_[i].reach -= gone;
      const auto end = changed_.begin() + i64(kept);
      const auto twin =
          std::find_if(changed_.begin(), end, [&](size_t j) { return are_twins(i, j); });
      twin == end ? void(changed_[kept++] = i) : merge(*twin, i);
    }
    for (size_t i = 0; i < kept; ++i) rate(changed_[i], clique.reach - gone, clique.halo);
    return order;
  }

 private:
  struct Group {
    i64 weight;
    i64 reach, halo;  // the weight of its row, itself included; and the halo's share of that
    Vertex next, last;
  };
  static constexpr size_t block = 16;
  static constexpr u64 eliminated = ~0ull;

  u64* row(size_t i) { return bits_.data() + i * words_; }
  static void flip(u64* bits, size_t j) { bits[j / 64] ^= 1ull << j % 64; }

  void absorb_row(size_t i, size_t pivot) {
    i64 added = 0, halo = 0;
    for (const size_t w : in_use_) {
      u64 fill = row(pivot)[w] & ~row(i)[w];
      row(i)[w] |= fill;
      for (; fill; fill &= fill - 1) {
        const size_t j = 64 * w + size_t(lowest_bit(fill));
        added += weights_[j];
        halo += j >= n_ ? weights_[j] : 0;
      }
    }
    groups_[i].reach += added;
    groups_[i].halo += halo;
  }

  bool are_twins(size_t i, size_t j) {
    if (groups_[i].reach != groups_[j].reach) return false;
    for (size_t w = 0; w < words_; ++w) {
      if ((row(i)[w] ^ row(j)[w]) & remaining_[w]) return false;
    }
    return true;
  }

  void merge(size_t first, size_t other) {
    groups_[groups_[first].last].next = Vertex(other);
    groups_[first].last = groups_[other].last;
    groups_[first].weight += groups_[other].weight;
    retire(other);
  }

  void retire(size_t i) {
    flip(leading_.data(), i);
    set_key(i, eliminated);
  }

  // The pairs of its neighbours, less those within its latest clique, and those within the halo,
  // which fills in under any order. A group's members share that.
  void rate(size_t i, i64 clique, i64 clique_halo) {
    const Group& own = groups_[i];
    const auto square = [](i64 x) { return f64(x) * f64(x); };
    const f64 fill = square(own.reach - own.weight) - square(clique - own.weight) -
                     (square(own.halo) - square(clique_halo));
    const f32 score = f32(larger(fill, 0.0) / std::sqrt(f64(own.weight)));
    u32 bits;  // which rise with a float that is not negative
    std::memcpy(&bits, &score, sizeof bits);
    set_key(i, u64(bits) << 32 | i);
  }

  // A block's least key is 0 while it is not known.
  void set_key(size_t i, u64 key) {
    keys_[i] = key;
    least_keys_[i / block] = 0;
  }

  size_t best() {
    u64 least = eliminated;
    for (size_t b = 0; b < least_keys_.size(); ++b) {
      if (least_keys_[b] == 0) {
        u64 own = eliminated;
        for (size_t i = 0; i < block; ++i) own = smaller(own, keys_[b * block + i]);
        least_keys_[b] = own;
      }
      least = smaller(least, least_keys_[b]);
    }
    return u32(least);
  }

  size_t n_ = 0, words_ = 0;
  PlaceMap places_;
  std::vector<Vertex> columns_;
  std::vector<i64> weights_;
  std::vector<Group> groups_;
  std::vector<u64> bits_, remaining_, leading_;
  std::vector<u64> keys_, least_keys_;
  std::vector<size_t> changed_, in_use_;
};

// Reorder each range [firsts[p], lasts[p]) of `order`. All weights are positive.
inline i64 order_by_minimum_fill(Pool& pool, Graph<i32, i64> graph, i64 n_pieces, const i64* firsts,
                                 const i64* lasts, Vertex* order) {
  std::vector<EliminationGraph> pieces(size_t(pool.threads()));
  pool.run(n_pieces, [&](i64 p, int worker) {
    EliminationGraph& piece = pieces[size_t(worker)];
    piece.load(graph, order + firsts[p], size_t(lasts[p] - firsts[p]));
    for (Vertex* next = order + firsts[p]; next < order + lasts[p];)
      next = piece.eliminate_next(next);
  });
  return 0;
}

}  // namespace gpupart
