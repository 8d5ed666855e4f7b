// The CPU's contraction of a graph's rows. A GPU copies all rows into buckets before it merges any.
// Here a thread takes a few thousand clusters from their members to their merged rows, so that
// nothing in between leaves its cache.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../../views.hpp"

namespace gpupart {

// Adds up weights by key. The table is empty again after each row.
template <class Weight>
class KeySums {
 public:
  // Writes each key but `ignored` once, with its sum, and returns their number. The output may
  // overlap the input. Null weights are all 1, and there are at most `n_keys` different keys.
  i32 merge(const i32* keys, const Weight* weights, Entry length, i32 ignored, Vertex n_keys,
            i32* found_keys, Weight* found_sums) {
    size_t size = 1024;
    while (Entry(size) < 4 * smaller<Entry>(length, n_keys)) size *= 2;
    if (slots_.size() < size) slots_.resize(size), used_.resize(size / 4 + 1);
    Slot* const slots = slots_.data();
    u32* const used = used_.data();
    const u32 mask = u32(size - 1);
    const auto home = [=](i32 key) { return u32(u32(key) * 0x9e3779b97f4a7c15ull >> 32) & mask; };
    slots[home(ignored)].key = ignored;
    i32 count = 0;
    for (Entry e = 0; e < length; ++e) {
      // Whether a key is new cannot be predicted, so only a collision branches.
      const i32 key = keys[e];
      u32 at = home(key);
      while ((slots[at].key ^ key) > 0) at = (at + 1) & mask;
      used[count] = at;
      count += slots[at].key < 0;
      slots[at].key = key;
      slots[at].sum += weights ? weights[e] : 1;
    }
    for (i32 i = 0; i < count; ++i) {
      const Slot slot = std::exchange(slots[used[i]], {});
      found_keys[i] = slot.key;
      found_sums[i] = slot.sum;
    }
    slots[home(ignored)] = {};
    return count;
  }

 private:
  struct Slot {
    i32 key = none;
    Weight sum = 0;
  };

  std::vector<Slot> slots_;
  std::vector<u32> used_;
};

// The vertices from `begin` to `end`, sorted by *block*: a range of 2^shift of the `count` clusters
// from `first` on. Those of other clusters are left out.
class BlockMembers {
 public:
  BlockMembers(Pool& pool, Vertex begin, Vertex end, const Vertex* cluster_of, Vertex first,
               Vertex count, int shift)
      : members_(new Vertex[size_t(end - begin)]), starts_(size_t(count >> shift) + 3) {
    const i64 n = end - begin, n_blocks = i64(starts_.size()) - 1, stride = n_blocks + 16;
    const i64 n_tasks = std::clamp<i64>(n >> 13, 1, 64);
    std::vector<Vertex> places(size_t(n_tasks * stride));
    const auto for_vertices = [&](auto visit) {
      pool.run(n_tasks, [&](i64 task, int) {
        Vertex* const own = places.data() + task * stride;
        const u32 lowest = u32(first), range = u32(count), others = u32(n_blocks - 1);
        const int bits = shift;
        for (i64 v = begin + n * task / n_tasks, last = begin + n * (task + 1) / n_tasks; v < last;
             ++v) {
          const u32 c = u32(cluster_of[v]) - lowest;
          visit(Vertex(v), own[c < range ? c >> bits : others]);
        }
      });
    };
    for_vertices([](Vertex, Vertex& place) { ++place; });
    for (i64 block = 0; block < n_blocks; ++block) {
      Vertex before = starts_[block];
      for (i64 task = 0; task < n_tasks; ++task) {
        const Vertex found = std::exchange(places[task * stride + block], before);
        before += found;
      }
      starts_[block + 1] = before;
    }
    for_vertices([members = members_.get()](Vertex v, Vertex& place) { members[place++] = v; });
  }

  const Vertex* of(i64 block) const { return members_.get() + starts_[block]; }
  Vertex count(i64 block) const { return starts_[block + 1] - starts_[block]; }

 private:
  std::unique_ptr<Vertex[]> members_;
  std::vector<Vertex> starts_;
};

// One thread's work on one block of clusters after another.
template <class Weight>
class alignas(64) BlockMerger {
 public:
  std::vector<i32> keys;  // after `merge`, the block's rows
  std::vector<Weight> sums;

  void start(Vertex first, Vertex count, Weight* weights) {
    first_ = first;
    weights_ = weights;
    std::fill_n(weights, count, 0);
    ends_.assign(size_t(count), 0);
    n_rows_ = 0;
  }

  template <class Index>
  void measure(Graph<Index, Weight> graph, const Vertex* cluster_of, const Vertex* members,
               Vertex count) {
    rows_.resize(larger(rows_.size(), n_rows_ + size_t(count)));
    Row* const rows = rows_.data() + n_rows_;
    for (Vertex i = 0; i < count; ++i) {
      const Vertex v = members[i];
      rows[i] = {graph.begin(v), i32(graph.degree(v)), cluster_of[v] - first_};
    }
    for (Vertex i = 0; i < count; ++i) {
      ends_[rows[i].cluster] += rows[i].degree;
      weights_[rows[i].cluster] += graph.weight(members[i]);
    }
    n_rows_ += size_t(count);
  }

