// How matching rates an edge, in the kernels and on the host.
#pragma once

#include "../../portability.hpp"

namespace gpupart {

// The logarithm of w^2 / weight(u), made positive. Dividing by weight(v) too would make it
// symmetric without changing the order within v's row.
template <class Weight>
GPUPART_INLINE u32 rate_edge(Weight edge_weight, Weight neighbour_weight) {
  return u32((1 << 23) + 2 * fixed_log(edge_weight) - fixed_log(neighbour_weight));
}

// A vertex stays single rather than take an edge that rates this far below one to a neighbour that
// is taken: a sixteenth of its weight. On an anisotropic mesh, such an edge would tie lines
// together that the best cut runs between.
constexpr u32 weak_edge_gap = 8 << 16;

}  // namespace gpupart
