// What a move does to the communication volume, while other vertices may move too.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// The parts around a vertex with more neighbours are taken not to change.
constexpr Entry max_volume_degree = 1024;

// The two parts that a vertex may be in. They are equal where that is certain.
struct PossibleParts {
  Part one, other;
};

// The volume sums, over the vertices, the parts among each and its neighbours, less one. This is
// the least that its fall gains if u moves, given `parts_of` for the others. Each lane has a share.
template <class Index, class Weight, class PartsOf>
GPUPART_INLINE i64 volume_gain(int lane, int lanes, Graph<Index, Weight> graph, VolumeCosts volume,
                               Vertex u, Part from, Part to, PartsOf parts_of) {
  i64 gain = 0;
  for (Entry e = graph.begin(u) + lane, end = graph.end(u); e <= end; e += lanes) {
    const Vertex centre = e < end ? graph.neighbour(e) : u;
    const Entry first = graph.begin(centre), last = graph.end(centre);
    if (last - first > max_volume_degree) continue;
    bool keeps_from = false, has_to = false;
    for (Entry other = first; other <= last && !(keeps_from && has_to); ++other) {
      const Vertex x = other < last ? graph.neighbour(other) : centre;
      const PossibleParts parts = parts_of(x);
      keeps_from |= (x != u) & ((parts.one == from) | (parts.other == from));
      has_to |= (x != u) & (parts.one == to) & (parts.other == to);
    }
    gain += volume(centre) * (has_to - keeps_from);
  }
  return gain;
}

}  // namespace gpupart