  void lay_out() {
    length_ = 0;
    for (Entry& end : ends_) length_ += std::exchange(end, length_);
    if (Entry(keys.size()) < length_) keys.resize(size_t(length_)), sums.resize(keys.size());
    n_rows_ = 0;
  }

  // The next `count` of the measured rows. Neighbours that are coarse already get `flip` = -1.
  template <class Index>
  void copy(Graph<Index, Weight> graph, Vertex count, i32 flip) {
    const Row* const rows = rows_.data() + n_rows_;
    for (Vertex i = 0; i < count; ++i) {
      const Entry soon = rows[smaller(i + lookahead, count - 1)].begin;
      prefetch(graph.indices + soon);
      const auto [begin, degree, cluster] = rows[i];
      const Entry place = std::exchange(ends_[cluster], ends_[cluster] + degree);
      i32* const to = keys.data() + place;
      if (graph.edge_weights) {
        prefetch(graph.edge_weights + soon);
        for (i32 j = 0; j < degree; ++j) {
          to[j] = graph.neighbour(begin + j) ^ flip;
          sums[place + j] = graph.edge_weights[begin + j];
        }
      } else {
        for (i32 j = 0; j < degree; ++j) to[j] = graph.neighbour(begin + j) ^ flip;
      }
    }
    n_rows_ += size_t(count);
  }

  // Returns the entries of all rows.
  Entry merge(const Vertex* coarse_of, Vertex n_coarse, bool has_weights, i32* degrees) {
    i32* const found = keys.data();
    for (Entry e = 0, length = length_; e < length; ++e) {
      found[e] = found[e] < 0 ? ~found[e] : coarse_of[found[e]];
    }
    Entry begin = 0, merged = 0;
    for (Vertex c = 0; c < Vertex(ends_.size()); begin = ends_[c++]) {
      merged += degrees[c] =
          table_.merge(found + begin, has_weights ? sums.data() + begin : nullptr, ends_[c] - begin,
                       first_ + c, n_coarse, found + merged, sums.data() + merged);
    }
    return merged;
  }

 private:
  static constexpr Vertex lookahead = 24;

  struct Row {
    Entry begin;
    i32 degree;
    Vertex cluster;
  };

  Vertex first_ = 0;
  Weight* weights_ = nullptr;
  std::vector<Row> rows_;
  size_t n_rows_ = 0;
  std::vector<Entry> ends_;  // of each cluster's entries, as far as they are copied
  Entry length_ = 0;
  KeySums<Weight> table_;
};

// The rows and weights of the `count` clusters from `first` on, of `n_coarse`. Their members are
// among the vertices from `begin` to `end` and the rows of `remote`, whose neighbours are coarse
// vertices already. Returns the entries that were written; there must be room for all given ones.
template <class Index, class Weight>
i64 merge_rows(Pool& pool, Graph<Index, Weight> graph, Vertex begin, Vertex end,
               const Vertex* coarse_of, Graph<Vertex, Weight> remote, const Vertex* remote_clusters,
               Vertex first, Vertex count, Vertex n_coarse, i32* degrees, Vertex* indices,
               Weight* edge_weights, Weight* weights) {
  const i64 size = graph.n + graph.begin(graph.n) + remote.n + remote.begin(remote.n);
  const i64 block_size = std::clamp<i64>(size / (8 * pool.threads()), 1 << 12, 1 << 16);
  int shift = 0;
  while (size << (shift + 1) <= block_size * count && count >> shift) ++shift;
  const BlockMembers own(pool, begin, end, coarse_of, first, count, shift);
  const BlockMembers others(pool, 0, remote.n, remote_clusters, first, count, shift);

  std::vector<BlockMerger<Weight>> mergers(size_t(pool.threads()));
  std::atomic<i64> turn{0};  // tasks start in order, so the one whose turn it is has a thread
  Entry written = 0;
  pool.run((count + (1ll << shift) - 1) >> shift, [&](i64 block, int worker) {
    BlockMerger<Weight>& merger = mergers[size_t(worker)];
    const Vertex c = Vertex(block << shift);
    merger.start(first + c, Vertex(smaller<i64>(1ll << shift, count - c)), weights + c);
    merger.measure(graph, coarse_of, own.of(block), own.count(block));
    merger.measure(remote, remote_clusters, others.of(block), others.count(block));
    merger.lay_out();
    merger.copy(graph, own.count(block), 0);
    merger.copy(remote, others.count(block), -1);
    const Entry length = merger.merge(coarse_of, n_coarse, graph.edge_weights, degrees + c);
    for (; turn != block; std::this_thread::yield()) pool.poll(worker);
    const Entry place = std::exchange(written, written + length);
    ++turn;
    std::copy_n(merger.keys.data(), length, indices + place);
    std::copy_n(merger.sums.data(), length, edge_weights + place);
  });
  return written;
}

}  // namespace gpupart
