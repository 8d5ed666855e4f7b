// Cutting one piece out of a mesh. Each thread cuts its own, in a time that depends on that alone.
#pragma once

#include <algorithm>
#include <bitset>
#include <vector>

#include "../../cpu/pool.hpp"
#include "../support/zeros.hpp"

namespace gpupart {

// The nodes of some faces. One that is turned keeps its first node, and goes round the other way.
inline i64 copy_faces(Pool&, i64 n, const i64* faces, const bool* is_turned, const i64* indptr,
                      const Vertex* nodes, Vertex* copy) {
  for (i64 i = 0; i < n; ++i) {
    const Vertex *first = nodes + indptr[faces[i]], *const last = nodes + indptr[faces[i] + 1];
    *copy++ = *first++;
    if (is_turned[i]) {
      copy = std::reverse_copy(first, last, copy);
    } else {
      while (first != last) *copy++ = *first++;
    }
  }
  return 0;
}

// List the distinct nodes as `used`, rising, and replace each by its place there. Returns their
// count. All are from 0 to below `bound`.
inline i64 renumber_nodes(Pool&, i64 n, Vertex* nodes, i64 bound, Vertex* used) {
  struct Word {
    u32 bits, before;
  };
  const auto ones = [](u32 bits) { return u32(std::bitset<32>(bits).count()); };
  Zeros<Word> words(size_t(bound / 32));
  std::vector<Vertex> touched;
  for (i64 i = 0; i < n; ++i) {
    u32& bits = words[nodes[i] >> 5].bits;
    if (!bits) touched.push_back(nodes[i] >> 5);
    bits |= 1u << (nodes[i] & 31);
  }
  std::sort(touched.begin(), touched.end());
  u32 count = 0;
  for (const Vertex w : touched) {
    words[w].before = count;
    for (u32 bits = words[w].bits; bits; bits &= bits - 1) {
      used[count++] = 32 * w + Vertex(ones(~bits & (bits - 1)));
    }
  }
  for (i64 i = 0; i < n; ++i) {
    const Word word = words[nodes[i] >> 5];
    nodes[i] = Vertex(word.before + ones(word.bits & ((1u << (nodes[i] & 31)) - 1)));
  }
  return count;
}

}  // namespace gpupart
