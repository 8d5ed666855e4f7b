// Twins: adjacent vertices with the same other neighbours, such as the unknowns of one mesh node.
#pragma once

#include "../../team.hpp"

namespace gpupart {

constexpr Entry max_sampled_degree = 512;

// A hash of the set of v and its neighbours. A collision only merges vertices that are adjacent.
template <class Index>
GPUPART_INLINE u64 hash_of_row(int lane, int lanes, Vertex v, Offsets indptr,
                               const Index* indices) {
  u64 sum = lane == 0 ? scramble64(u64(v) + 1) : 0;
  for (Entry e = indptr[v] + lane, end = indptr[i64(v) + 1]; e < end; e += lanes) {
    sum += scramble64(u64(indices[e]) + 1);
  }
  return sum;
}

// Count the sampled vertices that have a twin.
template <class Index>
GPUPART_KERNEL void sample_twins(Vertex i, Offsets indptr, const Index* indices, Vertex n,
                                 Tally found) {
  const auto degree = [&](i64 u) { return indptr[u + 1] - indptr[u]; };
  const Vertex v = Vertex(u64(scramble(u32(i))) * u32(n) >> 32);
  if (degree(v) > max_sampled_degree) return;
  const u64 own = hash_of_row(0, 1, v, indptr, indices);
  for (Entry e = indptr[v], end = e + degree(v); e < end; ++e) {
    const Vertex u = Vertex(indices[e]);
    if (degree(u) == degree(v) && hash_of_row(0, 1, u, indptr, indices) == own)
      return found.add(0, 1);
  }
}

template <class Index>
GPUPART_KERNEL void hash_neighbourhood(Team& team, Vertex v, Offsets indptr, const Index* indices,
                                       i64* hashes) {
  if (team.defers(indptr[i64(v) + 1] - indptr[v])) return;
  const u64 sum = team.sum(hash_of_row(team.lane, team.size, v, indptr, indices));
  if (team.leads()) hashes[v] = i64(sum);
}

// The smallest of v and its twins.
template <class Index>
GPUPART_KERNEL void find_first_twin(Team& team, Vertex v, Offsets indptr, const Index* indices,
                                    const i64* hashes, Vertex* firsts) {
  const Entry begin = indptr[v], end = indptr[i64(v) + 1];
  if (team.defers(end - begin)) return;
  Vertex first = v;
  for (Entry e = begin + team.lane; e < end; e += team.size) {
    first = smaller(first, hashes[indices[e]] == hashes[v] ? Vertex(indices[e]) : v);
  }
  first = team.min(first);
  if (team.leads()) firsts[v] = first;
}

}  // namespace gpupart
