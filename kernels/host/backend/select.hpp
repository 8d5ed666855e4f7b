// The weighted median of each segment, without sorting it. On a GPU, a sort gives the same sides.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"

namespace gpupart {

// In the order of key and then position, an item is on side 1 if its middle lies past the target.
template <class Weight>
i64 split_segments(Pool& pool, i64 n_segments, const i64* starts, const f64* keys,
                   const Weight* weights, const i64* targets, bool* sides) {
  constexpr i64 buckets = 1024, few = 256;
  const auto weight = [=](i64 i) -> i64 { return weights ? weights[i] : 1; };
  pool.run(n_segments, [&](i64 s, int) {
    const i64 begin = starts[s], end = starts[s + 1];
    i64 before = 0;
    std::vector<std::pair<f64, i64>> undecided;
    f64 low = keys[begin], high = low;
    for (i64 i = begin; i < end; ++i) {
      low = std::min(low, keys[i]);
      high = std::max(high, keys[i]);
    }
    // A histogram decides all but the buckets around the target.
    const f64 scale = end - begin > few && high - low > 1e-290 ? (buckets - 1) / (high - low) : 0;
    const auto bucket = [=](i64 i) { return i64((keys[i] - low) * scale); };
    std::vector<i64> sums(scale > 0 ? buckets : 1);
    for (i64 i = begin; i < end; ++i) sums[size_t(bucket(i))] += weight(i);
    i64 middle = 0;
    for (; middle < i64(sums.size()) && before + sums[middle] <= targets[s]; ++middle)
      before += sums[middle];
    for (i64 i = begin; i < end; ++i) {
      sides[i] = bucket(i) > middle;
      if (bucket(i) == middle) undecided.emplace_back(keys[i], i);
    }
    std::sort(undecided.begin(), undecided.end());
    for (const auto& [key, i] : undecided) {
      sides[i] = 2 * before + weight(i) > 2 * targets[s];
      before += weight(i);
    }
  });
  return 0;
}

}  // namespace gpupart
