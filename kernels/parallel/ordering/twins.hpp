// Twins: adjacent vertices with the same other neighbours, such as the unknowns of one mesh node.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// A hash of the set of v and its neighbours. A collision can only cost a little fill.
template <class Index>
GPUPART_KERNEL void hash_neighbourhood(Team& team, Vertex v, Offsets indptr, const Index* indices,
                                       i64* hashes) {
  const Entry begin = indptr[v], end = indptr[i64(v) + 1];
  if (team.defers(end - begin)) return;
  u64 sum = 0;
  for (Entry e = begin + team.lane; e < end; e += team.size) sum += scramble64(u64(indices[e]) + 1);
  sum = team.sum(sum) + scramble64(u64(v) + 1);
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
