// Team and RowSums: the two primitives whose code differs by device, and whose results do not.
//
// A Team is the threads that share one row. Its members take entries `lane`, `lane + size`, ...,
// combine results with sum, min, max, rank and scan, and leave writing to the one that `leads`. A
// row kernel calls `defers(length)` before it writes anything and returns if told to; a warp then
// reruns it. A kernel whose items are all long takes a Warp instead, and never defers.
//
// RowSums adds up weights by key over one row. After `close`, keys[0, count) and sums[0, count)
// hold the result, in no fixed order.
#pragma once

#ifdef __CUDACC__
#include "cuda/frontier.hpp"
#include "cuda/row_sums.hpp"
#else
#include "cpu/frontier.hpp"
#include "cpu/row_sums.hpp"
#endif
