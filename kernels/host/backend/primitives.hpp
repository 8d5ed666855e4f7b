// The CPU's scan, compaction, copy and sorts.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "../../cpu/routine.hpp"

namespace gpupart {

// Run `count` over blocks of [0, n), then `fill` with the total of the blocks before each.
template <class Count, class Fill>
i64 scan_blocks(Pool& pool, i64 n, Count count, Fill fill) {
  constexpr i64 block = 1 << 15;
  const i64 n_blocks = (n + block - 1) / block;
  std::vector<i64> before(size_t(n_blocks) + 1);
  const auto end = [&](i64 b) { return std::min(n, (b + 1) * block); };
  pool.run(n_blocks, [&](i64 b, int) { before[b + 1] = count(b * block, end(b)); });
  std::partial_sum(before.begin(), before.end(), before.begin());
  pool.run(n_blocks, [&](i64 b, int) { fill(b * block, end(b), before[b]); });
  return before.back();
}

// offsets[i] is the sum of the first i lengths, for i from 0 to n.
template <class Length, class Offset>
i64 prefix_sums(Pool& pool, i64 n, const Length* lengths, Offset* offsets) {
  offsets[0] = 0;
  return scan_blocks(
      pool, n,
      [=](i64 begin, i64 end) { return std::accumulate(lengths + begin, lengths + end, 0ll); },
      [=](i64 begin, i64 end, i64 sum) {
        for (i64 i = begin; i < end; ++i) offsets[i + 1] = Offset(sum += lengths[i]);
      });
}

template <class Position>
i64 list_flagged(Pool& pool, i64 n, const bool* flags, Position* positions) {
  const auto* bytes = reinterpret_cast<const u8*>(flags);
  return scan_blocks(
      pool, n, [=](i64 begin, i64 end) { return std::accumulate(bytes + begin, bytes + end, 0); },
      [=](i64 begin, i64 end, i64 count) {
        constexpr int batch = 4096;
        for (int raised[batch]; begin < end; begin += batch) {
          const int found = list_raised(flags, begin, std::min(begin + batch, end), raised);
          for (int i = 0; i < found; ++i) positions[count++] = Position(begin + raised[i]);
        }
      });
}

// One thread alone cannot copy as fast as a GPU's bus, nor fault in fresh pages as fast.
inline i64 copy_bytes(Pool& pool, i64 n, const u8* source, u8* target) {
  constexpr i64 block = 1 << 18;
  pool.run((n + block - 1) / block, [=](i64 b, int) {
    std::copy_n(source + b * block, std::min(block, n - b * block), target + b * block);
  });
  return 0;
}

// Two threads that fault in the same huge page would both have it cleared, so they stay apart.
inline i64 clear_bytes(Pool& pool, i64 n, u8* target) {
  const i64 n_tasks = larger<i64>(pool.threads(), 2 + (n >> 23));
  pool.run(n_tasks, [=](i64 task, int) {
    std::fill(target + n * task / n_tasks, target + n * (task + 1) / n_tasks, 0);
  });
  return 0;
}

// The stable order of keys from 0 to below `bound`: a radix sort, from the lowest digit up.
template <class Key>
i64 order_keys(Pool& pool, i64 n, const Key* keys, i64 bound, i64* order) {
  int bits = 1;
  while (bits < 63 && (bound - 1) >> bits > 0) ++bits;
  const int passes = (bits + 12) / 13, width = (bits + passes - 1) / passes;
  const i64 digits = 1ll << width, n_blocks = std::clamp<i64>(n / (2 * digits + 4096), 1, 64);
  std::unique_ptr<i64[]> spare(new i64[passes > 1 ? size_t(n) : 0]);
  std::vector<i64> places(size_t(digits * n_blocks));
  const i64* from = nullptr;
  for (int pass = 0; pass < passes; ++pass) {
    i64* to = (passes - pass) % 2 ? order : spare.get();
    const auto for_items = [&](auto visit) {
      pool.run(n_blocks, [&](i64 b, int) {
        i64* own = places.data() + b * digits;
        for (i64 j = n * b / n_blocks, end = n * (b + 1) / n_blocks; j < end; ++j) {
          const i64 i = from ? from[j] : j;
          visit(i, own[i64(keys[i]) >> (pass * width) & (digits - 1)]);
        }
      });
    };
    std::fill(places.begin(), places.end(), 0);
    for_items([](i64, i64& count) { ++count; });
    for (i64 digit = 0, before = 0; digit < digits; ++digit) {
      for (i64 b = 0; b < n_blocks; ++b) {
        const i64 count = std::exchange(places[b * digits + digit], before);
        before += count;
      }
    }
    for_items([&](i64 i, i64& place) { to[place++] = i; });
    from = to;
  }
  return 0;
}

// The stable order of entries by row and then column.
inline i64 order_entries(Pool& pool, Entry n_entries, const Vertex* rows, const Vertex* columns,
                         Vertex n, Entry* order) {
  constexpr i64 entries_between_polls = 1 << 20, block = 1024;
  std::vector<Entry> starts(size_t(n) + 2);
  for (Entry e = 0; e < n_entries; ++e) {
    if (e % entries_between_polls == 0) pool.poll();
    ++starts[size_t(rows[e]) + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Entry e = 0; e < n_entries; ++e) {
    if (e % entries_between_polls == 0) pool.poll();
    order[starts[size_t(rows[e]) + 1]++] = e;
  }
  pool.run((n + block - 1) / block, [&](i64 b, int) {
    std::vector<std::pair<Vertex, Entry>> row;
    for (i64 v = b * block; v < std::min<i64>(n, (b + 1) * block); ++v) {
      row.clear();
      for (Entry i = starts[v]; i < starts[v + 1]; ++i)
        row.emplace_back(columns[order[i]], order[i]);
      std::sort(row.begin(), row.end());
      for (size_t i = 0; i < row.size(); ++i) order[starts[v] + Entry(i)] = row[i].second;
    }
  });
  return 0;
}

// Copy a graph with its rows sorted, so that host routines cannot depend on the order of a row.
// A symmetric graph is its own transpose, and transposing sorts. Returns 1 if it is not symmetric.
template <class Index, class Weight>
i64 sort_rows(Pool& pool, Graph<Index, Weight> graph, Vertex* indices, Weight* edge_weights) {
  std::vector<Entry> next(size_t(graph.n));
  for (Vertex v = 0; v < graph.n; ++v) next[v] = graph.begin(v);
  for (Vertex v = 0; v < graph.n; ++v) {
    if (v % 65536 == 0) pool.poll();
    for (Entry e = graph.begin(v), end = graph.end(v); e < end; ++e) {
      const Vertex u = graph.neighbour(e);
      const Entry position = next[u]++;
      if (position >= graph.end(u)) return 1;
      indices[position] = v;
      if (edge_weights) edge_weights[position] = graph.edge_weights[e];
    }
  }
  return 0;
}

// The same for a graph too large for the cache, where a transposition's scattered writes are slow.
template <class Index, class Weight>
i64 sort_rows_in_parallel(Pool& pool, Graph<Index, Weight> graph, Vertex* indices,
                          Weight* edge_weights) {
  constexpr i64 block = 4096, short_row = 48;
  std::atomic<u64> asymmetry{0};  // an entry adds its hash, and its mirror image takes it away
  pool.run((graph.n + block - 1) / block, [&](i64 b, int) {
    std::vector<std::pair<Vertex, Weight>> row;
    u64 fingerprint = 0;
    for (Vertex v = Vertex(b * block); v < std::min<i64>(graph.n, (b + 1) * block); ++v) {
      const Entry begin = graph.begin(v), degree = graph.degree(v);
      const Index* given = graph.indices + begin;
      const auto place = [&](Entry i, Vertex u, Weight weight) {
        indices[begin + i] = u;
        if (edge_weights) edge_weights[begin + i] = weight;
        const u64 edge = (u64(smaller(u, v)) << 32) + u64(larger(u, v));
        fingerprint +=
            scramble64(edge + u64(weight) * 0x9e3779b97f4a7c15ull) * u64((u > v) - (u < v));
      };
      if (std::is_sorted(given, given + degree)) {
        for (Entry i = 0; i < degree; ++i) place(i, Vertex(given[i]), graph.edge_weight(begin + i));
      } else if (degree <= short_row) {  // counting the smaller ones needs no branch
        for (Entry i = 0; i < degree; ++i) {
          i32 rank = 0;
          for (Entry j = 0; j < degree; ++j) rank += given[j] < given[i];
          place(rank, Vertex(given[i]), graph.edge_weight(begin + i));
        }
      } else {
        row.clear();
        for (Entry i = 0; i < degree; ++i) row.emplace_back(given[i], graph.edge_weight(begin + i));
        std::sort(row.begin(), row.end());
        for (Entry i = 0; i < degree; ++i) place(i, row[i].first, row[i].second);
      }
    }
    asymmetry += fingerprint;
  });
  return asymmetry != 0;
}

}  // namespace gpupart
