// From global ids to a process's own numbering. On a GPU, CuPy's sort does this.
#pragma once

#include <algorithm>
#include <bitset>
#include <utility>
#include <vector>

#include "../../cpu/pool.hpp"

namespace gpupart {

// List the distinct ids outside [first, last) as `ghosts`, rising, and number each id by its rank
// among those and that range. Returns the number of ghosts.
template <class Id>
i64 localise(Pool& pool, i64 n, const Id* ids, i64 first, i64 last, Vertex* local, i64* ghosts) {
  constexpr i64 block = 64, task = 1024;  // most blocks of a well-numbered graph hold no ghost
  const i64 n_blocks = (n + block - 1) / block;
  const auto for_blocks = [&](auto visit) {
    pool.run((n_blocks + task - 1) / task, [&](i64 t, int) {
      for (i64 b = t * task; b < smaller(n_blocks, (t + 1) * task); ++b) {
        visit(b, b * block, smaller(n, (b + 1) * block));
      }
    });
  };
  std::vector<std::pair<Id, Id>> spans(static_cast<size_t>(n_blocks));
  for_blocks([&](i64 b, i64 begin, i64 end) {
    Id low = ids[begin], high = low;
    for (i64 i = begin; i < end; ++i) {
      low = smaller(low, ids[i]);
      high = larger(high, ids[i]);
    }
    spans[b] = {low, high};
  });
  const auto is_mixed = [&](i64 b) { return spans[b].first < first || spans[b].second >= last; };
  i64 lowest = first, highest = last, count = 0;
  for (const auto& [low, high] : spans) {
    lowest = smaller<i64>(lowest, low);
    highest = larger<i64>(highest, high);
  }
  const auto for_mixed = [&](auto visit) {
    for (i64 b = 0; b < n_blocks; ++b) {
      if (b % (16 * task) == 0) pool.poll();
      if (!is_mixed(b)) continue;
      for (i64 i = b * block, end = smaller(n, i + block); i < end; ++i) visit(i64(ids[i]));
    }
  };
  const auto number = [&](auto rank_of) {
    const i64 shift = (std::lower_bound(ghosts, ghosts + count, first) - ghosts) - first;
    for_blocks([&](i64 b, i64 begin, i64 end) {
      if (is_mixed(b)) {
        for (i64 i = begin; i < end; ++i) local[i] = Vertex(rank_of(ids[i]));
      } else {
        for (i64 i = begin; i < end; ++i) local[i] = Vertex(ids[i] + shift);
      }
    });
    return count;
  };

  if ((highest - lowest) / 4 > n + last - first) {  // a table would outgrow the process's share
    for_mixed([&](i64 id) { ghosts[count] = id, count += id < first || id >= last; });
    std::sort(ghosts, ghosts + count);
    count = std::unique(ghosts, ghosts + count) - ghosts;
    return number([&](i64 id) {
      const i64 before = std::lower_bound(ghosts, ghosts + count, id) - ghosts;
      return before + std::clamp(id - first, 0ll, last - first);
    });
  }
  // A bit for each id, and the count before each byte of them.
  std::vector<u8> bits(size_t((highest - lowest) / 8 + 1)), ones(256);
  std::vector<u32> before(bits.size());
  for (size_t i = 0; i < ones.size(); ++i) ones[i] = u8(std::bitset<8>(i).count());
  u8* const marks = bits.data();
  const auto mark = [=](i64 id) { marks[(id - lowest) >> 3] |= u8(1 << ((id - lowest) & 7)); };
  for_mixed(mark);
  u32 total = 0;
  for (size_t i = 0; i < bits.size(); ++i) {
    const i64 start = lowest + 8 * i64(i);
    if (start >= first && start + 8 <= last) {
      bits[i] = 255;
    } else if (bits[i] || (start + 8 > first && start < last)) {
      for (i64 id = start; id < start + 8; ++id) {
        if (id >= first && id < last) {
          mark(id);
        } else if (bits[i] >> (id - start) & 1) {
          ghosts[count++] = id;
        }
      }
    }
    before[i] = total;
    total += ones[bits[i]];
  }
  return number([&](i64 id) {
    const i64 place = id - lowest;
    return before[place >> 3] + ones[marks[place >> 3] & ((1 << (place & 7)) - 1)];
  });
}

}  // namespace gpupart
